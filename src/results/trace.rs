//! `traces/LABEL.csv`: written row by row during a run, and read back for figures and for resuming.

use std::{
    fs::File,
    io::{Seek, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    legacy,
    sheet::{self, Reader},
};
use crate::{
    engine::{History, PLOTTED, Row},
    error::{Error, Result, suggestion},
};

const TIME_BETWEEN_WRITES: Duration = Duration::from_millis(100);

pub fn file_name(label: &str) -> String {
    format!("traces/{label}.csv")
}

/// Formats a row's values. An unknown distance becomes an empty cell.
pub fn cells(row: &Row) -> impl Iterator<Item = String> + use<> {
    let is_known = row.distance.is_some();
    Row::COLUMNS.into_iter().zip(row.values()).map(move |(column, value)| {
        if is_known || column != "distance" { sheet::number(value) } else { String::new() }
    })
}

fn header() -> String {
    Row::COLUMNS.join(",") + "\n"
}

/// Appends rows to a trace file. It writes whole rows only, so that a killed run leaves a readable file.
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

    /// Buffers `row`, if there is one, and writes the buffer when it is full or old. It is called after every
    /// iteration, so that rows reach the disk on time even when few are recorded.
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
            // Cuts off the half row that a full disk may have taken.
            _ = self.file.set_len(self.written);
            return Err(Error::writing(&self.path)(error));
        }
        self.written += self.unwritten.len() as u64;
        self.unwritten.clear();
        self.due = Instant::now() + TIME_BETWEEN_WRITES;
        Ok(())
    }
}

/// The columns of a trace in memory. A long one is thinned to the few thousand rows that a figure can show.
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

    /// Holds `rows` that were read from the file at `path`.
    pub fn new(path: &Path, mut columns: Vec<String>, mut rows: Vec<Vec<f64>>) -> Self {
        legacy::add_bytes_sent(&mut columns, &mut rows);
        Self { name: path.display().to_string(), columns, rows }
    }

    /// Reads a trace with any columns, so that it may come from another program.
    pub fn read(path: &Path) -> Result<Self> {
        let (mut reader, mut history) = (Reader::open(path)?, History::new(PLOTTED));
        while let Some(record) = reader.next() {
            history.push(reader.numbers(&record?, 0)?);
        }
        Ok(Self::new(path, reader.header, history.into_items()))
    }

    /// Converts a trace that drprox wrote. Columns are matched by name, since an earlier release wrote fewer.
    pub fn to_rows(&self) -> Result<Vec<Row>> {
        self.column(Row::COLUMNS[0])?;
        let position = |name: &str| self.columns.iter().position(|column| column == name);
        let row = |values: &Vec<f64>| {
            Row::from_columns(|name| position(name).map_or(f64::NAN, |index| values[index]))
        };
        Ok(self.rows.iter().map(row).collect())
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
