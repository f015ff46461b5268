//! The CSV files that drprox writes and reads back.

use std::{fmt::Write, fs::File, path::Path};

use csv::StringRecord;

use crate::{
    error::{Error, Result},
    read::{Features, formula},
};

/// Formats a number in the shortest form that reads back exactly.
pub fn number(value: f64) -> String {
    let mut text = String::new();
    push_number(&mut text, value);
    text
}

fn push_number(text: &mut String, value: f64) {
    if value == 0.0 {
        text.push('0');
    } else if value.abs() < 1e16 && value == value as i64 as f64 {
        _ = write!(text, "{}", value as i64);
    } else if value.abs() < 1e16 {
        text.push_str(zmij::Buffer::new().format(value));
    } else {
        text.push_str(&zmij::Buffer::new().format(value).replace("e+", "e"));
    }
}

/// The bytes of a CSV file with a row for each of so many `rows` features: its name, and then its `numbers` in these
/// `columns`. It takes far less time than [`bytes`] on wide data.
pub fn of_features<Numbers: IntoIterator<Item = Option<f64>>>(
    features: &Features,
    rows: usize,
    columns: &[impl AsRef<str>],
    numbers: impl Fn(usize) -> Numbers,
) -> Vec<u8> {
    let mut text = columns.iter().fold("feature".to_owned(), |text, column| text + "," + column.as_ref());
    for row in 0..rows {
        text.push('\n');
        match formula::escaped(&features.name(row)) {
            name if name.contains([',', '"', '\n', '\r']) => {
                _ = write!(text, "\"{}\"", name.replace('"', "\"\""))
            }
            name => text.push_str(&name),
        }
        for value in numbers(row) {
            text.push(',');
            value.into_iter().for_each(|value| push_number(&mut text, value));
        }
    }
    (text + "\n").into()
}

/// The bytes of a CSV file with these rows, which must be equally long.
pub fn bytes<Row: IntoIterator<Item = String>>(
    header: impl IntoIterator<Item = impl AsRef<[u8]>>,
    rows: impl IntoIterator<Item = Row>,
) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let written = writer
        .write_record(header)
        .and_then(|()| rows.into_iter().try_for_each(|row| writer.write_record(row)));
    written
        .ok()
        .and_then(|()| writer.into_inner().ok())
        .expect("rows of equal length can be written to memory")
}

/// A saved file, read row by row.
pub struct Reader<'a> {
    pub header: Vec<String>,
    path: &'a Path,
    records: csv::StringRecordsIntoIter<File>,
}

impl<'a> Reader<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        Self::of_file(File::open(path).map_err(|error| Error::file(path, error))?, path)
    }

    /// Reads a `file` that is open already, and that messages call `path`.
    pub fn of_file(file: File, path: &'a Path) -> Result<Self> {
        let fault = |error| Error::file(path, error);
        let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::Headers).from_reader(file);
        let header: Vec<String> = reader.headers().map_err(fault)?.iter().map(String::from).collect();
        if header.is_empty() {
            return Err(Error::file(path, "the file is empty"));
        }
        Ok(Self { header, path, records: reader.into_records() })
    }

    /// The error for a file that lacks what drprox writes in it.
    pub fn damaged(&self) -> Error {
        Error::file(self.path, "this is not the file that drprox wrote")
    }

    /// Reads the rest of the file as a row of numbers for each record, from these `columns`. A column that the file
    /// lacks is NaN, and `true` is 1.
    pub fn columns<const COUNT: usize>(&mut self, columns: [&str; COUNT]) -> Result<Vec<[f64; COUNT]>> {
        let places = columns.map(|column| self.header.iter().position(|heading| heading == column));
        let number = |cell: &str| if cell == "true" { 1.0 } else { cell.parse().unwrap_or(f64::NAN) };
        let row =
            |record: StringRecord| places.map(|place| place.map_or(f64::NAN, |place| number(&record[place])));
        self.map(|record| record.map(row)).collect()
    }

    /// The numbers in `record` from column `first` on. An empty cell is NaN.
    pub fn numbers(&self, record: &StringRecord, first: usize) -> Result<Vec<f64>> {
        let parse = |(cell, column): (&str, &String)| {
            cell.trim().parse().or_else(|_| match cell.trim() {
                "" => Ok(f64::NAN),
                _ => Err(Error::file(
                    self.path,
                    format!("line {}, column {column}: `{cell}` is not a number", line(record)),
                )),
            })
        };
        record.iter().zip(&self.header).skip(first).map(parse).collect()
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<StringRecord>;

    fn next(&mut self) -> Option<Self::Item> {
        self.records.next().map(|record| record.map_err(|error| Error::file(self.path, error)))
    }
}

/// The number of the line on which `record` begins.
pub fn line(record: &StringRecord) -> u64 {
    record.position().map_or(0, csv::Position::line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_of_features_is_what_the_csv_crate_writes() {
        let names = ["plain", "a, b", "6\" pipe", "two\nlines", "=1+1", "", " é "].map(String::from);
        let features = Features { names: Some(names.to_vec()), image: None };
        let cells = |name: &String| [formula::escaped(name).into_owned(), "0.5".into(), String::new()];
        let expected = bytes(["feature", "a", "b"], names.iter().map(cells));
        assert_eq!(of_features(&features, names.len(), &["a", "b"], |_| [Some(0.5), None]), expected);
    }

    #[test]
    fn numbers_read_back_exactly() {
        for value in [0.0, 12.0, 0.1 + 0.2, -1e-300, 5e-324, 1e16, 1e300, f64::INFINITY] {
            assert_eq!(number(value).parse(), Ok(value));
        }
    }
}
