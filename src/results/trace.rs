//! Traces on disk: written as the run goes, and read back for plots.

use std::{
    fs::File,
    io::{Seek, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use csv::StringRecord;

use super::sheet::{self, Reader};
use crate::{
    engine::{History, PLOTTED, Row},
    error::{Error, Result, suggestion},
};

const TIME_BETWEEN_WRITES: Duration = Duration::from_millis(100);

pub fn file_name(label: &str) -> String {
    format!("traces/{label}.csv")
}

/// An unknown distance is an empty cell.
pub fn cells(row: &Row) -> impl Iterator<Item = String> + use<> {
    let is_known = row.distance.is_some();
    Row::COLUMNS.into_iter().zip(row.values()).map(move |(column, value)| {
        if is_known || column != "distance" { sheet::number(value) } else { String::new() }
    })
}

/// The row in a `record` of a trace or summary. Columns go by name, since an older release wrote fewer.
pub fn row(reader: &Reader, record: &StringRecord) -> Result<Row> {
    let first =
        reader.header.iter().position(|name| name == Row::COLUMNS[0]).ok_or_else(|| reader.damaged())?;
    let numbers = reader.numbers(record, first)?;
    let place = |column: &str| reader.header[first..].iter().position(|name| name == column);
    Ok(Row::from_columns(|column| place(column).map_or(f64::NAN, |place| numbers[place])))
}

/// The rows of a saved trace, thinned as those of a run are.
pub fn read_rows(path: &Path) -> Result<Vec<Row>> {
    let (mut reader, mut history) = (Reader::open(path)?, History::new(PLOTTED));
    while let Some(record) = reader.next() {
        history.push(row(&reader, &record?)?);
    }
    Ok(history.into_items())
}

fn header() -> String {
    Row::COLUMNS.join(",") + "\n"
}

/// Writes whole rows only, so that a killed run leaves a readable file.
pub struct Writer {
    file: File,
    path: PathBuf,
    written: u64,
    unwritten: String,
    due: Instant,
}

impl Writer {
    pub fn new((file, path): (File, PathBuf)) -> Self {
        Self { file, path, written: 0, unwritten: header(), due: Instant::now() }
    }

    /// Called after every iteration, with its row if it has one.
    pub fn advance(&mut self, row: Option<&Row>) -> Result<()> {
        for (index, cell) in row.into_iter().flat_map(cells).enumerate() {
            self.unwritten.push_str(&cell);
            self.unwritten.push(if index + 1 < Row::COLUMNS.len() { ',' } else { '\n' });
        }
        let is_full = self.unwritten.len() > 1 << 16;
        if is_full || !self.unwritten.is_empty() && Instant::now() >= self.due {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Puts `rows` in place of all that was written.
    pub fn replace(&mut self, rows: &[Row]) -> Result<()> {
        self.file.set_len(0).and_then(|()| self.file.rewind()).map_err(Error::writing(&self.path))?;
        (self.written, self.unwritten) = (0, header());
        rows.iter().try_for_each(|row| self.advance(Some(row)))
    }

    pub fn flush(&mut self) -> Result<()> {
        if let Err(error) = self.file.write_all(self.unwritten.as_bytes()) {
            // A full disk may have taken half a row.
            _ = self.file.set_len(self.written);
            return Err(Error::writing(&self.path)(error));
        }
        self.written += self.unwritten.len() as u64;
        self.unwritten.clear();
        self.due = Instant::now() + TIME_BETWEEN_WRITES;
        Ok(())
    }
}

/// A trace for plotting, thinned if it is long.
pub struct Trace {
    name: String,
    columns: Vec<String>,
    rows: Vec<Vec<f64>>,
}

impl Trace {
    pub fn of(rows: &[Row]) -> Self {
        let mut history = History::new(PLOTTED);
        rows.iter().for_each(|row| history.push(row.values().to_vec()));
        Self {
            name: "the trace".into(),
            columns: Row::COLUMNS.map(String::from).to_vec(),
            rows: history.into_items(),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let (mut reader, mut history) = (Reader::open(path)?, History::new(PLOTTED));
        while let Some(record) = reader.next() {
            history.push(reader.numbers(&record?, 0)?);
        }
        let trace =
            Self { name: path.display().to_string(), columns: reader.header, rows: history.into_items() };
        Ok(trace.with_bytes())
    }

    /// A release that did not count bytes sent every float whole.
    fn with_bytes(mut self) -> Self {
        let place = |name| self.columns.iter().position(|column| column == name);
        if let (Some(floats), None) = (place("floats_sent"), place("bytes_sent")) {
            self.columns.push("bytes_sent".into());
            self.rows.iter_mut().for_each(|row| row.push(8.0 * row[floats]));
        }
        self
    }

    pub fn column(&self, name: &str) -> Result<Vec<f64>> {
        let index = self.columns.iter().position(|column| column == name).ok_or_else(|| {
            let (near, known) =
                (suggestion(name, self.columns.iter().map(String::as_str)), self.columns.join(", "));
            Error::input(format!("{} has no column `{name}`.{near} Its columns are {known}", self.name))
        })?;
        Ok(self.rows.iter().map(|row| row[index]).collect())
    }
}
