//! Tables of text. The first lines show the dialect and the layout; the body is then read in one pass.

mod body;
mod cell;
mod dialect;
mod encoding;
mod layout;
pub mod records;
mod solution;

use super::{Options, frame::Frame};
use crate::{error::Result, runtime::limits::ensure_memory};
pub use cell::is_number;
pub use encoding::decode;
use records::{Delimiter, Records};

/// Reads the table in `text`. The `delimiter` is given if the text is our own rendering of a sheet or of JSON.
pub fn read(text: &str, delimiter: Option<Delimiter>, options: &Options) -> Result<Frame> {
    let (lines, longest) = text.lines().fold((0, 0), |(count, most), line| (count + 1, line.len().max(most)));
    // A line may be all delimiters, and each cell of it a column with a name and a tally.
    ensure_memory(200.0 * longest as f64, "the longest line")?;
    let mut skipped = options.text.skip.unwrap_or(0);
    if skipped > 0 && skipped >= lines {
        refuse!("`data.text.skip` is {skipped}, but the last line is line {lines}");
    }
    let declared = dialect::declared_delimiter(text);
    skipped = skipped.max(usize::from(declared.is_some()));
    let text = &text[text.split_inclusive('\n').take(skipped).map(str::len).sum()..];

    let head = head(text);
    let delimiter = match (delimiter, &options.text.delimiter) {
        (Some(delimiter), _) => delimiter,
        (None, Some(name)) => dialect::named_delimiter(name)?,
        (None, None) if solution::is_as_saved(text) => Delimiter::Character(b','),
        (None, None) => declared.unwrap_or_else(|| dialect::detect_delimiter(head)),
    };
    let sample = Records::new(head, delimiter, skipped).sample();
    let decimal = options.text.decimal.as_deref();
    let notation = match decimal {
        None if solution::is_as_saved(text) => cell::Notation::POINT,
        _ => dialect::notation(&sample, decimal)?,
    };
    let layout = match sample.first().and_then(|header| solution::layout(header, options)) {
        Some(layout) => layout,
        None => layout::detect(&sample, notation, options)?,
    };
    // Each row takes a line, and each of its cells a byte.
    let most_rows = lines.min(text.len() / layout.width() + 1);
    ensure_memory(text.len() as f64 + body::bytes_per_row(&layout, options) * most_rows as f64, "the table")?;
    body::read(Records::new(text, delimiter, skipped), most_rows, layout, notation, options)
}

/// A `cell` of text as it must stand in a table that is rewritten for [`read`].
pub fn in_quotes(cell: &str) -> String {
    format!("\"{}\"", cell.replace('"', "\"\"").replace(char::is_control, " "))
}

/// The lines that detection looks at: 200 besides comments, or fewer if they or the comments are long.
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
