//! `drprox._core`: the crate's public API for Python. The package around it shapes the arguments and the results.

mod arrays;
mod calling_thread;
mod dataset;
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

/// Runs the `drprox` command, and returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    let code = py.detach(|| drprox::main_with(arguments));
    // Flush here, since Rust flushes standard output by itself only at the end of a Rust program.
    _ = io::stdout().flush();
    code
}
