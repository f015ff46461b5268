//! Missing values: the codes that stand for them, and what `data.missing` does about them.

use super::{Missing, Options, Samples, frame::Frame, matrix};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

/// Turns the codes of `data.missing_values` into gaps, refuses infinite values, and treats the gaps as `data.missing`
/// says.
pub fn handle(mut frame: Frame, options: &Options) -> Result<Frame> {
    let codes = options.missing_values.numbers();
    if !codes.is_empty() {
        let is_code = |value: f64| codes.iter().any(|code| is_stored_as(*code, value));
        matrix::update(&mut frame.samples, |_, value| if is_code(value) { f64::NAN } else { value })?;
    }
    frame.notices.extend(notice_of_codes(&frame));
    if matrix::is_finite(&frame.samples) { Ok(frame) } else { treat(frame, options) }
}

/// Whether `value` is `code`, in double or in single precision.
fn is_stored_as(code: f64, value: f64) -> bool {
    value == code || value == f64::from(code as f32)
}

fn treat(mut frame: Frame, options: &Options) -> Result<Frame> {
    let (rows, columns) = frame.samples.shape();
    let (mut in_row, mut in_column, mut first) = (vec![0; rows], vec![0; columns], None);
    for (row, column, value) in matrix::entries(&frame.samples).filter(|entry| !entry.2.is_finite()) {
        if value.is_infinite() {
            refuse!("{}: the value is infinite, or too large for a float", frame.place(row, column));
        }
        in_row[row] += 1;
        in_column[column] += 1;
        first.get_or_insert((row, column));
    }
    let complete: Vec<bool> = in_row.iter().map(|gaps| *gaps == 0).collect();
    let are_blank_rows = in_row.iter().all(|gaps| [0, columns].contains(gaps));
    let keeps_them = match options.missing {
        Missing::Error => options.keep_gaps || (options.is_scoring() && are_blank_rows),
        Missing::Mean => options.is_scoring(),
        Missing::Drop if options.is_scoring() => return Ok(blank_rows(frame, &complete)),
        Missing::Drop => false,
    };
    let Some((row, column)) = first.filter(|_| !keeps_them) else { return Ok(frame) };
    if let Some(empty) = in_column.iter().position(|&count| count == rows).filter(|_| !options.is_scoring()) {
        refuse!("{} has no values. Leave it out with `data.drop`.", frame.columns.describe(empty));
    }
    let (total, incomplete) = (in_column.iter().sum::<usize>(), rows - matrix::count(&complete));
    match options.missing {
        Missing::Error => refuse!(
            "{}: a value is missing ({total} in all, in {incomplete} of {rows} samples). \
             Set `data.missing` to \"drop\" or \"mean\"{}.",
            frame.place(row, column),
            if options.is_scoring() { "" } else { ", or leave columns out with `data.drop`" }
        ),
        Missing::Drop if incomplete == rows => {
            Err(Error::setting("data.missing", "every sample has a missing value, so \"drop\" leaves none"))
        }
        Missing::Drop => {
            frame.notices.push(format!("dropped {incomplete} of {rows} samples for their missing values"));
            Ok(frame.retain_rows(&complete))
        }
        Missing::Mean => {
            let means = observed_means(&frame.samples, &in_column);
            ensure_memory(8.0 * total as f64, "the missing values")?;
            let gaps = matrix::entries(&frame.samples).filter(|entry| entry.2.is_nan());
            frame.filled.reserve_exact(total);
            frame.filled.extend(gaps.map(|(row, column, _)| (row as u32, column as u32)));
            matrix::update(
                &mut frame.samples,
                |column, value| if value.is_nan() { means[column] } else { value },
            )?;
            frame.notices.push(format!("filled missing values with their feature's mean: {total} in all"));
            Ok(frame)
        }
    }
}

/// Makes every value missing in the rows that are not `complete`. They keep their place, and count for nothing.
fn blank_rows(mut frame: Frame, complete: &[bool]) -> Frame {
    let incomplete = (0..complete.len()).filter(|row| !complete[*row]);
    match &mut frame.samples {
        Samples::Dense(values) => incomplete.for_each(|row| values.row_mut(row).fill(f64::NAN)),
        Samples::Sparse(values) => {
            for row in incomplete {
                let stored = values.indptr().outer_inds_sz(row);
                values.data_mut()[stored].fill(f64::NAN);
            }
        }
        Samples::Bytes(_) => {}
    }
    frame
}

/// Each column's mean, without its `gaps`. It is kept within the column's values, so that rounding cannot make a
/// constant column vary, or carry a huge one to infinity.
fn observed_means(samples: &Samples, gaps: &[usize]) -> Vec<f64> {
    let rows = samples.shape().0;
    let (mut means, mut zeros) = (vec![0.0; gaps.len()], vec![rows; gaps.len()]);
    for (_, column, value) in matrix::entries(samples) {
        zeros[column] -= 1;
        if !value.is_nan() {
            means[column] += value / (rows - gaps[column]) as f64;
        }
    }
    for ((mean, (low, high)), zeros) in means.iter_mut().zip(ranges(samples)).zip(zeros) {
        *mean = if zeros > 0 { mean.clamp(low.min(0.0), high.max(0.0)) } else { mean.clamp(low, high) };
    }
    means
}

/// The least and the greatest stored value of each column.
fn ranges(samples: &Samples) -> Vec<(f64, f64)> {
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); samples.shape().1];
    let widen = |range: &mut (f64, f64), value: f64| *range = (range.0.min(value), range.1.max(value));
    match samples {
        Samples::Dense(values) => {
            for row in values.rows() {
                ranges.iter_mut().zip(row).for_each(|(range, value)| widen(range, *value));
            }
        }
        _ => matrix::entries(samples).for_each(|(_, column, value)| widen(&mut ranges[column], value)),
    }
    ranges
}

/// Numbers that are commonly written in place of a missing value, with either sign.
const USUAL_CODES: [f64; 14] = [
    99.0, 999.0, 9999.0, 99_999.0, 999_999.0, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 666.0, 32_768.0,
    1e20,
];

/// The code of many surveys. It is also an ordinary value, so it counts only as the one negative value of a column.
const SHORT_CODE: f64 = -9.0;

/// A notice of a usual code that stands apart from the other values of its column.
fn notice_of_codes(frame: &Frame) -> Option<String> {
    let Samples::Dense(values) = &frame.samples else { return None };
    let stands_apart = |column: usize, extreme: f64| {
        let usual = USUAL_CODES.iter().find(|code| is_stored_as(**code, extreme.abs()));
        let code =
            usual.map(|code| code.copysign(extreme)).or((extreme == SHORT_CODE).then_some(SHORT_CODE))?;
        let cells = values.column(column);
        let count = cells.iter().filter(|value| **value == extreme).count();
        let others = cells.iter().copied().filter(|value| *value != extreme);
        let (low, high) =
            others.fold((f64::NAN, f64::NAN), |(low, high), value| (low.min(value), high.max(value)));
        let is_far =
            usual.is_some() && low < high && (low - extreme).max(extreme - high) > 3.0 * (high - low);
        // A single large count is no code, but the only negative value of a column is.
        ((extreme < 0.0 && low >= 0.0) || (is_far && (extreme < 0.0 || count > 1)))
            .then_some((column, code, count))
    };
    let mut extremes = ranges(&frame.samples).into_iter().enumerate();
    let (column, code, count) = extremes
        .find_map(|(column, (low, high))| stands_apart(column, low).or_else(|| stands_apart(column, high)))?;
    // TOML has no integers of more than 64 bits.
    let code = if code.abs() < 1e18 { code.to_string() } else { format!("{code:e}") };
    Some(format!(
        "{} has {code} in {count} of {} samples, apart from its other values. If that is a code for a missing value, set \
         `data.missing_values = [{code}]`",
        frame.columns.describe(column),
        values.nrows()
    ))
}
