//! Tables in JSON. They are rewritten as text, so that the rules for text tables apply.

mod layouts;

use std::{borrow::Cow, collections::HashMap};

use layouts::Listing;
use serde_json::Value;

use super::{
    Options,
    frame::{Frame, Unit},
    quoted, text,
};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

/// Whether `text` begins like an object, a list of objects or lists, or a list on each line. Comments and a Markdown
/// fence are skipped, so that such a file gets an error about JSON and not about a text table.
pub fn recognizes(text: &str) -> bool {
    let fence = text.split_inclusive('\n').take(20).position(|line| line.starts_with("```json"));
    let mut text = &text[text.split_inclusive('\n').take(fence.unwrap_or(0)).map(str::len).sum()..];
    let comments = [("//", "\n"), ("/*", "*/"), ("#", "\n"), ("```", "\n")];
    while let Some((_, end)) = comments.iter().find(|(start, _)| text.trim_start().starts_with(start)) {
        text = text.trim_start().split_once(end).map_or("", |(_, rest)| rest);
    }
    let mut marks = text.chars().filter(|character| !character.is_whitespace());
    match (marks.next(), marks.next()) {
        (Some('{'), Some('"' | '\'' | '/')) | (Some('['), Some('[' | '{' | '/')) => true,
        (Some('['), _) => text.trim_start().lines().next().is_some_and(|line| {
            line.contains(',') && serde_json::from_str::<serde::de::IgnoredAny>(&standard(line)).is_ok()
        }),
        _ => false,
    }
}

pub fn read(json: &str, options: &Options) -> Result<Frame> {
    ensure_memory(5.0 * json.len() as f64 + 32.0 * json.matches(',').count() as f64, "the records")?;
    let json = standard(json);
    let listing = layouts::find(&json)?;
    let (table, has_header) = to_text(&listing)?;
    let mut options = Options { header: Some(has_header), ..options.clone() };
    options.text.row_names = options.text.row_names.or(listing.has_row_names.then_some(true));
    let header = if has_header { "the field names on line 1, then " } else { "" };
    let mut frame = text::read_cells(&table, &options).map_err(|error| match error {
        Error::Input(message) => {
            Error::input(format!("read as a table with {header}one record on each line: {message}"))
        }
        other => other,
    })?;
    // Make later messages count records, since the lines of the rewritten table are not those of the file.
    frame.rows.unit = Unit::Row;
    frame.rows.numbers.iter_mut().flatten().for_each(|line| *line -= 1 + usize::from(has_header));
    frame.notices.splice(0..0, listing.notice);
    Ok(frame)
}

/// Puts quotes around `NaN` and `Infinity`, which Python writes although JSON does not allow them.
fn standard(json: &str) -> Cow<'_, str> {
    const WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
    if !WORDS.iter().any(|word| json.contains(word)) {
        return json.into();
    }
    let (mut standard, mut copied, mut is_in_string, mut is_escaped) = (String::new(), 0, false, false);
    for (index, byte) in json.bytes().enumerate() {
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if !is_in_string
            && index >= copied
            && let Some(word) =
                WORDS.iter().find(|word| json.as_bytes()[index..].starts_with(word.as_bytes()))
        {
            standard.extend([&json[copied..index], "\"", word, "\""]);
            copied = index + word.len();
        }
    }
    (standard + &json[copied..]).into()
}

/// Rewrites the records as a text table, and says whether it has a header. A field that a record lacks becomes a
/// missing value.
fn to_text(listing: &Listing) -> Result<(String, bool)> {
    let (mut header, mut positions, mut rows) = (Vec::new(), HashMap::new(), Vec::new());
    let mut has_objects = None;
    for (record, number) in listing.records.iter().zip(1..) {
        ensure_memory(64.0 * record.len() as f64, format_args!("record {number}"))?;
        let cells: Vec<String> = match serde_json::from_str(record) {
            Ok(Value::Array(row)) if !*has_objects.get_or_insert(false) => {
                row.iter().map(cell_text).collect()
            }
            Ok(Value::Object(fields)) if *has_objects.get_or_insert(true) => {
                for key in fields.keys() {
                    if !positions.contains_key(key) {
                        positions.insert(key.clone(), header.len());
                        header.push(text::in_quotes(key));
                    }
                }
                ensure_memory(24.0 * listing.records.len() as f64 * header.len() as f64, "the records")?;
                let mut cells = vec![cell_text(&Value::Null); header.len()];
                fields.iter().for_each(|(key, value)| cells[positions[key]] = cell_text(value));
                cells
            }
            _ => refuse!("record {number} is not an object or a list like the others: {}", quoted(record)),
        };
        rows.push((cells.join("\t"), cells.len()));
    }
    let (mut table, fields) = (String::new(), header.len());
    if has_objects == Some(false) {
        header = listing.columns.iter().map(|name| text::in_quotes(name)).collect();
    }
    if !header.is_empty() {
        table = header.join("\t") + "\n";
    }
    for (row, cells) in rows {
        table.extend([row.as_str(), &"\tnull".repeat(fields.saturating_sub(cells)), "\n"]);
    }
    Ok((table, !header.is_empty()))
}

fn cell_text(value: &Value) -> String {
    match value {
        Value::String(string) => text::in_quotes(string),
        Value::Array(_) | Value::Object(_) => text::in_quotes(&value.to_string()),
        _ => value.to_string(),
    }
}
