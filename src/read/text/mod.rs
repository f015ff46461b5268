//! Text tables, such as CSV. The delimiter, the decimal mark and the header are detected from the first lines, and the
//! rows are then read in one pass.

mod arff;
mod axis_labels;
mod body;
mod cell;
mod columns;
mod conventions;
mod declaration;
mod dialect;
mod encoding;
mod ending;
mod head;
mod header;
mod layout;
pub mod records;
mod skipped;
mod solution;
mod summary;

use cell::Notation;
pub use cell::is_number;
pub use encoding::decode;
use layout::Layout;
use records::{Delimiter, Record, Records};

use super::{Options, frame::Frame};
use crate::{error::Result, runtime::limits::ensure_memory};

pub fn read(text: &str, options: &Options) -> Result<Frame> {
    let name = options.text.delimiter.as_deref();
    if let Some(long) = dialect::long_delimiter(name, head(text)) {
        // The csv crate splits at single bytes only, so ASCII's unit separator stands in for the delimiter.
        ensure_memory(2.0 * text.len() as f64, "the text")?;
        return read_table(&text.replace(long, "\x1f"), Some(Delimiter::Character(0x1f)), None, options);
    }
    read_table(text, name.map(dialect::named_delimiter).transpose()?, None, options)
}

/// Reads a table that another reader has rewritten as text, with tabs between the cells and each text cell
/// [`in_quotes`].
pub fn read_cells(text: &str, options: &Options) -> Result<Frame> {
    const TAB: Option<Delimiter> = Some(Delimiter::Character(b'\t'));
    // A cell without quotes was stored as a number, so it has a decimal point even if the text cells have decimal
    // commas.
    let has_fractions = text.split('"').step_by(2).any(|bare| bare.contains('.'));
    if has_fractions && dialect::notation(&[], options.text.decimal.as_deref())?.decimal == ',' {
        let respell =
            |(index, part): (usize, &str)| if index % 2 == 0 { part.replace('.', ",") } else { part.into() };
        let parts: Vec<String> = text.split('"').enumerate().map(respell).collect();
        return read_table(&parts.join("\""), TAB, None, options);
    }
    read_table(text, TAB, has_fractions.then_some(Notation::POINT), options)
}

/// Reads a table. The `delimiter` and the `notation` are detected unless they are given.
fn read_table(
    text: &str,
    delimiter: Option<Delimiter>,
    notation: Option<Notation>,
    options: &Options,
) -> Result<Frame> {
    let (lines, longest) = text.lines().fold((0, 0), |(count, most), line| (count + 1, line.len().max(most)));
    // In the worst case every byte of a line is a delimiter, and each column needs a name and counters.
    ensure_memory(250.0 * longest as f64, "the longest line")?;
    let mut skipped = options.text.skip.unwrap_or(0);
    if skipped > 0 && skipped >= lines {
        refuse!("`data.text.skip` is {skipped}, but the last line is line {lines}");
    }
    let (mut text, mut delimiter) = (text, delimiter);
    let declaration = conventions::find(text, delimiter, options)?;
    if let Some(declaration) = &declaration {
        text = declaration.last_line.map_or(text, |last| split_at_line(text, last).0);
        (skipped, delimiter) = (declaration.lines_above, Some(declaration.delimiter));
    } else if let Some(declared) = dialect::declared_delimiter(text) {
        (skipped, delimiter) = (skipped.max(1), delimiter.or(Some(declared)));
    }
    let (above, text) = split_at_line(text, skipped);

    let (head, is_as_saved) = (head(text), solution::is_as_saved(text));
    let delimiter = delimiter.or(is_as_saved.then_some(Delimiter::Character(b',')));
    let delimiter = delimiter.unwrap_or_else(|| dialect::detect_delimiter(head));
    let sample = Records::new(head, delimiter, skipped).sample();
    if options.doubts_decimal
        && delimiter == Delimiter::Character(b',')
        && options.text.decimal.as_deref() == Some(",")
        && !sample.iter().flat_map(Record::cells).any(|cell| cell.contains(',') && is_number(cell))
    {
        refuse!("commas separate the cells, and no number has one");
    }
    let marks = options.missing_values.words();
    let mut notation =
        match (notation.or(is_as_saved.then_some(Notation::POINT)), options.text.decimal.as_deref()) {
            (Some(notation), None) => notation,
            (_, decimal) => dialect::notation(&sample, decimal)?,
        };
    notation.marks = &marks;
    notation.has_flags = declaration.as_ref().is_some_and(|declaration| declaration.has_flags)
        || sample.iter().flat_map(Record::cells).any(cell::is_colon);
    let mut layout = match (declaration, sample.first().and_then(|header| solution::layout(header, options)))
    {
        (Some(declaration), _) => declaration.layout(&sample, notation, options)?,
        (None, Some(layout)) => layout,
        (None, None) => layout::detect(&sample, notation, options)?,
    };
    if options.doubts_skips {
        let above = Records::new(above, delimiter, 0).sample();
        layout.notices.extend(skipped::check(&above, &sample, &layout, notation, options)?);
    }
    notation.is_certain |= is_confirmed(notation.decimal, &sample, &layout, options);
    // Bound the number of rows: each takes a line, and at least a byte for each of its cells.
    let max_rows = if layout.has_short_rows { lines } else { lines.min(text.len() / layout.width() + 1) };
    ensure_memory(
        text.len() as f64 + columns::bytes_per_row(&layout, options) * max_rows as f64,
        "the table",
    )?;
    body::read(Records::new(text, delimiter, skipped), max_rows, &layout, notation, options)
}

/// Whether the features' values in the `sample` prove that `decimal` is the decimal mark. Titles and text columns are
/// left out, since they may hold codes such as `1,2`.
fn is_confirmed(decimal: char, sample: &[Record], layout: &Layout, options: &Options) -> bool {
    let is_feature = |&column: &usize| layout.looks_numeric[column] && !options.drops(&layout.names[column]);
    let features: Vec<usize> =
        (usize::from(layout.has_row_names)..layout.width()).filter(is_feature).collect();
    let rows = sample.iter().filter(|row| row.line >= layout.first_line && row.fits(layout.width()));
    dialect::confirm(rows.flat_map(|row| features.iter().map(|&column| row.cell(column))), decimal)
}

/// The first `lines` of `text`, and the rest.
fn split_at_line(text: &str, lines: usize) -> (&str, &str) {
    text.split_at(text.split_inclusive('\n').take(lines).map(str::len).sum())
}

/// Quotes a text cell for a table that will be read by [`read_cells`].
pub fn in_quotes(cell: &str) -> String {
    format!("\"{}\"", cell.replace('"', "\"\"").replace(char::is_control, " "))
}

/// The lines that detection looks at: the first 200 that are not comments, or fewer if the lines are very long.
fn head(text: &str) -> &str {
    const ENOUGH_BYTES: usize = 1 << 20;
    let (mut rows, mut row_bytes, mut other_bytes) = (0, 0, 0);
    for line in text.split_inclusive('\n') {
        if line.trim().is_empty() || line.starts_with(records::COMMENT_MARKS) {
            other_bytes += line.len();
        } else {
            (rows, row_bytes) = (rows + 1, row_bytes + line.len());
        }
        if rows == 200 || (rows >= 8 && row_bytes > ENOUGH_BYTES) || other_bytes > ENOUGH_BYTES {
            break;
        }
    }
    &text[..row_bytes + other_bytes]
}
