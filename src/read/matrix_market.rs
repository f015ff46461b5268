//! Matrix Market: a banner, a line of sizes, then coordinates or a whole array by columns.

use super::{
    Samples,
    frame::Frame,
    matrix::{self, Entries},
    quoted,
};
use crate::error::{Error, Result};

/// The first word of the file in lower case, which follows one or two `%`.
pub const BANNER: &str = "matrixmarket";

/// A line's text and its number.
type Line<'a> = (&'a str, usize);

struct Banner {
    is_sparse: bool,
    has_values: bool,
    /// If only one triangle is stored, the factor that gives the other: 1, or −1 for a skew-symmetric matrix.
    mirror: Option<f64>,
}

pub fn read(text: &str) -> Result<Frame> {
    let mut lines = text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    let banner = parse_banner(lines.next().map_or("", |(line, _)| line))?;
    let mut lines = lines.filter(|(line, _)| !line.starts_with('%'));
    let Some((sizes, number)) = lines.next() else { refuse!("the line of sizes is missing") };
    let parsed: Option<Vec<usize>> = sizes.split_whitespace().map(|size| size.parse().ok()).collect();
    let (shape, count) = match (parsed.as_deref(), banner.is_sparse) {
        (Some(&[rows, columns, count]), true) => ((rows, columns), Some(count)),
        (Some(&[rows, columns]), false) => ((rows, columns), None),
        _ => refuse!("line {number}: {} does not give the sizes that the banner calls for", quoted(sizes)),
    };
    if banner.mirror.is_some() && shape.0 != shape.1 {
        refuse!("line {number}: a symmetric matrix cannot be {} × {}", shape.0, shape.1);
    }
    Ok(Frame::new(match count {
        Some(count) => read_coordinates(lines, shape, count, &banner)?,
        None => read_array(lines, shape, &banner)?,
    }))
}

fn parse_banner(line: &str) -> Result<Banner> {
    let lower = line.to_lowercase();
    let [BANNER, "matrix", layout @ ("coordinate" | "array"), field, symmetry] =
        lower.trim_start_matches('%').split_whitespace().collect::<Vec<_>>()[..]
    else {
        refuse!("{} is not a banner like `%%MatrixMarket matrix coordinate real general`", quoted(line));
    };
    let has_values = match field {
        "real" | "double" | "integer" | "unsigned-integer" => true,
        "pattern" => false,
        _ => refuse!("the entries are {}, and drprox needs real numbers", quoted(field)),
    };
    let mirror = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(1.0),
        "skew-symmetric" => Some(-1.0),
        _ => refuse!("the banner has the unknown symmetry {}", quoted(symmetry)),
    };
    Ok(Banner { is_sparse: layout == "coordinate", has_values, mirror })
}

fn ensure_count(claimed: f64, found: usize) -> Result<()> {
    if claimed != found as f64 {
        refuse!("the header calls for {claimed} entries, but the file has {found}");
    }
    Ok(())
}

fn read_coordinates<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    shape: (usize, usize),
    count: usize,
    banner: &Banner,
) -> Result<Samples> {
    ensure_count(count as f64, lines.clone().count())?;
    let mut entries = Entries::new(shape, if banner.mirror.is_some() { 2 * count } else { count })?;
    let mut mirrored = Vec::new();
    for (line, number) in lines {
        let Some((row, column, value)) = parse_entry(line, banner.has_values) else {
            let value = if banner.has_values { " and a value" } else { "" };
            refuse!("line {number}: {} is not a row and a column, counted from 1,{value}", quoted(line));
        };
        entries.add(row, column, value).map_err(|error| Error::input(format!("line {number}: {error}")))?;
        if let Some(factor) = banner.mirror.filter(|_| row != column) {
            entries.add(column, row, factor * value)?;
            mirrored.push((row, column));
        }
    }
    // An entry that is given in both triangles would be counted twice.
    mirrored.sort_unstable();
    let is_given = |row, column| mirrored.binary_search(&(row, column)).is_ok();
    if let Some((row, column)) = mirrored.iter().find(|&&(row, column)| row < column && is_given(column, row))
    {
        let entry = format!("({}, {})", row + 1, column + 1);
        refuse!("the entry {entry} is in both triangles. Change the banner's last word to `general`.");
    }
    Ok(Samples::Sparse(entries.finish()))
}

/// Parses a line into a row and a column, both counted from 0, and a value.
fn parse_entry(line: &str, has_value: bool) -> Option<(usize, usize, f64)> {
    let mut words = line.split_ascii_whitespace();
    let mut index = || words.next()?.parse::<usize>().ok()?.checked_sub(1);
    let (row, column) = (index()?, index()?);
    let value = if has_value { words.next()?.parse().ok()? } else { 1.0 };
    words.next().is_none().then_some((row, column, value))
}

/// Reads a dense matrix, which is stored column by column.
fn read_array<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    (rows, columns): (usize, usize),
    banner: &Banner,
) -> Result<Samples> {
    let words =
        lines.flat_map(|(line, number)| line.split_ascii_whitespace().map(move |word| (word, number)));
    // A skew-symmetric matrix leaves out its diagonal of zeros.
    let claimed = rows as f64 * banner.mirror.map_or(columns as f64, |factor| (rows as f64 + factor) / 2.0);
    ensure_count(claimed, words.clone().count())?;
    let mut values = matrix::filled((rows, columns), 0.0)?;
    let first_row = |column| banner.mirror.map_or(0, |factor| column + usize::from(factor < 0.0));
    let places = (0..columns).flat_map(|column| (first_row(column)..rows).map(move |row| (row, column)));
    for ((word, number), (row, column)) in words.zip(places) {
        let Ok(value) = word.parse::<f64>() else {
            refuse!("line {number}: {} is not a number", quoted(word))
        };
        values[[row, column]] = value;
        if let Some(factor) = banner.mirror {
            values[[column, row]] = factor * value;
        }
    }
    Ok(Samples::Dense(values))
}
