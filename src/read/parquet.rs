//! Apache Parquet. Its columns have types, so nothing is detected: numbers and booleans are features, and all else is
//! text. So are the categories and the index of a pandas frame.

use std::fmt::Display;

use bytes::Bytes;
use parquet::{
    basic::LogicalType,
    file::reader::{FileReader, SerializedFileReader},
    record::Field,
    schema::types::Type,
};
use serde_json::Value;

use super::{
    Label, Options, Samples,
    frame::{Axis, Frame, TEXT_BYTES, Unit},
    matrix, names, quoted,
};
use crate::error::{Error, Result};

/// The cells of one column. Which list is filled depends on its type, and one of nulls fills neither.
#[derive(Default)]
struct Column {
    name: String,
    numbers: Vec<f64>,
    texts: Vec<String>,
    /// Whether its numbers are wanted as text too, where whole numbers keep all their digits.
    is_named: bool,
    /// Whether it holds categories, whose numbers are no measurements.
    is_categorical: bool,
    /// For a column of times, makes a time from microseconds. The crate gives those in nanoseconds as plain numbers.
    time: Option<fn(i64) -> Field>,
}

pub fn read(bytes: Vec<u8>, options: &Options) -> Result<Frame> {
    let (columns, index) = read_columns(bytes, options)?;
    let rows = columns.iter().map(Column::len).max().unwrap_or(0);
    let (mut features, mut labels, mut aside, mut row_names) = (Vec::new(), Vec::new(), Vec::new(), None);
    for Column { name, mut numbers, mut texts, .. } in columns {
        let is_empty = numbers.is_empty() && texts.is_empty();
        let is_feature =
            !index.contains(&name) && (!numbers.is_empty() || (is_empty && options.keeps_empty(&name)));
        if !texts.is_empty() {
            texts.resize(rows, String::new());
            row_names =
                row_names.or_else(|| (index == [name.clone()]).then(|| (name.clone(), texts.clone())));
            labels.push(Label { name: name.clone(), values: texts });
        }
        if is_feature {
            numbers.resize(rows, f64::NAN);
            features.push((name, numbers));
        } else {
            aside.push(name);
        }
    }
    if features.is_empty() {
        refuse!("no column holds numbers");
    }
    let mut values = matrix::filled((rows, features.len()), 0.0)?;
    values.indexed_iter_mut().for_each(|((row, column), value)| *value = features[column].1[row]);
    let unmentioned = aside.iter().filter(|name| !options.mentions(name) && !index.contains(name));
    let unmentioned = names::list(unmentioned.map(|name| quoted(name)));
    let notice =
        (!unmentioned.is_empty()).then(|| format!("set aside {unmentioned}, for holding no measurements"));
    let (row_heading, row_names) = row_names.unzip();
    let (numbers, names) =
        (Some((0..features.len()).collect()), Some(features.into_iter().map(|own| own.0).collect()));
    Ok(Frame {
        rows: Axis { names: row_names, ..Axis::plain(Unit::Row) },
        columns: Axis { unit: Unit::Column, numbers, names },
        row_heading: row_heading.filter(|heading| !heading.starts_with("__index_level_")),
        labels,
        aside,
        notices: Vec::from_iter(notice),
        ..Frame::new(Samples::Dense(values))
    })
}

fn damaged(error: impl Display) -> Error {
    Error::input(format!("cannot read the Parquet file: {error}"))
}

/// Returns all columns, and the names of those that are the index of a pandas frame.
fn read_columns(bytes: Vec<u8>, options: &Options) -> Result<(Vec<Column>, Vec<String>)> {
    let reader = SerializedFileReader::new(Bytes::from(bytes)).map_err(damaged)?;
    let metadata = reader.metadata().file_metadata();
    let of_pandas = metadata.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "pandas");
    let of_pandas: Value =
        of_pandas.and_then(|entry| serde_json::from_str(entry.value.as_deref()?).ok()).unwrap_or_default();
    let listed = |key: &str| of_pandas[key].as_array().into_iter().flatten();
    let mut index = Vec::from_iter(listed("index_columns").filter_map(Value::as_str).map(String::from));
    let categorical = listed("columns").filter(|column| column["pandas_type"] == "categorical");
    let categorical = Vec::from_iter(categorical.filter_map(|column| column["field_name"].as_str()));
    let describe = |field: &Type| Column {
        name: field.name().into(),
        is_named: options.mentions(field.name()) || index.iter().any(|name| name == field.name()),
        is_categorical: categorical.contains(&field.name()),
        time: match field.get_basic_info().logical_type_ref() {
            Some(LogicalType::Time { .. }) => Some(Field::TimeMicros),
            Some(LogicalType::Timestamp { .. }) => Some(Field::TimestampMicros),
            _ => None,
        },
        ..Column::default()
    };
    let mut columns: Vec<Column> =
        metadata.schema().get_fields().iter().map(|field| describe(field)).collect();
    let shape = (usize::try_from(metadata.num_rows()).unwrap_or(0), columns.len());
    matrix::ensure_shape(shape, shape.0 as f64 * (16.0 * shape.1 as f64 + TEXT_BYTES))?;
    for (row, cells) in reader.get_row_iter(None).map_err(damaged)?.take(shape.0).enumerate() {
        let cells = cells.map_err(damaged)?;
        columns.iter_mut().zip(cells.get_column_iter()).for_each(|(column, (_, cell))| column.set(row, cell));
    }
    // The last rows may be null in every column.
    columns
        .iter_mut()
        .filter(|column| !column.numbers.is_empty())
        .for_each(|own| own.numbers.resize(shape.0, f64::NAN));
    let rows = columns.iter().map(Column::len).max().unwrap_or(0);
    if let Some(range) = listed("index_columns").find_map(|entry| range_index(entry, rows, &columns)) {
        index.push(range.name.clone());
        columns.push(range);
    }
    Ok((columns, index))
}

/// The column of a `RangeIndex`, of which pandas stores only the ends and the step. The default index has none, and
/// neither has one that is not of these `rows`.
fn range_index(entry: &Value, rows: usize, others: &[Column]) -> Option<Column> {
    let number = |key: &str| entry[key].as_i64().map(i128::from);
    let (start, stop, step) = (number("start")?, number("stop")?, number("step")?);
    let count = (stop - start + step - step.signum()).checked_div(step)?;
    let name = entry["name"].as_str();
    if count != rows as i128 || (name, start, step) == (None, 0, 1) {
        return None;
    }
    let name =
        name.filter(|name| others.iter().all(|other| other.name != *name)).unwrap_or("__index_level_0__");
    let texts = (0..count).map(|row| (start + row * step).to_string()).collect();
    Some(Column { name: name.into(), texts, ..Column::default() })
}

impl Column {
    fn len(&self) -> usize {
        self.numbers.len().max(self.texts.len())
    }

    fn set(&mut self, row: usize, cell: &Field) {
        if let (Some(time), Field::Long(nanoseconds)) = (self.time, cell) {
            return self.set(row, &time(nanoseconds.div_euclid(1000)));
        }
        let number = number(cell);
        if let Some(number) = number.filter(|_| !self.is_categorical) {
            self.numbers.resize(row, f64::NAN);
            self.numbers.push(number);
        }
        let text = match (cell, number) {
            (Field::Null, _) => return,
            (_, Some(_)) if !self.is_named && !self.is_categorical => return,
            (Field::Str(text), _) => text.clone(),
            (Field::Float(_) | Field::Double(_), Some(number)) => number.to_string(),
            _ => cell.to_string(),
        };
        self.texts.resize(row, String::new());
        self.texts.push(text);
    }
}

fn number(cell: &Field) -> Option<f64> {
    Some(match *cell {
        Field::Bool(truth) => truth.into(),
        Field::Byte(number) => number.into(),
        Field::Short(number) => number.into(),
        Field::Int(number) => number.into(),
        Field::Long(number) => number as f64,
        Field::UByte(number) => number.into(),
        Field::UShort(number) => number.into(),
        Field::UInt(number) => number.into(),
        Field::ULong(number) => number as f64,
        Field::Float16(number) => number.into(),
        Field::Float(number) => number.into(),
        Field::Double(number) => number,
        Field::Decimal(_) => cell.to_string().parse().ok()?,
        _ => return None,
    })
}
