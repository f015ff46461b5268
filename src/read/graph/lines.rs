//! The lines and cells of a graph's file.

use std::borrow::Cow;

use crate::{
    error::Result,
    read::{COMMENT_MARKS, Delimiter, Record, Records, quoted, spelling::is_number},
};

/// The lines that are not blank or comments.
pub fn content(text: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(COMMENT_MARKS))
}

/// Puts quotes around nodes like `(0, 1)`, which networkx writes for its grids, so that each stays one cell.
pub fn with_quoted_tuples(text: &str) -> Cow<'_, str> {
    if !content(text).all(|line| line.starts_with('(')) {
        return text.into();
    }
    let quote = |line: &str| {
        let (nodes, attributes) = line.split_at(line.find(['{', '#']).unwrap_or(line.len()));
        nodes.replace('(', "\"(").replace(')', ")\"") + attributes
    };
    text.split_inclusive('\n').map(quote).collect()
}

/// Detects the delimiter of an edge list.
pub fn delimiter(text: &str) -> Delimiter {
    // Ignore the attributes that networkx writes in braces, since they hold commas.
    let mut lines = content(text).map(|line| line.split('{').next().map_or("", without_comment));
    // Look at the last line, since the first may be a title, and ignore what is in quotes.
    let last: String = lines.clone().next_back().unwrap_or_default().split('"').step_by(2).collect();
    let has_spaced_name = |line: &str| {
        line.contains('\t')
            && line
                .split('\t')
                .take(2)
                .any(|name| name.trim().contains(' ') && name.contains(char::is_alphabetic))
    };
    if last.contains('\t') && lines.any(has_spaced_name) {
        return Delimiter::Character(b'\t');
    }
    // A mark after the second node is the decimal comma of a weight, and not a delimiter.
    let separates = |mark: &u8| {
        let before = last.split_once(char::from(*mark)).map(|(before, _)| before);
        before.is_some_and(|before| {
            !before.contains('\t') && before.split(' ').filter(|word| is_number(word)).count() < 2
        })
    };
    b";,|".iter().copied().find(separates).map_or(Delimiter::Blanks, Delimiter::Character)
}

pub fn without_comment(text: &str) -> &str {
    text.split_once(" # ").map_or(text, |(before, _)| before.trim_end())
}

/// Moves to the next record, and skips comments and Excel's line `sep=`.
pub fn advance(records: &mut Records, record: &mut Record) -> Result<bool> {
    while records.advance(record)? {
        let first = record.cell(0);
        // A spreadsheet's error such as `#REF!` looks like a comment, but stands for a node that was lost.
        let is_error = first.starts_with('#') && (first == "#N/A" || first.ends_with('!'));
        if is_error && record.width() > 1 && !first.contains(char::is_lowercase) {
            refuse!("line {}: {} is a spreadsheet's error, not a node", record.line, quoted(first));
        }
        if !first.starts_with(COMMENT_MARKS) && !first.starts_with("sep=") {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Reads the first records, up to `max_count` of them.
pub fn head(text: &str, delimiter: Delimiter, max_count: usize) -> Result<Vec<Record>> {
    let (mut records, mut record, mut head) =
        (Records::new(text, delimiter, 0), Record::default(), Vec::new());
    while head.len() < max_count && advance(&mut records, &mut record)? {
        head.push(record.compact_copy());
    }
    Ok(head)
}
