//! Wraps the crate's `keygen` and `ShareOptions`.

use std::path::PathBuf;

use drprox::ShareOptions;
use pyo3::prelude::*;

use crate::{
    calling_thread::{CallingThread, exception},
    dataset::Dataset,
};

#[pyfunction]
pub fn keygen(name: PathBuf) -> PyResult<String> {
    drprox::keygen(name).map_err(exception)
}

#[derive(FromPyObject)]
pub enum Table<'py> {
    Data(PyRef<'py, Dataset>),
    File(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    key: PathBuf,
    others: Vec<PathBuf>,
    study: String,
    min_samples: usize,
    output: Option<PathBuf>,
    dry_run: bool,
    overrides: Vec<(String, String)>,
}

/// Returns the report, the notices and the warnings.
#[pyfunction]
pub fn share(
    py: Python,
    table: Table,
    given: Options,
    threads: usize,
) -> PyResult<(String, Vec<String>, Vec<String>)> {
    let mut options = ShareOptions::new(given.key, given.others, given.study);
    (options.min_samples, options.output, options.dry_run) = (given.min_samples, given.output, given.dry_run);
    for (key, value) in given.overrides {
        options = options.set(&key, value).map_err(exception)?;
    }
    let report = match table {
        Table::Data(data) => {
            let data = data.0.clone();
            CallingThread::new().work(py, threads, move || options.share_data(&data))?
        }
        Table::File(path) => CallingThread::new().work(py, threads, move || options.share_file(path))?,
    };
    Ok((report.text, report.notices, report.warnings))
}
