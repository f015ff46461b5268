//! `drprox._core`: the crate's public API for Python. The package around it shapes the arguments and the results.

mod arrays;
mod dataset;
mod desk;
mod experiment;
mod method;
mod objective;
mod results;

use std::{
    ffi::OsString,
    io::{self, Write},
};

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{dataset::Dataset, experiment::Experiment, main, method::Link};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// The `drprox` command. Returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    let code = py.detach(|| drprox::main_with(arguments));
    // Rust does this only as a program of its own ends.
    _ = io::stdout().flush();
    code
}
