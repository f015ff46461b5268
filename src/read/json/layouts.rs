//! Finds the records in JSON: in a list, one on each line, under a key, or in one of pandas' layouts.

use std::{borrow::Cow, collections::BTreeMap};

use serde::Deserialize;
use serde_json::{Deserializer, Map, Value, value::RawValue};

use crate::{
    error::{Error, Result},
    read::{names, quoted},
    runtime::limits::ensure_memory,
};

/// The records of a JSON file.
#[derive(Default)]
pub struct Listing<'a> {
    /// The JSON text of each record or row. They are parsed one by one, since all at once would take many times the
    /// file's size.
    pub records: Vec<Cow<'a, str>>,
    /// The names of the columns, if the records are lists and the file has names.
    pub columns: Vec<String>,
    /// Whether each record begins with its name.
    pub has_row_names: bool,
    pub notice: Option<String>,
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T> {
    serde_json::from_str(json).map_err(invalid)
}

fn invalid(error: serde_json::Error) -> Error {
    Error::input(format!("this is not valid JSON: {error}"))
}

pub fn find(json: &str) -> Result<Listing<'_>> {
    let values = Deserializer::from_str(json).into_iter::<&RawValue>();
    let values = values.collect::<serde_json::Result<Vec<_>>>().map_err(|error| {
        let line = json.lines().nth(error.line().saturating_sub(1)).unwrap_or_default().trim();
        match line.contains("//") || line.contains("/*") || line.starts_with(['#', '`']) {
            true if line.len() < 200 => Error::input(format!(
                "line {}: this is not valid JSON, which has no comments or fences: {}",
                error.line(),
                quoted(line)
            )),
            _ => invalid(error),
        }
    })?;
    let listing = match values[..] {
        [only] if only.get().starts_with('{') => in_object(only.get())?,
        [only] => listed(parse(only.get())?),
        _ => listed(values),
    };
    if listing.records.is_empty() {
        refuse!("there are no records");
    }
    Ok(listing)
}

fn listed(records: Vec<&RawValue>) -> Listing<'_> {
    Listing { records: records.iter().map(|record| record.get().into()).collect(), ..Listing::default() }
}

/// Finds the records under a key of an object, or else reads the object as columns.
fn in_object(json: &str) -> Result<Listing<'_>> {
    let fields: BTreeMap<String, &RawValue> = parse(json)?;
    if fields.get("@odata.nextLink").is_some_and(|link| link.get() != "null") {
        refuse!("this is only one page of a download. Fetch it whole.");
    }
    let holds_records = |key: &&str| {
        let list = fields.get(*key).and_then(|field| field.get().strip_prefix('['));
        list.is_some_and(|list| list.trim_start().starts_with(['{', '[', ']']))
    };
    let usual = ["value", "data"].into_iter().find(holds_records);
    let keys: Vec<&str> = usual
        .map_or_else(|| fields.keys().map(String::as_str).filter(holds_records).collect(), |key| vec![key]);
    let key = match keys[..] {
        [] => return by_columns(json),
        [key] => key,
        _ => refuse!(
            "this JSON has several lists of records: {}. Save one alone.",
            names::list(keys.iter().map(|key| quoted(key)))
        ),
    };
    let mut listing = listed(parse(fields[key].get())?);
    listing.notice = usual.is_none().then(|| format!("read the records under {}", quoted(key)));
    // pandas' layouts `split` and `table` keep the names of the columns and rows under other keys.
    let field =
        |key: &str| fields.get(key).and_then(|field| parse::<Value>(field.get()).ok()).unwrap_or_default();
    let name = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    listing.columns = field("columns").as_array().into_iter().flatten().map(name).collect();
    listing.has_row_names = field("schema")["primaryKey"].as_array().is_some_and(|keys| keys.len() == 1)
        && field("schema")["primaryKey"][0] == field("schema")["fields"][0]["name"];
    if let Value::Array(index) = field("index")
        && index.len() == listing.records.len()
        && !listing.columns.is_empty()
        && listing.records.iter().all(|row| row.starts_with('['))
    {
        for (row, name) in listing.records.iter_mut().zip(index) {
            *row = format!("[{name},{}", &row[1..]).into();
        }
        listing.columns.insert(0, String::new());
        listing.has_row_names = true;
    }
    Ok(listing)
}

/// Reads an object that has a list or an object for each column, as pandas writes by default, or an object for each
/// row.
fn by_columns(json: &str) -> Result<Listing<'static>> {
    ensure_memory(400.0 * json.matches(',').count() as f64, "the records")?;
    let outer: Map<String, Value> = parse(json)?;
    if let Some(lists) = outer.values().map(Value::as_array).collect::<Option<Vec<_>>>() {
        let rows = lists.first().map_or(0, |list| list.len());
        if let Some((key, list)) = outer.keys().zip(&lists).find(|(_, list)| list.len() != rows) {
            refuse!("the list {} has {} values, but the first has {rows}", quoted(key), list.len());
        }
        let row =
            |row: usize| lists.iter().map(|list| list[row].clone()).collect::<Value>().to_string().into();
        let columns = outer.keys().cloned().collect();
        return Ok(Listing { records: (0..rows).map(row).collect(), columns, ..Listing::default() });
    }
    let Some(inner) = outer.values().map(Value::as_object).collect::<Option<Vec<_>>>() else {
        let keys = names::list(outer.keys().map(|key| quoted(key)));
        refuse!("this JSON is not a list of records or rows, nor an object of columns. Its keys are {keys}.")
    };
    let (are_rows, is_sure) = orientation(&outer, &inner);
    let mut records = Map::new();
    for (outer, values) in outer.keys().zip(inner) {
        for (inner, value) in values {
            let (row, column) = if are_rows { (outer, inner) } else { (inner, outer) };
            records.entry(row).or_insert_with(|| serde_json::json!({ "": row }))[column] = value.clone();
        }
    }
    let noun = if are_rows { "rows" } else { "columns" };
    Ok(Listing {
        records: records.values().map(|record| record.to_string().into()).collect(),
        has_row_names: true,
        notice: (!is_sure)
            .then(|| format!("took the outer keys for the {noun} of the table; see `data.transpose`")),
        ..Listing::default()
    })
}

/// Returns whether the `outer` keys name rows, as in pandas' layout `index`, and whether that is certain.
fn orientation(outer: &Map<String, Value>, inner: &[&Map<String, Value>]) -> (bool, bool) {
    // A column holds one type of value, and a row may hold several.
    let is_text = |value: &Value| value.as_str().is_some_and(|text| text.parse::<f64>().is_err());
    let has_text = |values: &&Map<String, Value>| values.values().any(is_text);
    let is_mixed = |values: &&Map<String, Value>| has_text(values) && values.values().any(Value::is_number);
    let mixed = inner.iter().filter(|values| is_mixed(values)).count();
    if inner.iter().any(has_text) {
        let are_rows = 2 * mixed > inner.len();
        return (are_rows, mixed == 0 || mixed == inner.len());
    }
    let is_numbered = |object: &Map<String, Value>| object.keys().all(|key| key.parse::<u64>().is_ok());
    let counts = |object: &Map<String, Value>| is_numbered(object) && object.contains_key("0");
    let Some(first) = inner.first() else { return (false, true) };
    let are_rows = is_numbered(outer) && !is_numbered(first) && (counts(outer) || outer.len() > first.len());
    (are_rows, counts(first) && !counts(outer))
}
