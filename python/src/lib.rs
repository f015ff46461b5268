//! `drprox._core`: the crate's public API for Python. The package around it shapes the arguments and the results.

mod arrays;
mod calling_thread;
mod dataset;
mod experiment;
mod kind;
mod method;
mod model;
mod problem;
mod results;
mod share;

use std::{
    ffi::OsString,
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use calling_thread::CallingThread;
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
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        dataset::Dataset,
        experiment::Experiment,
        main,
        method::{Diverged, Link},
        model::Model,
        share::{keygen, share},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Adds `COLUMNS`, the columns that every trace has.
    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("COLUMNS", Vec::from_iter(drprox::Row::default().columns().map(|(name, _)| name)))
    }
}

/// Runs the `drprox` command, and returns its exit code. `load` gives the kind of a `file.py:function`.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>, load: Py<PyAny>) -> PyResult<u8> {
    IS_COMMAND.store(true, Ordering::Relaxed);
    let caller = Arc::new(CallingThread::new());
    let methods = kind::loadable(&caller, load);
    let code = caller.work_alone(py, move || drprox::main_with_methods(arguments, methods));
    // Flush here, since Rust flushes standard output by itself only at the end of a Rust program.
    _ = io::stdout().flush();
    code
}
