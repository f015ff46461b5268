//! Applies the user's options to a frame, and so makes it a table.

use super::{
    Options, Samples, Table,
    filter::{self, Condition},
    frame::{Frame, Label},
    gaps, matrix, names, pivot, suspicious, weights,
};
use crate::{
    error::{Error, Result},
    read::Features,
    runtime::limits,
};

const DROP: &str = "data.drop";
const SPLIT_BY: &str = "data.split_by";

/// Filters, pivots and transposes the frame, chooses its columns, handles missing values and takes logarithms, in that
/// order.
pub fn into_table(mut frame: Frame, options: &Options) -> Result<Table> {
    if !options.keep_gaps && matches!(&frame.samples, Samples::Sparse(values) if values.data().contains(&0.0))
    {
        frame.samples = Samples::Sparse(matrix::to_sparse(&frame.samples)?);
    }
    if !frame.filtered && !options.filter.is_empty() {
        frame = filter_rows(frame, options)?;
    }
    if let Some(pivot) = &options.pivot {
        frame = pivot::widen(frame, pivot)?;
    }
    let whole_names = names_to_drop(&frame, options);
    let mut to_drop: Vec<&str> = whole_names.iter().map(String::as_str).collect();
    // Only a table read from cells can have columns that are not measurements. An array, a pivot's values and a
    // covariance matrix cannot.
    let may_hold_labels = frame.columns.numbers.is_some() && options.pivot.is_none() && !options.covariance;
    if options.transpose {
        frame = drop_named_samples(frame, &mut to_drop)?;
        if may_hold_labels {
            frame = suspicious::before_transposing(frame, options);
        }
        frame = frame.transposed()?;
    }
    if let Some(name) = &options.weights {
        if !options.is_scoring() {
            frame = weights::take(frame, name)?;
        }
        to_drop.push(name);
    }
    frame = choose_columns(frame, &to_drop, may_hold_labels && !options.transpose, options)?;
    ensure_size(frame.samples.shape())?;
    frame = gaps::handle(frame, options)?;
    if options.log {
        take_logarithms(&mut frame, options.keep_gaps)?;
    }
    if options.covariance {
        ensure_symmetric(&frame)?;
        frame.samples = matrix::symmetrized(frame.samples);
    }
    let keys = options.key.as_ref().map(|name| frame.texts(name, SPLIT_BY)).transpose()?;
    if let Some(row) = keys.iter().flatten().position(String::is_empty).filter(|_| !options.is_scoring()) {
        return Err(Error::setting(
            SPLIT_BY,
            format!("{} has no value to split by", frame.rows.describe(row)),
        ));
    }
    let features = Features { names: frame.columns.names, image: frame.image };
    let Frame {
        samples,
        rows,
        row_heading,
        mut labels,
        dropped,
        aside,
        lacking,
        filled,
        notices,
        weights,
        ..
    } = frame;
    labels.retain(|label| options.keep_texts && rows.names.as_ref() != Some(&label.values));
    let (dropped, texts) = labels.into_iter().partition(|label| dropped.contains(&label.name));
    let row_names = rows.names;
    Ok(Table {
        features,
        keys,
        weights,
        row_names,
        row_heading,
        texts,
        dropped,
        aside,
        lacking,
        filled,
        notices,
        ..Table::new(samples)
    })
}

/// The names in `data.drop`. Entries that together spell a name with commas are joined again.
fn names_to_drop(frame: &Frame, options: &Options) -> Vec<String> {
    let mut names: Vec<Option<String>> = options.drop.iter().cloned().map(Some).collect();
    let row_names = frame.rows.names.iter().flatten().filter(|_| options.transpose);
    for name in frame.columns.names.iter().flatten().chain(&frame.aside).chain(row_names) {
        if let Some(pieces) = options.pieces_of(name) {
            names[pieces.clone()].fill(None);
            names[pieces.start] = Some(name.clone());
        }
    }
    names.into_iter().flatten().collect()
}

fn filter_rows(frame: Frame, options: &Options) -> Result<Frame> {
    let mut kept = vec![true; frame.samples.shape().0];
    let mut conditions = Vec::new();
    for (column, values) in options.filter.conditions() {
        let mut condition = Condition::new(column, values);
        for (kept, cell) in kept.iter_mut().zip(frame.texts(column, filter::KEY)?) {
            *kept &= condition.accepts(&cell, cell.parse().ok());
        }
        conditions.push(condition);
    }
    filter::ensure_matched(&conditions, matrix::count(&kept))?;
    Ok(frame.retain_rows(&kept))
}

fn is_aside(frame: &Frame, name: &str) -> bool {
    frame.aside.iter().any(|other| names::same(other, name))
}

/// Drops the columns that `to_drop` names, before the table is transposed. The names that remain in `to_drop` then
/// refer to features.
fn drop_named_samples(frame: Frame, to_drop: &mut Vec<&str>) -> Result<Frame> {
    let Some(header) = &frame.columns.names else { return Ok(frame) };
    let kept: Vec<bool> =
        header.iter().map(|own| !to_drop.iter().any(|name| names::same(own, name))).collect();
    to_drop.retain(|name| !is_aside(&frame, name) && !header.iter().any(|own| names::same(own, name)));
    Ok(frame.retain_columns(&kept))
}

/// Removes the columns that are not features, and keeps the one to split by as text.
fn choose_columns(
    mut frame: Frame,
    to_drop: &[&str],
    may_hold_labels: bool,
    options: &Options,
) -> Result<Frame> {
    let (rows, columns) = frame.samples.shape();
    let mut kept = vec![true; columns];
    for name in to_drop {
        match frame.position(name, DROP)? {
            Some(column) => {
                kept[column] = false;
                if options.keep_texts && !options.has_key(name) {
                    keep_as_text(&mut frame, column, name)?;
                }
            }
            None if is_aside(&frame, name) => {}
            None if options.may_lack_dropped => frame.lacking.push((*name).into()),
            None => return Err(frame.unknown_column(name, DROP)),
        }
    }
    if let Some(name) = &options.key {
        if !frame.labels.iter().any(|label| names::same(&label.name, name)) {
            frame.labels.push(Label { name: name.clone(), values: frame.texts(name, SPLIT_BY)? });
        }
        if let Some(column) = frame.position(name, SPLIT_BY)? {
            kept[column] &= options.key_is_feature;
        }
    }
    if may_hold_labels {
        frame.notices.extend(suspicious::notice_of_features(&frame, &kept));
    }
    // In a covariance matrix, dropping a feature also drops its row.
    if options.covariance && rows == columns {
        frame = frame.retain_rows(&kept);
    }
    Ok(frame.retain_columns(&kept))
}

/// Keeps a dropped column among the labels. A reader may have kept its text already, with its leading zeros.
fn keep_as_text(frame: &mut Frame, column: usize, called: &str) -> Result<()> {
    let name = frame.columns.names.as_ref().map_or(called.trim(), |names| &names[column]).to_owned();
    if !frame.labels.iter().any(|label| label.name == name) {
        frame.labels.push(Label { name: name.clone(), values: frame.texts(called, DROP)? });
    }
    frame.dropped.push(name);
    Ok(())
}

fn ensure_size((samples, features): (usize, usize)) -> Result<()> {
    if samples == 0 || features == 0 {
        refuse!("no numeric column is left once the dropped ones and the one to split by are removed");
    }
    for (count, limit, noun) in
        [(samples, limits::SAMPLES, "samples"), (features, limits::FEATURES, "features")]
    {
        if count > limit {
            refuse!("{count} {noun} are above the limit of {limit}");
        }
    }
    Ok(())
}

fn take_logarithms(frame: &mut Frame, keep_gaps: bool) -> Result<()> {
    const KEY: &str = "data.log";
    if !keep_gaps && matches!(&frame.samples, Samples::Sparse(values) if values.density() < 1.0) {
        return Err(Error::setting(KEY, "the matrix is sparse, and its zeros have no logarithm"));
    }
    if let Some((row, column, value)) = matrix::entries(&frame.samples).find(|entry| entry.2 <= 0.0) {
        let remedy = "Leave such values out with `data.drop` or `data.filter`.";
        return Err(Error::setting(
            KEY,
            format!("{}: {value} has no logarithm. {remedy}", frame.place(row, column)),
        ));
    }
    matrix::update(&mut frame.samples, |_, value| value.ln())
}

fn ensure_symmetric(frame: &Frame) -> Result<()> {
    /// The relative asymmetry that is accepted. It allows for a matrix that was computed in single precision or printed
    /// with six digits.
    const ROUNDING: f64 = 1e-5;
    let refusal = |message| Err(Error::setting("data.covariance", message));
    let (rows, columns) = frame.samples.shape();
    if rows != columns {
        return refusal(format!("the matrix is {rows} × {columns}, not square"));
    }
    let at = |row, column| frame.samples.get(row, column);
    for (row, column, value) in matrix::entries(&frame.samples) {
        let mirror = at(column, row);
        let scale = || value.abs().max(at(row, row).abs().sqrt() * at(column, column).abs().sqrt());
        if value != mirror && (value - mirror).abs() > ROUNDING * scale() {
            let (here, there) = (frame.place(row, column), frame.place(column, row));
            return refusal(format!(
                "the matrix is not symmetric: {here} is {value}, but {there} is {mirror}"
            ));
        }
    }
    Ok(())
}
