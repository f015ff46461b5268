//! Detects where a table starts and what its columns are called.

use super::{
    axis_labels::Likeness,
    cell::{CellCounts, Notation},
    head::Head,
    header::{commented_names, joined_names, number_unnamed},
    records::Record,
};
use crate::{
    error::Result,
    read::{Options, quoted},
};

pub struct Layout {
    /// The last line of the header, or 0 if there is none.
    pub header_end: usize,
    /// The line of the first row that is not blank.
    pub first_line: usize,
    /// A name for each column. Where the file gives none, it is the column's number from 0.
    pub names: Vec<String>,
    pub has_header: bool,
    pub has_row_names: bool,
    /// Whether the table is a solution that drprox saved.
    pub is_solution: bool,
    /// Whether a row may end early.
    pub has_short_rows: bool,
    /// For each column, whether its first rows are mostly numbers.
    pub looks_numeric: Vec<bool>,
    /// For each column, whether the file declares that it is not a measurement.
    pub is_annotation: Vec<bool>,
    pub notices: Vec<String>,
}

impl Layout {
    pub fn width(&self) -> usize {
        self.names.len()
    }
}

/// Detects the layout from a `sample` of the first records, which may hold more than one table.
pub fn detect(sample: &[Record], notation: Notation, options: &Options) -> Result<Layout> {
    let first = first_table(sample, notation);
    // With `data.text.skip`, take the first table even if a larger one follows, since the user pointed at it.
    if options.text.skip.is_some() || first.len() == sample.len() {
        return detect_in(first, notation, options);
    }
    let fits =
        |layout: &Layout| sample.iter().any(|row| row.line == layout.first_line && row.fits(layout.width()));
    match detect_in(sample, notation, options) {
        Ok(layout) if !fits(&layout) => detect_in(first, notation, options),
        layout => layout,
    }
}

/// Detects the layout of the one table in `sample`.
fn detect_in(sample: &[Record], notation: Notation, options: &Options) -> Result<Layout> {
    let head = Head::new(sample, notation)?;
    let header = head.header(options)?;
    let mut notices = Vec::from_iter(notice_of_title(&head.rows[..header.start], notation));
    let (header_rows, mut body) = head.rows[header.start..].split_at(header.len());
    let skipped = options.text.skip_below.unwrap_or(0).min(body.len());
    body = &body[skipped..];
    let header_end = head.rows[..header.end + skipped].last().map_or(0, |row| row.last_line());
    // Below several header rows, pandas writes one more row that holds only the headings of the row names.
    let mut headings = None;
    if let ([_, _, ..], [row, rest @ ..]) = (header_rows, body)
        && row.fits(head.width)
        && head
            .numeric
            .last()
            .is_some_and(|&last| row.cells().skip(row.filled_cells().count().min(last)).all(str::is_empty))
        && CellCounts::of(row.cells(), notation).numbers == 0
    {
        notices.push(format!("took line {}, which has no values, for a part of the header", row.line));
        (headings, body) = (Some(row), rest);
    }
    let Some(first_row) = body.first() else { refuse!("there are no rows below the header") };
    let mut names = joined_names(header_rows);
    match header_rows {
        [] if options.header.is_none() => names = commented_names(sample, first_row.line, &head),
        // A row of JSON is meant for a program, and the rows above it describe the names of the first.
        [first, .., last] if last.filled_cells().all(|cell| cell.starts_with("{\"")) => {
            names = joined_names(&[first]);
            notices.push(format!(
                "took the names from line {}, and skipped the header down to line {}",
                first.line, last.line
            ));
        }
        [first, .., last] => {
            notices.push(format!("joined lines {} to {} into one header", first.line, last.line))
        }
        [only] if options.header.is_none() && !head.holds_names(only) => {
            notices.push(format!("took the numbers on line {} for the header; see `data.header`", only.line));
        }
        _ => {}
    }
    if options.header != Some(false)
        && !options.covariance
        && head.likeness(header.end + skipped, header_rows.first().copied()) != Likeness::Sample
    {
        let (line, above) = (first_row.line, first_row.line - 1);
        let keeps_header = match header_rows {
            [] => String::new(),
            rows => format!(
                ". To skip it and keep the names above, set `data.text.skip_below = {}`",
                rows.len() + skipped
            ),
        };
        notices.push(format!(
            "took line {line} for a sample, but it may be a header row. If so, set `data.text.skip = {above}` and `data.header = true`{keeps_header}"
        ));
    }

    let has_header = !names.is_empty();
    let mut width = head.width;
    if has_header && names.len() < width {
        if body.iter().all(|row| row.cells().skip(names.len()).all(str::is_empty)) {
            width = names.len();
        } else if names.len() + 1 == width
            && options.text.row_names.unwrap_or_else(|| head.has_row_names(body))
        {
            names.insert(0, String::new());
        } else {
            refuse!(
                "line {} names {} of the {width} columns. Set `data.text.skip` if it is a title, \
                 `data.text.row_names` if the first column has no name, or `data.text.delimiter` if the rows are split wrongly.",
                head.rows[header.start].line,
                names.len()
            );
        }
    }
    let is_index = names.first().is_some_and(|name| ["", "Unnamed: 0", "rownames"].contains(&name.as_str()));
    let has_row_names = options.text.row_names.unwrap_or(is_index && width > 1);
    if has_row_names && options.text.row_names.is_none() {
        notices.push("took the first column for row names; see `data.text.row_names`".into());
    }
    names.resize(width, String::new());
    for (name, heading) in
        names.iter_mut().zip(headings.iter().flat_map(|row| row.cells())).filter(|(name, _)| name.is_empty())
    {
        heading.clone_into(name);
    }
    number_unnamed(&mut names);
    let looks_numeric = (0..width).map(|column| head.numeric.binary_search(&column).is_ok()).collect();
    Ok(Layout {
        header_end,
        first_line: first_row.line,
        names,
        has_header,
        has_row_names,
        is_solution: false,
        has_short_rows: options.text.short_rows.unwrap_or(false),
        looks_numeric,
        is_annotation: vec![false; width],
        notices,
    })
}

/// The records of the first table in `sample`. It ends where a blank line and text follow its numbers.
fn first_table<'a>(sample: &'a [Record], notation: Notation) -> &'a [Record] {
    let tally = |record: &Record| CellCounts::of(record.cells(), notation);
    let is_end = |two: &[Record]| {
        two[0].line + 1 < two[1].line && tally(&two[0]).numbers > 1 && tally(&two[1]).numbers == 0
    };
    let last = sample.windows(2).skip(2).position(is_end);
    last.map_or(sample, |last| &sample[..last + 3])
}

/// A notice about the lines that were skipped above the header.
fn notice_of_title(titles: &[&Record], notation: Notation) -> Option<String> {
    let (first, last) = (quoted(&titles.first()?.text()), titles.last()?.line);
    let rows: Vec<_> =
        (1..titles.len()).filter(|&row| CellCounts::of(titles[row].cells(), notation).numbers > 1).collect();
    Some(match rows[..] {
        [row, _, _, ..] => format!(
            "skipped another table, up to line {last}: {first}. `data.text.skip = {}` reads that one",
            titles[row - 1].line - 1
        ),
        _ => format!("skipped the title up to line {last}: {first}"),
    })
}
