//! Turns a long table, which has one value in each row, into a wide one.

use std::{collections::HashMap, hash::Hash};

use super::{
    Pivot, Samples,
    frame::{Frame, Label, TEXT_BYTES},
    matrix, quoted,
};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

pub const ROWS: &str = "data.pivot.rows";
pub const COLUMNS: &str = "data.pivot.columns";
pub const VALUES: &str = "data.pivot.values";

/// Pivots the table. Samples keep their order of first appearance, and features are sorted by the numbers in their
/// names.
pub fn widen(long: Frame, pivot: &Pivot) -> Result<Frame> {
    if pivot.rows().is_empty() {
        return Err(Error::setting(ROWS, "name at least one column"));
    }
    // Each key is stored about four times: in both tables and in the maps between them.
    let keys = long.samples.shape().0 as f64 * (pivot.rows().len() + 1) as f64;
    ensure_memory(4.0 * TEXT_BYTES * keys, "the pivot")?;
    let row_keys: Vec<_> = pivot.rows().iter().map(|name| long.texts(name, ROWS)).collect::<Result<_>>()?;
    let column_keys = long.texts(&pivot.columns, COLUMNS)?;
    let values =
        long.position(&pivot.values, VALUES)?.ok_or_else(|| long.unknown_column(&pivot.values, VALUES))?;
    if let Some(row) = column_keys.iter().position(String::is_empty) {
        let message = format!("{} has no value in {}", long.rows.describe(row), quoted(&pivot.columns));
        return Err(Error::setting(COLUMNS, message));
    }

    let identity = |row: usize| row_keys.iter().map(|keys| keys[row].as_str()).collect::<Vec<_>>();
    let (samples, first_rows) = number_distinct((0..column_keys.len()).map(identity));
    let mut features: Vec<&String> =
        number_distinct(&column_keys).1.iter().map(|&row| &column_keys[row]).collect();
    sort_naturally(&mut features);
    let positions: HashMap<&String, usize> = features.iter().copied().zip(0..).collect();

    let mut wide = matrix::filled((first_rows.len(), features.len()), f64::NAN)?;
    let mut sources = HashMap::with_capacity(samples.len());
    for (row, (&sample, feature)) in samples.iter().zip(&column_keys).enumerate() {
        let cell = (sample, positions[feature]);
        if let Some(earlier) = sources.insert(cell, row) {
            let message = format!(
                "{} and {} both give {} of {}. Keep one with `data.filter`, or add the column that tells them \
                 apart to `rows`.",
                long.rows.describe(earlier),
                long.rows.describe(row),
                quoted(feature),
                quoted(&identity(row).join(" "))
            );
            return Err(Error::setting("data.pivot", message));
        }
        wide[cell] = long.samples.get(row, values);
    }

    let mut frame =
        Frame { aside: pivot.rows().to_vec(), notices: long.notices, ..Frame::new(Samples::Dense(wide)) };
    frame.rows.names = Some(first_rows.iter().map(|&row| identity(row).join(" ")).collect());
    frame.row_heading = Some(pivot.rows().join(" "));
    frame.columns.names = Some(features.into_iter().cloned().collect());
    for (name, keys) in pivot.rows().iter().zip(&row_keys) {
        let values = first_rows.iter().map(|&row| keys[row].clone()).collect();
        frame.labels.push(Label { name: name.clone(), values });
    }
    Ok(frame)
}

/// Numbers the distinct items in order of appearance. Returns each item's number, and the position at which each number
/// first occurs.
fn number_distinct<T: Hash + Eq>(items: impl IntoIterator<Item = T>) -> (Vec<usize>, Vec<usize>) {
    let (mut known, mut numbers, mut firsts) = (HashMap::new(), Vec::new(), Vec::new());
    for (position, item) in items.into_iter().enumerate() {
        let number = *known.entry(item).or_insert(firsts.len());
        if number == firsts.len() {
            firsts.push(position);
        }
        numbers.push(number);
    }
    (numbers, firsts)
}

/// Sorts names by the numbers in them, as age groups are sorted: `<1`, `1-4`, `5-9`, `10-14`, `85+`. Names without a
/// number come last.
fn sort_naturally(names: &mut [&String]) {
    let number = |name: &str| name.parse::<f64>().unwrap_or(f64::NAN);
    if names.iter().all(|name| number(name).is_finite()) {
        return names.sort_by(|a, b| number(a).total_cmp(&number(b)));
    }
    names.sort_by_cached_key(|name| {
        let is_digit = |character: char| character.is_ascii_digit();
        let mut numbers =
            name.split(|character| !is_digit(character)).filter_map(|run| run.parse::<u64>().ok());
        let prefix = name.split(is_digit).next().unwrap_or_default().trim_end().to_lowercase();
        let is_below = ["<", "&lt;", "lt", "under", "less than"].iter().any(|mark| prefix.ends_with(mark));
        let first = numbers.next();
        (first.is_none(), first, !is_below || first.is_none(), numbers.collect::<Vec<_>>())
    });
}
