//! Notices for numeric columns that are probably not measurements: identifiers, class labels, dates, and the axis of a
//! transposed table.

use std::{collections::HashSet, hash::Hash};

use super::{Options, Samples, frame::Frame, names, quoted};

const IDENTIFIERS: &[&str] = &["id", "ids", "uid"];
/// Words that can name an identifier, but can also end the name of a measurement such as "body mass index".
const COUNTERS: &[&str] =
    &["index", "idx", "no", "nr", "num", "number", "code", "row", "obs", "sample", "subject", "patient"];
const CLASSES: &[&str] = &[
    "target",
    "label",
    "labels",
    "class",
    "outcome",
    "diagnosis",
    "species",
    "cluster",
    "group",
    "batch",
    "category",
];
const DATES: &[&str] = &["date", "datum", "fecha", "day", "datetime", "time", "timestamp"];
/// Typical names of a first column that labels the features of a table with its samples in columns.
const AXES: &[&str] = &[
    "gene",
    "entrez",
    "entrezid",
    "geneid",
    "probe",
    "probeset",
    "feature",
    "wavelength",
    "wavelengths",
    "wavenumber",
    "nm",
    "ppm",
    "mz",
    "frequency",
    "channel",
    "band",
    "pixel",
    "year",
    "age",
    "time",
    "date",
    "index",
];
/// Typical names of other columns in such a table that are not samples.
const POSITIONS: &[&str] = &["start", "end", "length", "position", "chr", "chromosome"];
const SUMMARIES: &[&str] = &["total", "sum", "mean", "average", "median", "sd"];

/// Splits a name such as `gene_id` or `PassengerId` into lower-case words, and leaves out any unit in brackets.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut follows_lower_case) = (String::new(), false);
    for character in name.chars().take_while(|character| !"([".contains(*character)) {
        if character.is_uppercase() && follows_lower_case {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase());
        follows_lower_case = character.is_lowercase();
    }
    spaced
        .split(|mark: char| !mark.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn has_any(words: &[String], wanted: &[&str]) -> bool {
    words.iter().any(|word| wanted.contains(&word.as_str()))
}

/// Whether `name` names a whole axis, like `wavelength (nm)` or `gene_id`, and not a point on one, like `year 1`.
pub fn is_axis(name: &str) -> bool {
    let words = words(name);
    let is_known =
        |word: &String| [AXES, IDENTIFIERS, &["ref"]].iter().any(|known| known.contains(&word.as_str()));
    !words.is_empty() && (words.iter().all(is_known) || has_any(&words[words.len() - 1..], IDENTIFIERS))
}

/// The values of a column that are not missing.
fn values(frame: &Frame, column: usize) -> impl Iterator<Item = f64> + Clone {
    (0..frame.samples.shape().0)
        .map(move |row| frame.samples.get(row, column))
        .filter(|value| !value.is_nan())
}

/// The differences between consecutive values of a column.
fn steps(frame: &Frame, column: usize) -> impl Iterator<Item = f64> {
    values(frame, column).zip(values(frame, column).skip(1)).map(|(before, after)| after - before)
}

fn is_whole(frame: &Frame, column: usize) -> bool {
    values(frame, column).all(|value| value.fract() == 0.0)
}

fn is_monotone(frame: &Frame, column: usize) -> bool {
    steps(frame, column).all(|step| step > 0.0) || steps(frame, column).all(|step| step < 0.0)
}

fn distinct_count<T: Hash + Eq>(items: impl Iterator<Item = T>) -> usize {
    items.collect::<HashSet<_>>().len()
}

/// Says what a column looks like by its name and values, or `None` if it looks like a measurement.
fn kind(frame: &Frame, column: usize) -> Option<&'static str> {
    let words = frame.columns.names.as_ref().map(|names| words(&names[column])).unwrap_or_default();
    let is_class = !words.is_empty() && words.iter().all(|word| CLASSES.contains(&word.as_str()));
    if words == ["target"] || (is_class && is_whole(frame, column)) {
        Some("a label")
    } else if is_date(frame, column, &words) {
        Some("a date")
    } else {
        is_identifier(frame, column, &words).then_some("an identifier")
    }
}

/// Whether a column holds dates: days since 1900 as spreadsheets count them, numbers like 20240131, or a Unix time in
/// seconds, milliseconds, microseconds or nanoseconds.
fn is_date(frame: &Frame, column: usize, words: &[String]) -> bool {
    let lies_in = |min, max| values(frame, column).all(|value| (min..max).contains(&value));
    let is_serial = || lies_in(25_569.0, 55_000.0);
    if has_any(words, DATES) {
        return is_serial()
            || lies_in(19e6, 21e6)
            || [1.0, 1e3, 1e6, 1e9].iter().any(|unit| lies_in(3e8 * unit, 3e9 * unit));
    }
    let goes_by_days =
        || is_whole(frame, column) && steps(frame, column).all(|step| (1.0..=31.0).contains(&step));
    column == 0 && frame.samples.shape().0 >= 5 && is_serial() && goes_by_days()
}

/// Whether a column of whole numbers has the name of an identifier, or is a first column that counts the rows.
fn is_identifier(frame: &Frame, column: usize, words: &[String]) -> bool {
    let (rows, columns) = frame.samples.shape();
    let is_distinct = || distinct_count(values(frame, column).map(f64::to_bits)) == rows;
    let is_counter = || {
        has_any(&words[words.len().saturating_sub(1)..], COUNTERS)
            && (words.len() == 1 || is_monotone(frame, column) || (rows >= 30 && is_distinct()))
    };
    // A count may skip some numbers, since rows may have been removed.
    let counts = || {
        is_monotone(frame, 0)
            && 4 * steps(frame, 0).filter(|&step| step == 1.0).count() >= 3 * rows
            && !is_monotone(frame, 1)
    };
    (has_any(words, IDENTIFIERS) || is_counter() || (column == 0 && columns > 1 && rows >= 8 && counts()))
        && is_whole(frame, column)
}

/// A notice that names the columns which are marked in `features` but do not look like measurements.
pub fn notice_of_features(frame: &Frame, features: &[bool]) -> Option<String> {
    let suspicious = (0..features.len()).filter(|&column| features[column]);
    let suspicious = suspicious.filter_map(|column| {
        Some(format!("{} looks like {}", frame.columns.describe(column), kind(frame, column)?))
    });
    let suspicious = names::list(suspicious);
    (!suspicious.is_empty())
        .then(|| format!("{suspicious}. Each numeric column is a feature, unless `data.drop` names it"))
}

/// A notice if `samples` are a symmetric matrix with a positive diagonal, as covariances and correlations are.
pub fn notice_of_covariance(samples: &Samples) -> Option<String> {
    let Samples::Dense(values) = samples else { return None };
    let size = Some(values.nrows()).filter(|rows| *rows >= 3 && values.is_square())?;
    let is_mirrored = |(row, column): (usize, usize)| {
        let scale = values[(row, row)].sqrt() * values[(column, column)].sqrt();
        scale > 0.0 && (values[(row, column)] - values[(column, row)]).abs() <= 1e-5 * scale
    };
    (0..size).flat_map(|row| (0..row).map(move |column| (row, column))).all(is_mirrored).then(|| {
        format!(
            "the table is square and symmetric, and was read as {size} samples. If it holds covariances or correlations, \
             set `data.covariance = true` (--covariance)"
        )
    })
}

/// Prepares a table that has its samples in columns. If the first column is an axis, such as wavelengths, it becomes
/// the names of the rows. Other columns that do not look like samples get a notice.
pub fn before_transposing(mut frame: Frame, options: &Options) -> Frame {
    let (rows, columns) = frame.samples.shape();
    let header = frame.columns.names.clone().unwrap_or_default();
    let may_be_axis = columns > 1 && frame.columns.number(0) == 0 && options.text.row_names.is_none();
    let is_named_axis = may_be_axis
        && header.first().is_some_and(|name| is_axis(name))
        && !is_axis(&header[1])
        && values(&frame, 0).count() == rows
        && (is_monotone(&frame, 0)
            || (is_whole(&frame, 0) && 2 * distinct_count(values(&frame, 0).map(f64::to_bits)) > rows));
    if is_named_axis {
        if frame.rows.names.as_ref().is_none_or(|names| distinct_count(names.iter()) < rows) {
            frame.rows.names = Some(values(&frame, 0).map(|value| value.to_string()).collect());
        }
        frame.notices.push(format!(
            "took the column {} as the names of the features, and not as a sample; see `data.text.row_names`",
            quoted(&header[0])
        ));
        frame = frame.retain_columns(&(0..columns).map(|column| column > 0).collect::<Vec<_>>());
    } else if may_be_axis && resembles_axis(&frame) {
        let column = frame.columns.describe(0);
        frame.notices.push(format!(
            "took {column} for a sample. If it names the features, set `data.text.row_names = true`"
        ));
    }
    let is_suspicious = |&(column, name): &(usize, &String)| match &words(name)[..] {
        [word] if POSITIONS.contains(&word.as_str()) => is_whole(&frame, column),
        [word] if SUMMARIES.contains(&word.as_str()) => word != "sd" || column + 1 == frame.samples.shape().1,
        _ => is_axis(name),
    };
    let suspicious =
        frame.columns.names.iter().flatten().enumerate().filter(is_suspicious).map(|(_, name)| quoted(name));
    let suspicious = names::list(suspicious);
    if !suspicious.is_empty() {
        frame.notices.push(format!(
            "counted {suspicious} among the samples, like any numeric column that `data.drop` does not name"
        ));
    }
    frame
}

/// Whether the first column differs from all others by being sorted, by holding whole numbers, or by its size.
fn resembles_axis(frame: &Frame) -> bool {
    let (rows, columns) = frame.samples.shape();
    let is_alone =
        |test: fn(&Frame, usize) -> bool| test(frame, 0) && !(1..columns).any(|column| test(frame, column));
    let min = values(frame, 0).fold(f64::INFINITY, f64::min);
    let is_largest = || (1..columns).all(|column| values(frame, column).all(|value| 2.0 * value.abs() < min));
    (rows >= 6 && is_alone(is_monotone)) || (rows >= 3 && columns > 2 && (is_alone(is_whole) || is_largest()))
}
