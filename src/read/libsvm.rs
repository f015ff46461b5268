//! LIBSVM and SVMlight: a label and `index:value` pairs on each line.

use std::ops::Range;

use super::{
    Options, Samples,
    frame::{Axis, Frame, Label, TEXT_BYTES, Unit},
    matrix::{self, Entries},
    quoted,
};
use crate::{error::Result, runtime::limits::ensure_memory};

const LABEL: &str = "label";

/// Splits each line that is not blank or a comment into its line number, its label and its pairs.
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

/// The numbers of samples and features, if the first line gives them, as it does in multilabel collections.
fn sizes(text: &str) -> Option<(usize, usize)> {
    let (_, samples, others) = lines(text).next()?;
    let others: Vec<usize> = others.map(|size| size.parse().ok()).collect::<Option<_>>()?;
    let ([features] | [features, _]) = others[..] else { return None };
    Some((samples.parse().ok()?, features))
}

/// The lines that are samples, without any first line of sizes.
fn samples(text: &str) -> impl Iterator<Item = (usize, &str, impl Iterator<Item = &str>)> {
    lines(text).skip(usize::from(sizes(text).is_some()))
}

/// Whether the text is LIBSVM: the first line with more than a label must hold only `index:value` pairs after it.
pub fn recognizes(text: &str) -> bool {
    let mut verdicts = samples(text).take(100).filter_map(|(_, label, pairs)| {
        let is_label = label.is_empty() || label.split(',').all(|class| class.parse::<f64>().is_ok());
        if is_label {
            pairs.map(|pair| parse_pair(pair).is_some()).reduce(|a, b| a && b)
        } else {
            Some(false)
        }
    });
    verdicts.next() == Some(true)
}

/// Reads the file. Returns its frame, and the range of indices that the frame's columns stand for.
pub fn read(text: &str, options: &Options) -> Result<(Frame, Range<usize>)> {
    let (max_pairs, max_lines) = (text.matches(':').count(), text.lines().count());
    let bytes = text.len() as f64 + 72.0 * max_pairs as f64 + (TEXT_BYTES + 8.0) * max_lines as f64;
    ensure_memory(bytes, "the entries")?;
    let (mut numbers, mut labels, mut found) = (Vec::new(), Vec::new(), Vec::with_capacity(max_pairs));
    for (row, (line, label, pairs)) in samples(text).enumerate() {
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
        // Normalize a numeric label, so that `+1` and `1` are the same class.
        labels.push(label.parse::<f64>().map_or_else(|_| label.to_owned(), |class| class.to_string()));
    }

    let indices = || found.iter().map(|entry| entry.1);
    let Some(last) = indices().max() else { refuse!("there are no index:value pairs") };
    let first = usize::from(indices().all(|index| index > 0));
    let Range { start: first, end } = match sizes(text) {
        None => first..last.saturating_add(1),
        Some((samples, features)) if samples == numbers.len() && last < features => 0..features,
        Some((samples, features)) if samples == numbers.len() && (first, last) == (1, features) => {
            1..last.saturating_add(1)
        }
        Some((samples, features)) => refuse!(
            "the first line counts {samples} samples and {features} features, but {} samples follow, \
             with indices up to {last}",
            numbers.len()
        ),
    };
    let mut entries = Entries::new((numbers.len(), end - first), found.len())?;
    found.into_iter().try_for_each(|(row, index, value)| entries.add(row, index - first, value))?;

    let mut frame = Frame::new(Samples::Sparse(entries.finish()));
    frame.rows = Axis { unit: Unit::Line, numbers: Some(numbers), names: None };
    frame.notices.push(notice(first));
    if !options.mentions(LABEL) {
        frame.notices.push(format!("set aside the column `{LABEL}`"));
    }
    frame.labels.push(Label { name: LABEL.into(), values: labels });
    frame.aside.push(LABEL.into());
    Ok((frame, first..end))
}

fn notice(first: usize) -> String {
    format!("read as LIBSVM with indices from {first}: index {first} is feature 0")
}

/// Widens a frame from its `own` range of indices to `all`, the range of the files that it is used with.
pub fn widen(frame: &mut Frame, own: &Range<usize>, all: &Range<usize>) -> Result<()> {
    if own == all {
        return Ok(());
    }
    let mut entries = Entries::new((frame.samples.shape().0, all.len()), frame.samples.stored())?;
    for (row, column, value) in matrix::entries(&frame.samples) {
        entries.add(row, column + own.start - all.start, value)?;
    }
    frame.samples = Samples::Sparse(entries.finish());
    let outdated = notice(own.start);
    frame.notices.iter_mut().filter(|text| **text == outdated).for_each(|text| *text = notice(all.start));
    Ok(())
}
