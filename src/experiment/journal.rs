//! An observer that passes everything on, and keeps what was said for `run.json`.

use std::path::Path;

use super::observer::{Observer, Unobserved};
use crate::engine::Row;

pub struct Journal<'a> {
    observer: &'a mut dyn Observer,
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> Journal<'a> {
    pub fn new(observer: &'a mut dyn Observer) -> Self {
        Self { observer, notices: Vec::new(), warnings: Vec::new() }
    }

    /// Keeps the warnings of `work` without passing them on.
    pub fn silently<T>(&mut self, work: impl FnOnce(&mut Journal) -> T) -> T {
        let mut nobody = Unobserved;
        let mut silent = Journal::new(&mut nobody);
        let result = work(&mut silent);
        self.warnings.extend(silent.warnings);
        result
    }

    /// For what concerns this call, and not the results.
    pub fn unrecorded(&mut self) -> &mut dyn Observer {
        self.observer
    }
}

impl Observer for Journal<'_> {
    fn enter(&mut self, stage: &str) {
        self.observer.enter(stage);
    }

    fn fill(&mut self, folder: &Path) {
        self.observer.fill(folder);
    }

    fn begin(&mut self, label: &str, rounds: usize) {
        self.observer.begin(label, rounds);
    }

    fn advance(&mut self, round: usize, row: Option<&Row>) {
        self.observer.advance(round, row);
    }

    fn note(&mut self, message: &str) {
        self.notices.push(message.into());
        self.observer.note(message);
    }

    fn warn(&mut self, message: &str) {
        self.warnings.push(message.into());
        self.observer.warn(message);
    }

    fn unfinished(&mut self, message: &str) {
        self.warnings.push(message.into());
        self.observer.unfinished(message);
    }
}
