//! Applies the user's options to a frame, and so makes it a table.

use super::{
    Missing, Options, Samples, Table,
    filter::{self, Condition},
    frame::{Frame, Label},
    matrix, names, pivot, suspicious,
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
    let mut to_drop: Vec<&str> = options.drop.iter().map(String::as_str).collect();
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
    frame = choose_columns(frame, &to_drop, may_hold_labels && !options.transpose, options)?;
    ensure_size(frame.samples.shape())?;
    if !matrix::is_finite(&frame.samples) {
        frame = handle_missing(frame, options)?;
    }
    if options.log {
        take_logarithms(&mut frame, options.keep_gaps)?;
    }
    if options.covariance {
        ensure_symmetric(&frame)?;
        frame.samples = matrix::symmetrized(frame.samples);
    }
    let keys = options.key.as_ref().map(|name| frame.texts(name, SPLIT_BY)).transpose()?;
    if let Some(row) = keys.iter().flatten().position(String::is_empty) {
        return Err(Error::setting(
            SPLIT_BY,
            format!("{} has no value to split by", frame.rows.describe(row)),
        ));
    }
    let features = Features { names: frame.columns.names, image: frame.image };
    let Frame { samples, rows, row_heading, labels: mut texts, notices, .. } = frame;
    texts.retain(|label| options.keep_texts && rows.names.as_ref() != Some(&label.values));
    Ok(Table { samples, features, keys, row_names: rows.names, row_heading, texts, notices })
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
            Some(column) => kept[column] = false,
            None if options.may_lack_dropped || is_aside(&frame, name) => {}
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

/// Refuses infinite values, and treats missing ones as `data.missing` says.
fn handle_missing(mut frame: Frame, options: &Options) -> Result<Frame> {
    let (rows, columns) = frame.samples.shape();
    let (mut complete, mut gaps, mut first) = (vec![true; rows], vec![0; columns], None);
    for (row, column, value) in matrix::entries(&frame.samples).filter(|entry| !entry.2.is_finite()) {
        if value.is_infinite() {
            refuse!("{}: the value is infinite, or too large for a float", frame.place(row, column));
        }
        complete[row] = false;
        gaps[column] += 1;
        first.get_or_insert((row, column));
    }
    let keeps_them = match options.missing {
        Missing::Error => options.keep_gaps,
        Missing::Mean => options.run_features.is_some(),
        Missing::Drop => false,
    };
    let Some((row, column)) = first.filter(|_| !keeps_them) else { return Ok(frame) };
    if let Some(empty) = gaps.iter().position(|&count| count == rows) {
        refuse!("{} has no values. Leave it out with `data.drop`.", frame.columns.describe(empty));
    }
    let (total, incomplete) = (gaps.iter().sum::<usize>(), rows - matrix::count(&complete));
    match options.missing {
        Missing::Error => refuse!(
            "{}: a value is missing ({total} in all, in {incomplete} of {rows} samples). \
             Set `data.missing` to \"drop\" or \"mean\", or leave columns out with `data.drop`.",
            frame.place(row, column)
        ),
        Missing::Drop if incomplete == rows => {
            Err(Error::setting("data.missing", "every sample has a missing value, so \"drop\" leaves none"))
        }
        Missing::Drop => {
            frame.notices.push(format!("dropped {incomplete} of {rows} samples for their missing values"));
            Ok(frame.retain_rows(&complete))
        }
        Missing::Mean => {
            let mut means = vec![0.0; columns];
            for (_, column, value) in matrix::entries(&frame.samples).filter(|entry| !entry.2.is_nan()) {
                means[column] += value / (rows - gaps[column]) as f64;
            }
            // Rounding can carry the mean of the largest floats to infinity.
            let mean = |column: usize| f64::clamp(means[column], f64::MIN, f64::MAX);
            matrix::update(
                &mut frame.samples,
                |column, value| if value.is_nan() { mean(column) } else { value },
            )?;
            frame.notices.push(format!("filled missing values with their feature's mean: {total} in all"));
            Ok(frame)
        }
    }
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
