//! Progress and messages on their way to whoever runs an experiment.

use std::path::Path;

use crate::engine::Row;

/// Whoever watches an experiment. Its methods do nothing by default.
pub trait Observer {
    /// What is being worked on, such as a cell of a sweep. Later messages concern it.
    fn enter(&mut self, _stage: &str) {}
    /// A sweep has run `done` cells, of the `all` that it may have to run.
    fn count(&mut self, _done: usize, _all: usize) {}
    /// The folder that is about to be filled. A sweep's comes before those of its cells.
    fn fill(&mut self, _folder: &Path) {}
    fn begin(&mut self, _label: &str, _rounds: usize) {}
    fn advance(&mut self, _round: usize, _row: Option<&Row>) {}
    fn note(&mut self, _message: &str) {}
    fn warn(&mut self, _message: &str) {}
    /// A run that is sound, but far from converged.
    fn unfinished(&mut self, _message: &str) {}
}

pub struct Unobserved;

impl Observer for Unobserved {}
