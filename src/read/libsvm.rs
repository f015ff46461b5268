//! LIBSVM and SVMlight: a label and `index:value` pairs on each line.

use super::{
    Options, Samples,
    frame::{Axis, Frame, Label, TEXT_BYTES, Unit},
    matrix::Entries,
    quoted,
};
use crate::{error::Result, runtime::limits::ensure_memory};

const LABEL: &str = "label";

/// The number, label and pairs of each line that is not blank or a comment.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str, impl Iterator<Item = &str>)> {
    text.lines().zip(1..).filter_map(|(line, number)| {
        let mut words = line.split('#').next()?.split_ascii_whitespace().peekable();
        words.peek()?;
        let label = words.next_if(|word| !word.contains(':')).unwrap_or_default();
        Some((number, label, words.filter(|word| !word.starts_with("qid:"))))
    })
}

fn parse_pair(pair: &str) -> Option<(usize, f64)> {
    let (index, value) = pair.split_once(':')?;
    Some((index.parse().ok()?, value.parse().ok()?))
}

/// Whether the first line with more than a label has only pairs.
pub fn recognizes(text: &str) -> bool {
    let mut verdicts = lines(text).take(100).filter_map(|(_, label, pairs)| {
        let is_label = label.is_empty() || label.split(',').all(|class| class.parse::<f64>().is_ok());
        if is_label {
            pairs.map(|pair| parse_pair(pair).is_some()).reduce(|a, b| a && b)
        } else {
            Some(false)
        }
    });
    verdicts.next() == Some(true)
}

pub fn read(text: &str, options: &Options) -> Result<Frame> {
    let (most_pairs, most_lines) = (text.matches(':').count(), text.lines().count());
    let bytes = text.len() as f64 + 72.0 * most_pairs as f64 + (TEXT_BYTES + 8.0) * most_lines as f64;
    ensure_memory(bytes, "the entries")?;
    let (mut numbers, mut labels, mut found) = (Vec::new(), Vec::new(), Vec::with_capacity(most_pairs));
    for (row, (line, label, pairs)) in lines(text).enumerate() {
        let start = found.len();
        for pair in pairs {
            let Some((index, value)) = parse_pair(pair) else {
                refuse!("line {line}: {} is not of the form index:value", quoted(pair));
            };
            found.push((row, index, value));
        }
        found[start..].sort_by_key(|entry| entry.1);
        if let Some(twice) = found[start..].windows(2).find(|pair| pair[0].1 == pair[1].1) {
            refuse!("line {line}: the index {} occurs twice", twice[0].1);
        }
        numbers.push(line);
        // `+1` and `1` are the same class.
        labels.push(label.parse::<f64>().map_or_else(|_| label.to_owned(), |class| class.to_string()));
    }

    let indices = || found.iter().map(|entry| entry.1);
    let Some(last) = indices().max() else { refuse!("there are no index:value pairs") };
    let first = usize::from(indices().all(|index| index > 0));
    let mut entries = Entries::new((numbers.len(), (last - first).saturating_add(1)), found.len())?;
    found.into_iter().try_for_each(|(row, index, value)| entries.add(row, index - first, value))?;

    let mut frame = Frame::new(Samples::Sparse(entries.finish()));
    frame.rows = Axis { unit: Unit::Line, numbers: Some(numbers), names: None };
    frame.notices.push(format!("read as LIBSVM with indices from {first}: index {first} is feature 0"));
    if !options.mentions(LABEL) {
        frame.notices.push(format!("set aside the column `{LABEL}`"));
    }
    frame.labels.push(Label { name: LABEL.into(), values: labels });
    frame.aside.push(LABEL.into());
    Ok(frame)
}
