//! The events through which an experiment reports its progress and its messages.

use std::path::{Path, PathBuf};

use crate::engine::Row;

/// Something that happened in an experiment.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// Work has moved to this part, such as a cell of a sweep. Later messages concern it. It is empty after the last.
    Part(&'a str),
    /// A sweep has run `done` cells, out of the `total` that it may have to run.
    CellsDone { done: usize, total: usize },
    /// Results are about to be written to this folder. A sweep's folder comes before those of its cells.
    Folder(&'a Path),
    /// An algorithm begins a run of at most `rounds` rounds.
    RunBegins { label: &'a str, rounds: usize },
    /// The algorithm has finished an iteration. `row` is there if the trace records that iteration.
    Iteration { round: usize, row: Option<&'a Row> },
    /// Information that needs no action, such as what a reader has left out.
    Note(&'a str),
    /// A note on how this command found its folder, which says nothing about the results and is not saved with them.
    Resuming(&'a str),
    /// Something that may make a result wrong, with its remedy.
    Warning(&'a str),
    /// A warning that a run used up its rounds far from convergence. A sweep only counts these.
    Unconverged(&'a str),
}

/// An [`Event`] that can be kept, or sent to another thread.
pub enum OwnedEvent {
    /// One that has only a text, with the variant that takes it.
    Text(fn(&str) -> Event, String),
    CellsDone {
        done: usize,
        total: usize,
    },
    Folder(PathBuf),
    RunBegins {
        label: String,
        rounds: usize,
    },
    Iteration {
        round: usize,
        row: Option<Row>,
    },
}

impl From<Event<'_>> for OwnedEvent {
    fn from(event: Event) -> Self {
        match event {
            Event::Part(text) => Self::Text(|text| Event::Part(text), text.into()),
            Event::Note(text) => Self::Text(|text| Event::Note(text), text.into()),
            Event::Resuming(text) => Self::Text(|text| Event::Resuming(text), text.into()),
            Event::Warning(text) => Self::Text(|text| Event::Warning(text), text.into()),
            Event::Unconverged(text) => Self::Text(|text| Event::Unconverged(text), text.into()),
            Event::CellsDone { done, total } => Self::CellsDone { done, total },
            Event::Folder(path) => Self::Folder(path.into()),
            Event::RunBegins { label, rounds } => Self::RunBegins { label: label.into(), rounds },
            Event::Iteration { round, row } => Self::Iteration { round, row: row.copied() },
        }
    }
}

impl OwnedEvent {
    pub fn borrowed(&self) -> Event<'_> {
        match self {
            Self::Text(variant, text) => variant(text),
            Self::CellsDone { done, total } => Event::CellsDone { done: *done, total: *total },
            Self::Folder(path) => Event::Folder(path),
            Self::RunBegins { label, rounds } => Event::RunBegins { label, rounds: *rounds },
            Self::Iteration { round, row } => Event::Iteration { round: *round, row: row.as_ref() },
        }
    }
}

/// Receives the events of an experiment.
pub trait Observer {
    fn event(&mut self, event: Event);

    fn note(&mut self, message: &str) {
        self.event(Event::Note(message));
    }

    fn warn(&mut self, message: &str) {
        self.event(Event::Warning(message));
    }
}

impl<F: FnMut(Event)> Observer for F {
    fn event(&mut self, event: Event) {
        self(event);
    }
}

/// Ignores all events.
pub struct Unobserved;

impl Observer for Unobserved {
    fn event(&mut self, _: Event) {}
}

/// Passes every event on, and keeps the notes and warnings for `run.json`.
pub struct MessageLog<'a> {
    /// Events that are sent straight to this observer are not kept.
    pub inner: &'a mut dyn Observer,
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> MessageLog<'a> {
    pub fn new(inner: &'a mut dyn Observer) -> Self {
        Self { inner, notices: Vec::new(), warnings: Vec::new() }
    }

    /// Keeps the message of `event`, if it has one, without passing it on.
    pub fn keep(&mut self, event: Event) {
        match event {
            Event::Note(message) => self.notices.push(message.into()),
            Event::Warning(message) | Event::Unconverged(message) => self.warnings.push(message.into()),
            _ => {}
        }
    }
}

impl Observer for MessageLog<'_> {
    fn event(&mut self, event: Event) {
        self.keep(event);
        self.inner.event(event);
    }
}
