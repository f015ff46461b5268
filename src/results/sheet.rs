//! The CSV files that drprox writes and reads back.

use std::{fs::File, path::Path};

use csv::StringRecord;

use crate::error::{Error, Result};

/// Formats a number in the shortest form that reads back exactly.
pub fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e16 {
        format!("{}", value as i64)
    } else {
        zmij::Buffer::new().format(value).replace("e+", "e")
    }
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
    fn numbers_read_back_exactly() {
        for value in [0.0, 12.0, 0.1 + 0.2, -1e-300, 5e-324, 1e16, 1e300, f64::INFINITY] {
            assert_eq!(number(value).parse(), Ok(value));
        }
    }
}
