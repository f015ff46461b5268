//! JSON that lists records, as WHO's Global Health Observatory serves them, or rows. Like a sheet, it is
//! rewritten as text.

use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::{
    Delimiter, Options,
    frame::{Frame, Unit},
    quoted, text,
};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

/// An OData response.
#[derive(Deserialize)]
struct Response<'a> {
    #[serde(borrow)]
    value: Vec<&'a RawValue>,
    #[serde(rename = "@odata.nextLink")]
    next_page: Option<String>,
}

/// Whether `text` begins like an object, or like a list of objects or lists.
pub fn recognizes(text: &str) -> bool {
    let mut marks = text.chars().filter(|character| !character.is_whitespace());
    matches!((marks.next(), marks.next()), (Some('{'), Some('"')) | (Some('['), Some('[' | '{')))
}

pub fn read(json: &str, options: &Options) -> Result<Frame> {
    ensure_memory(4.0 * json.len() as f64 + 32.0 * json.matches(',').count() as f64, "the records")?;
    let (mut keys, mut table) = (None::<Vec<String>>, String::new());
    let records = records(json)?;
    for (record, number) in records.iter().zip(1..) {
        ensure_memory(64.0 * record.get().len() as f64, format_args!("record {number}"))?;
        let cells: Vec<String> = match serde_json::from_str(record.get()) {
            Ok(Value::Array(row)) if keys.is_none() => row.iter().map(spell).collect(),
            Ok(Value::Object(fields)) if keys.is_some() || number == 1 => {
                if number == 1 {
                    ensure_memory(16.0 * records.len() as f64 * fields.len() as f64, "the records")?;
                    table =
                        fields.keys().map(|key| text::in_quotes(key)).collect::<Vec<_>>().join("\t") + "\n";
                }
                let keys = keys.get_or_insert_with(|| fields.keys().cloned().collect());
                if keys.iter().filter(|key| fields.contains_key(*key)).count() < fields.len() {
                    refuse!("record {number} has a field that the first record lacks");
                }
                keys.iter().map(|key| spell(fields.get(key).unwrap_or(&Value::Null))).collect()
            }
            _ => refuse!("record {number} is no object or list like the others: {}", quoted(record.get())),
        };
        table += &cells.join("\t");
        table.push('\n');
    }
    read_table(&table, keys.is_some(), options)
}

fn read_table(table: &str, has_header: bool, options: &Options) -> Result<Frame> {
    let options = Options { header: Some(has_header), ..options.clone() };
    let header = if has_header { "the field names on line 1, then " } else { "" };
    let mut frame =
        text::read(table, Some(Delimiter::Character(b'\t')), &options).map_err(|error| match error {
            Error::Input(message) => {
                Error::input(format!("as a table with {header}a record a line: {message}"))
            }
            other => other,
        })?;
    // Later messages point at the record, since the file has other lines than our table.
    frame.rows.unit = Unit::Row;
    frame.rows.numbers.iter_mut().flatten().for_each(|line| *line -= 1 + usize::from(has_header));
    Ok(frame)
}

fn records(json: &str) -> Result<Vec<&RawValue>> {
    let unreadable = |error| {
        Error::input(format!("this JSON is not a list of records or rows, alone or under `value`: {error}"))
    };
    let response = match json.trim_start().starts_with('{') {
        true => serde_json::from_str(json),
        false => serde_json::from_str(json).map(|value| Response { value, next_page: None }),
    };
    match response.map_err(unreadable)? {
        Response { next_page: Some(_), .. } => {
            refuse!("this is only one page of a download. Fetch it whole.")
        }
        Response { value, .. } if value.is_empty() => refuse!("there are no records"),
        Response { value, .. } => Ok(value),
    }
}

fn spell(value: &Value) -> String {
    match value {
        Value::String(string) => text::in_quotes(string),
        Value::Array(_) | Value::Object(_) => text::in_quotes(&value.to_string()),
        _ => value.to_string(),
    }
}
