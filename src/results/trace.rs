//! `traces/LABEL.csv`: written row by row during a run, and read back for figures and for resuming.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, Write},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    legacy,
    sheet::{self, Reader},
};
use crate::{
    engine::{History, PLOTTED, Record, Row},
    error::{Error, Result, suggestion},
    read::formula,
};

const TIME_BETWEEN_WRITES: Duration = Duration::from_millis(100);

pub fn file_name(label: &str) -> String {
    format!("traces/{label}.csv")
}

/// The names that tables give to columns, where those differ from the files' by more than spaces.
const TABLE_NAMES: [(&str, &str); 5] = [
    ("rounds", "round"),
    ("iterations", "iteration"),
    ("bytes", "bytes_sent"),
    ("function_value", "objective"),
    ("variance", "share_of_variance"),
];

/// The column that a user means by `name`, which may be its heading in a table.
pub fn column_name(name: &str) -> String {
    let name = name.trim().replace(' ', "_");
    TABLE_NAMES.iter().find(|(heading, _)| *heading == name).map_or(name, |(_, column)| (*column).into())
}

/// Formats a row's values. An unknown one becomes an empty cell.
pub fn cells(row: &Row) -> impl Iterator<Item = String> + use<> {
    Row::COLUMNS.into_iter().zip(row.values()).map(|(column, value)| {
        if value.is_nan() && Row::OPTIONAL.contains(&column) { String::new() } else { sheet::number(value) }
    })
}

/// Reads the rows of a trace that drprox wrote from the start of `file`, until one is damaged.
pub fn records<'a>(file: &File, path: &'a Path) -> impl Iterator<Item = Record> + use<'a> {
    let rewound = file.try_clone().ok().and_then(|mut file| file.rewind().is_ok().then_some(file));
    let mut reader = rewound.and_then(|file| Reader::of_file(file, path).ok());
    std::iter::from_fn(move || {
        let reader = reader.as_mut()?;
        let line = reader.next()?.ok()?;
        Some(record(&reader.header, &reader.numbers(&line, 0).ok()?))
    })
    .fuse()
}

/// Columns are matched by name, since an earlier release wrote fewer. Any other column is the method's own.
fn record(columns: &[String], values: &[f64]) -> Record {
    let named = || columns.iter().zip(values.iter().copied());
    let row = Row::from_columns(|name| {
        named().find(|(column, _)| *column == name).map_or(f64::NAN, |(_, value)| value)
    });
    let own = named().filter(|(column, value)| !Row::COLUMNS.contains(&column.as_str()) && !value.is_nan());
    Record { row, own: own.map(|(column, value)| (formula::unescaped(column).to_owned(), value)).collect() }
}

/// Appends rows to a trace file. It writes whole rows only, so that a killed run leaves a readable file.
pub struct Writer {
    file: File,
    path: PathBuf,
    written: u64,
    unwritten: String,
    due: Instant,
    /// The method's own columns so far, which follow the others.
    own_columns: Vec<String>,
}

impl Writer {
    pub fn new((file, path): (File, PathBuf)) -> Self {
        let mut writer = Self {
            file,
            path,
            written: 0,
            unwritten: String::new(),
            due: Instant::now(),
            own_columns: Vec::new(),
        };
        writer.unwritten = writer.header();
        writer
    }

    /// Opens a trace without a name on the same disk, for a run that may later take the place of this one.
    pub fn scratch(&self) -> Result<Self> {
        let path = self.path.with_file_name(format!(".start-{}", std::process::id()));
        let file = File::create_new(&path).and_then(|file| fs::remove_file(&path).map(|()| file));
        Ok(Self::new((file.map_err(Error::writing(&path))?, self.path.clone())))
    }

    fn header(&self) -> String {
        let own = self
            .own_columns
            .iter()
            .map(|name| formula::escaped(&name.replace(char::is_control, " ")).into_owned());
        let names = Row::COLUMNS.into_iter().map(String::from).chain(own);
        String::from_utf8_lossy(&sheet::bytes(names, None::<Vec<String>>)).into_owned()
    }

    /// Buffers `record`, if there is one, and writes the buffer when it is full or old. It is called after every
    /// iteration, so that rows reach the disk on time even when few are recorded.
    pub fn advance(&mut self, record: Option<&Record>) -> Result<()> {
        if let Some(Record { row, own }) = record {
            for (name, _) in own {
                if !self.own_columns.contains(name) {
                    self.add_column(name)?;
                }
            }
            let own_cell = |column: &String| {
                own.iter()
                    .find(|(name, _)| name == column)
                    .map(|(_, value)| sheet::number(*value))
                    .unwrap_or_default()
            };
            for cell in cells(row).chain(self.own_columns.iter().map(own_cell)) {
                self.unwritten.push_str(&cell);
                self.unwritten.push(',');
            }
            self.unwritten.pop();
            self.unwritten.push('\n');
        }
        let is_full = self.unwritten.len() > 1 << 16;
        if is_full || !self.unwritten.is_empty() && Instant::now() >= self.due {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Rewrites the trace with one more column, which is empty in the rows so far.
    fn add_column(&mut self, name: &str) -> Result<()> {
        self.flush()?;
        let mut text = String::new();
        self.file
            .rewind()
            .and_then(|()| self.file.read_to_string(&mut text))
            .map_err(Error::writing(&self.path))?;
        self.own_columns.push(name.into());
        self.clear()?;
        self.unwritten = self.header();
        self.unwritten.extend(text.lines().skip(1).flat_map(|row| [row, ",\n"]));
        Ok(())
    }

    fn clear(&mut self) -> Result<()> {
        (self.written, self.unwritten) = (0, String::new());
        self.file.set_len(0).and_then(|()| self.file.rewind()).map_err(Error::writing(&self.path))
    }

    /// Puts the whole of another trace in place of all that was written. No more rows may follow.
    pub fn replace(&mut self, mut other: &File) -> Result<()> {
        self.clear()?;
        let copied = other.rewind().and_then(|()| io::copy(&mut other, &mut self.file));
        self.written = copied.map_err(Error::writing(&self.path))?;
        Ok(())
    }

    /// Writes what is buffered, and returns the file.
    pub fn into_file(mut self) -> Result<File> {
        self.flush().map(|()| self.file)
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

    /// Converts a trace that drprox wrote.
    pub fn to_records(&self) -> Result<Vec<Record>> {
        self.column(Row::COLUMNS[0])?;
        Ok(self.rows.iter().map(|values| record(&self.columns, values)).collect())
    }

    pub fn column(&self, name: &str) -> Result<Vec<f64>> {
        // A column of another program may have spaces, or a name that drprox gives only to a table's heading.
        let is_meant = |column: &String| column_name(column) == name;
        let index = self
            .columns
            .iter()
            .position(|column| column == name)
            .or_else(|| self.columns.iter().position(is_meant))
            .ok_or_else(|| {
                let (near, known) =
                    (suggestion(name, self.columns.iter().map(String::as_str)), self.columns.join(", "));
                Error::input(format!("{} has no column `{name}`.{near} Its columns are {known}", self.name))
            })?;
        Ok(self.rows.iter().map(|row| row[index]).collect())
    }
}
