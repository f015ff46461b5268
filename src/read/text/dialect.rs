//! Detects a table's delimiter and decimal mark.

use std::collections::BTreeMap;

use super::{
    cell::{self, Notation},
    records::{COMMENT_MARKS, Delimiter, Record, Records},
};
use crate::{
    error::{Error, Result},
    read::quoted,
};

/// Parses the value of `data.text.delimiter`.
pub fn named_delimiter(name: &str) -> Result<Delimiter> {
    Ok(Delimiter::Character(match name.to_lowercase().as_bytes() {
        b" " | b"space" | b"spaces" | b"whitespace" => return Ok(Delimiter::Blanks),
        b"\t" | b"\\t" | b"tab" => b'\t',
        b"comma" => b',',
        b"semicolon" => b';',
        &[character] if character.is_ascii_punctuation() && character != b'"' => character,
        _ => {
            let message = format!("{} is not punctuation, \"tab\" or \"space\"", quoted(name));
            return Err(Error::setting("data.text.delimiter", message));
        }
    }))
}

/// The delimiter of several punctuation marks that the setting `name` gives. Without a name it is `::`, if all lines of
/// the `head` have equally many of those and no other delimiter.
pub fn long_delimiter<'a>(name: Option<&'a str>, head: &str) -> Option<&'a str> {
    let is_long = |name: &&str| name.len() > 1 && name.bytes().all(|mark| mark.is_ascii_punctuation());
    if name.is_some() {
        return name.filter(is_long);
    }
    let mut counts =
        head.lines().filter(|line| !line.trim().is_empty()).map(|line| line.matches("::").count());
    let first = counts.next().filter(|count| *count > 0)?;
    (counts.all(|count| count == first) && !head.contains([',', ';', '\t', '|', ' '])).then_some("::")
}

/// The delimiter in a first line such as `sep=;`, which Excel obeys.
pub fn declared_delimiter(text: &str) -> Option<Delimiter> {
    named_delimiter(text.lines().next()?.trim_matches('"').strip_prefix("sep=")?).ok()
}

/// The most common width among the `records`. A tie goes to the greater width.
pub fn usual_width<'a>(records: impl Iterator<Item = &'a Record>) -> Option<usize> {
    let mut counts = BTreeMap::new();
    records.for_each(|record| *counts.entry(record.width()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(width, _)| width)
}

/// How well a delimiter splits the first lines.
#[derive(Clone, Copy)]
struct Fit {
    delimiter: Delimiter,
    /// The total length of the cells that are numbers.
    numeric_bytes: usize,
    /// How many records have the usual width.
    regular: usize,
    records: usize,
}

/// Splits the first lines at `delimiter` and scores the result. Returns `None` if that gives only one column.
fn fit(head: &str, delimiter: Delimiter) -> Option<Fit> {
    let mut sample = Records::new(head, delimiter, 0).sample();
    sample.retain(|record| {
        !record.cell(0).starts_with(COMMENT_MARKS) || record.cells().skip(1).all(cell::is_number)
    });
    let numeric_bytes =
        |record: &Record| record.cells().filter(|cell| cell::is_number(cell)).map(str::len).sum::<usize>();
    let numeric = sample.iter().filter(|record| numeric_bytes(record) > 0);
    let width = usual_width(numeric).or_else(|| usual_width(sample.iter())).filter(|&width| width > 1)?;
    let regular = sample.iter().filter(|record| record.width() == width).count();
    Some(Fit {
        delimiter,
        numeric_bytes: sample.iter().map(numeric_bytes).sum(),
        regular,
        records: sample.len(),
    })
}

/// Chooses the delimiter that yields the most numbers. Spaces also occur inside cells, so they are chosen only if they
/// do strictly better.
pub fn detect_delimiter(head: &str) -> Delimiter {
    // In a tie, the later character in this list wins.
    let fits: Vec<Fit> =
        b"|,;\t".iter().filter_map(|&character| fit(head, Delimiter::Character(character))).collect();
    let Some(mut best) = fits.iter().copied().max_by_key(|fit| fit.numeric_bytes) else {
        let is_one_column = fit(head, Delimiter::Blanks).is_none();
        // Split a single column at tabs, so that spaces in its name do not split it.
        return if is_one_column { Delimiter::Character(b'\t') } else { Delimiter::Blanks };
    };
    // A mark that gives ragged lines separates lists inside cells, if another gives all lines one width.
    if 4 * best.regular < 3 * best.records {
        let even = fits.into_iter().filter(|fit| fit.regular == fit.records && fit.numeric_bytes > 0);
        best = even.max_by_key(|fit| fit.numeric_bytes).unwrap_or(best);
    }
    let beats_best = |blanks: &Fit| {
        blanks.numeric_bytes > best.numeric_bytes
            && (blanks.regular >= best.regular || best.numeric_bytes == 0)
    };
    fit(head, Delimiter::Blanks).filter(beats_best).unwrap_or(best).delimiter
}

/// Returns the notation that the setting `decimal` names, or else the one that more cells of the `sample` require.
pub fn notation(sample: &[Record], decimal: Option<&str>) -> Result<Notation<'static>> {
    let certain = |decimal| Ok(Notation::certain(decimal));
    match decimal {
        Some("." | "point") => return certain('.'),
        Some("," | "comma") => return certain(','),
        Some(other) => {
            return Err(Error::setting(
                "data.text.decimal",
                format!("must be \".\" or \",\", not {}", quoted(other)),
            ));
        }
        None => {}
    }
    let (point, comma) = evidence(sample.iter().flat_map(Record::cells));
    Ok(if comma > point { Notation::COMMA } else { Notation::POINT })
}

/// Counts the `cells` that can only have a decimal point, and those that can only have a decimal comma.
fn evidence<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> (usize, usize) {
    let count = |own: Notation, other| {
        let shows_mark =
            |cell: &&str| own.number(cell).is_some() && Notation::certain(other).number(cell).is_none();
        cells.clone().filter(shows_mark).count()
    };
    (count(Notation::POINT, ','), count(Notation::COMMA, '.'))
}

/// Whether some of the `values` show the `decimal` mark, and none shows the other.
pub fn confirm<'a>(values: impl Iterator<Item = &'a str> + Clone, decimal: char) -> bool {
    match evidence(values) {
        (1.., 0) => decimal == '.',
        (0, 1..) => decimal == ',',
        _ => false,
    }
}
