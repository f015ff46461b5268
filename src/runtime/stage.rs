//! The stages of a set-up: work that has nothing to save yet, and so is abandoned on an interruption.
//!
//! An interrupted stage is left by unwinding the stack. So a solver deep inside it needs no error type, and
//! can never return an unfinished estimate.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    time::Instant,
};

use super::{interrupt, per_process::ProcessMutex};
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub struct Stage {
    /// What is being done, such as "preparing the data".
    pub name: &'static str,
    pub began: Instant,
    /// The parts of its work that are done, and how many there are if that is known.
    pub progress: Option<(usize, Option<usize>)>,
}

/// The stage that was entered last, for the thread that shows progress.
static LATEST: ProcessMutex<Option<Stage>> = ProcessMutex::new();

thread_local! {
    static OWN: Cell<Option<Stage>> = const { Cell::new(None) };
}

struct Abandoned;

/// Does `work` as the stage `name`, unless an interruption comes first.
pub fn run<T>(name: &'static str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let outer = enter(Some(Stage { name, began: Instant::now(), progress: None }));
    let result = panic::catch_unwind(AssertUnwindSafe(|| {
        cancellation_point();
        work()
    }));
    enter(outer);
    match result {
        Ok(result) => result,
        Err(cause) if cause.is::<Abandoned>() => Err(Error::Interrupted),
        Err(cause) => panic::resume_unwind(cause),
    }
}

/// Leaves this thread's stage if an interruption is requested. Outside a stage it does nothing.
pub fn cancellation_point() {
    if interrupt::is_requested() && OWN.get().is_some() {
        panic::resume_unwind(Box::new(Abandoned));
    }
}

/// Records that this thread's stage has `done` so many of its parts. Outside a stage it does nothing.
pub fn report_progress(done: usize, parts: Option<usize>) {
    if let Some(stage) = OWN.get() {
        enter(Some(Stage { progress: Some((done, parts)), ..stage }));
    }
}

/// The stage that the process is in.
pub fn current() -> Option<Stage> {
    *LATEST.lock()
}

/// Makes `stage` the current one, and returns the one that it replaces.
fn enter(stage: Option<Stage>) -> Option<Stage> {
    *LATEST.lock() = stage;
    OWN.replace(stage)
}
