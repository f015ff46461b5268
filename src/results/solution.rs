//! `solutions/LABEL.csv`: a matrix with one row for each feature. Loadings and planted answers have the same format.

use std::path::Path;

use super::sheet;
use crate::{
    error::Result,
    linalg::Matrix,
    read::{self, Features, Options, Source, Table, formula},
    runtime::limits::ensure_memory,
};

/// Entries below this are written as 0.
const NEGLIGIBLE: f64 = 1e-12;

pub fn file_name(label: &str, ending: &str) -> String {
    format!("solutions/{label}.{ending}")
}

/// An entry as it is saved.
pub fn cleaned(entry: f64) -> f64 {
    if entry.abs() < NEGLIGIBLE { 0.0 } else { entry }
}

/// What so many components are called in every table and figure.
pub fn component_names(count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(|number| format!("x{number}"))
}

pub fn bytes(solution: &Matrix, features: &Features) -> Vec<u8> {
    let columns = Vec::from_iter(component_names(solution.columns()));
    sheet::of_features(features, solution.rows(), &columns, |row| {
        (0..solution.columns()).map(move |column| Some(cleaned(solution[(row, column)])))
    })
}

/// Reads what [`bytes`] wrote. Returns `None` if the file is damaged or has another `shape`.
pub fn read_saved(path: &Path, shape: (usize, usize)) -> Option<Matrix> {
    read_with_names(path).ok().map(|(matrix, _)| matrix).filter(|matrix| matrix.shape() == shape)
}

/// Reads what [`bytes`] wrote, with the names of its rows.
pub fn read_with_names(path: &Path) -> Result<(Matrix, Vec<String>)> {
    let (mut reader, mut rows, mut names) = (sheet::Reader::open(path)?, Vec::new(), Vec::new());
    while let Some(record) = reader.next().transpose()? {
        rows.push(reader.numbers(&record, 1)?);
        names.push(formula::unescaped(&record[0]).to_owned());
    }
    if rows.is_empty() || reader.header.len() < 2 {
        return Err(reader.damaged());
    }
    Ok((Matrix::from_fn(rows.len(), reader.header.len() - 1, |row, column| rows[row][column]), names))
}

/// Reads a matrix in any data format, such as a saved solution, with the names of its rows.
pub fn read(path: &Path) -> Result<(Matrix, Option<Vec<String>>)> {
    let Table { samples, row_names, .. } = read::read(Source::File(path), &Options::default())?.0;
    let (rows, columns) = samples.shape();
    ensure_memory(8.0 * rows as f64 * columns as f64, path.display())?;
    Ok((Matrix::from_fn(rows, columns, |row, column| samples.get(row, column)), row_names))
}
