//! `drprox._core`: the crate's public API for Python. The package around it shapes the arguments and the results.

mod arrays;
mod calling_thread;
mod dataset;
mod experiment;
mod method;
mod model;
mod objective;
mod results;

use std::{
    ffi::OsString,
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use pyo3::prelude::*;

static IS_COMMAND: AtomicBool = AtomicBool::new(false);

/// When memory runs out, the `drprox` command ends with a message, as the program does. Elsewhere the interpreter is
/// the user's, so the failure goes to the code that asked for the memory.
#[global_allocator]
static ALLOCATOR: drprox::Allocator = drprox::Allocator(|bytes| {
    if IS_COMMAND.load(Ordering::Relaxed) {
        drprox::out_of_memory(bytes)
    }
});

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{dataset::Dataset, experiment::Experiment, main, method::Link, model::Model};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// Runs the `drprox` command, and returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    IS_COMMAND.store(true, Ordering::Relaxed);
    let code = py.detach(|| drprox::main_with(arguments));
    // Flush here, since Rust flushes standard output by itself only at the end of a Rust program.
    _ = io::stdout().flush();
    code
}
