//! Compares saved results with a reference. Each file, row and column of the reference must be there and agree.

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
};

use csv::StringRecord;

use super::sheet::{Reader, line};
use crate::error::{Error, Result};

/// The number of differences that are described. The rest are only counted.
const SHOWN: usize = 20;
/// The columns that may differ between equal results.
const IGNORED: [&str; 3] = ["seconds", "from_site", "to_site"];

pub struct Comparison {
    relative: f64,
    absolute: f64,
    pub values: usize,
    pub differences: usize,
    pub descriptions: Vec<String>,
}

impl Comparison {
    /// A value agrees if it is within `absolute` + `relative` · |reference|.
    pub fn of(reference: &Path, other: &Path, relative: f64, absolute: f64) -> Result<Self> {
        let is_folder =
            |path| fs::metadata(path).map(|found| found.is_dir()).map_err(|error| Error::file(path, error));
        let mut comparison = Self { relative, absolute, values: 0, differences: 0, descriptions: Vec::new() };
        match (is_folder(reference)?, is_folder(other)?) {
            (true, true) => comparison.folders(reference, other)?,
            (false, false) => comparison.files(reference, other)?,
            _ => return Err(Error::input("compare takes two files or two folders, not one of each")),
        }
        if comparison.values + comparison.differences == 0 {
            return Err(Error::file(reference, "it holds no values to compare"));
        }
        Ok(comparison)
    }

    fn folders(&mut self, reference: &Path, other: &Path) -> Result<()> {
        let entries = fs::read_dir(reference).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(|error| Error::file(reference, error))?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let (path, counterpart): (PathBuf, PathBuf) = (entry.path(), other.join(entry.file_name()));
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.folders(&path, &counterpart)?;
            } else if path.extension().is_some_and(|ending| ending == "csv") {
                match counterpart.is_file() {
                    true => self.files(&path, &counterpart)?,
                    false => self.differ(&counterpart, || "the file is missing".into()),
                }
            }
        }
        Ok(())
    }

    fn files(&mut self, reference: &Path, other: &Path) -> Result<()> {
        let (expected, found) = (Reader::open(reference)?, Reader::open(other)?);
        let header = expected.header.clone();
        let places: Vec<_> =
            header.iter().map(|name| found.header.iter().position(|own| own == name)).collect();
        for (name, _) in header
            .iter()
            .zip(&places)
            .filter(|(name, place)| place.is_none() && !IGNORED.contains(&name.as_str()))
        {
            self.differ(other, || format!("the column {name} is missing"));
        }
        let keys: Vec<usize> = key_columns(&header).filter(|column| places[*column].is_some()).collect();
        let mut rows = HashMap::<_, Vec<StringRecord>>::new();
        for record in found.collect::<Result<Vec<_>>>()?.into_iter().rev() {
            rows.entry(key(&record, keys.iter().filter_map(|column| places[*column])))
                .or_default()
                .push(record);
        }
        for record in expected {
            let record = record?;
            let row = || {
                let names = keys.iter().map(|column| format!("{} {}", header[*column], &record[*column]));
                names
                    .reduce(|all, next| all + ", " + &next)
                    .unwrap_or_else(|| format!("line {}", line(&record)))
            };
            let Some(own) = rows.get_mut(&key(&record, keys.iter().copied())).and_then(Vec::pop) else {
                self.differ(other, || format!("the row of {} is missing", row()));
                continue;
            };
            for ((name, wanted), place) in header.iter().zip(&record).zip(&places) {
                // An empty cell of the reference agrees with any value.
                let Some(place) = place.filter(|_| !IGNORED.contains(&name.as_str()) && !wanted.is_empty())
                else {
                    continue;
                };
                self.values += 1;
                if !self.agree(wanted, &own[place]) {
                    let (line, value) = (line(&own), &own[place]);
                    self.differ(other, || {
                        format!("line {line} ({}), column {name}: {value}, not {wanted}", row())
                    });
                }
            }
        }
        Ok(())
    }

    fn agree(&self, wanted: &str, found: &str) -> bool {
        match (wanted.trim().parse::<f64>(), found.trim().parse::<f64>()) {
            _ if wanted == found => true,
            (Ok(wanted), Ok(found)) => {
                wanted.is_finite() && (wanted - found).abs() <= self.absolute + self.relative * wanted.abs()
            }
            _ => false,
        }
    }

    fn differ(&mut self, file: &Path, describe: impl FnOnce() -> String) {
        self.differences += 1;
        if self.descriptions.len() < SHOWN {
            self.descriptions.push(format!("{}: {}", file.display(), describe()));
        }
    }
}

/// The columns that identify a row. Rows with the same key, or with none, are matched in order.
fn key_columns(header: &[String]) -> std::ops::Range<usize> {
    let place = |name| header.iter().position(|column| column == name);
    let leading = ["label", "algorithm", "to", "feature", "component"].into_iter().find_map(place);
    match (leading, place("iteration").or(place("round"))) {
        (Some(last), _) => 0..last + 1,
        (None, Some(only)) => only..only + 1,
        (None, None) => 0..0,
    }
}

/// Returns the cells that identify a row. Numbers are normalized, so that `20` and `20.0` are the same.
fn key(record: &StringRecord, columns: impl Iterator<Item = usize>) -> Vec<String> {
    let cell = |column| {
        record[column]
            .trim()
            .parse()
            .map_or_else(|_| String::from(&record[column]), |number: f64| number.to_string())
    };
    columns.map(cell).collect()
}
