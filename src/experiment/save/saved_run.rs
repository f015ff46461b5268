//! What a results folder already holds of an experiment that is being resumed.
//!
//! It is judged by its own manifest and by the meaning of its config, so that a later release, with more files,
//! columns and keys, still finds it finished.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::{
    collective::facts::first_difference,
    config::{Document, Settings},
    engine::{Row, Status},
    experiment::setup::Setup,
    linalg::Matrix,
    results::{
        folder,
        folder::{RUN_MANIFEST, SUMMARY, partial},
        solution, summary,
        summary::Line,
        trace,
    },
};

pub const CONFIG: &str = "config.toml";

pub struct SavedRun {
    folder: PathBuf,
    /// Whether these are the partial files of a run with `--force`, which wait to replace others.
    pub is_waiting: bool,
    manifest: Value,
    /// `None` if they cannot be read.
    settings: Option<Settings>,
    lines: Vec<Line>,
}

/// An algorithm that need not run again.
pub struct Finished {
    pub line: Line,
    pub rows: Vec<Row>,
    pub solution: Matrix,
    pub files: Vec<String>,
    pub short_subproblems: u64,
    pub refit_sums: Option<usize>,
}

impl SavedRun {
    /// The run in `folder` to go on with: one that waits, if it is this experiment, or else the one in place.
    pub fn find(folder: &Path, setup: &Setup) -> Option<Self> {
        Self::read(folder, true)
            .filter(|run| run.difference(setup).is_none())
            .or_else(|| Self::read(folder, false))
    }

    /// Whether the run in place in `folder` has these settings.
    pub fn has_settings(folder: &Path, settings: &Settings) -> bool {
        Self::read(folder, false)
            .and_then(|run| run.settings)
            .is_some_and(|own| own.facts() == settings.facts())
    }

    pub fn read(folder: &Path, is_waiting: bool) -> Option<Self> {
        let name = |name: &str| if is_waiting { partial(name) } else { name.into() };
        let manifest = folder::manifest(folder, &name(RUN_MANIFEST))?;
        let settings = Document::read(&folder.join(name(CONFIG))).and_then(|config| config.settings()).ok();
        // A run that was killed has left a draft. If another run waits, the draft is that one's.
        let another_waits = [RUN_MANIFEST, CONFIG].iter().all(|name| folder.join(partial(name)).exists());
        let has_draft = !is_waiting && !another_waits;
        let mut summaries = [name(SUMMARY)].into_iter().chain(has_draft.then(|| partial(SUMMARY)));
        let lines = summaries.find_map(|name| summary::read(&folder.join(name)).ok()).unwrap_or_default();
        // Without either, the run had not begun.
        (settings.is_some() || !lines.is_empty()).then(|| Self {
            folder: folder.into(),
            is_waiting,
            manifest,
            settings,
            lines,
        })
    }

    /// What makes this another experiment than `setup`.
    pub fn difference(&self, setup: &Setup) -> Option<String> {
        let Some(settings) = &self.settings else { return Some(format!("its {CONFIG} cannot be read")) };
        if let Some((key, before, now)) = first_difference(&settings.facts(), &setup.settings.facts()) {
            return Some(format!("{key} was {before} and is now {now}"));
        }
        let data = setup.data.as_ref().map_or("", |data| &data.provenance.checksum);
        if self.manifest["data_checksum"].as_str().unwrap_or_default() != data {
            return Some("the data in `data.path` has changed".into());
        }
        let mut now = setup.settings.clone();
        let keys = now.paths_mut().filter(|(key, _)| *key != "data.path").map(|(key, _)| format!("`{key}`"));
        let keys = keys.reduce(|all, key| all + " or " + &key).unwrap_or("`network`".into());
        (self.manifest["input_checksum"] != setup.input_checksum())
            .then(|| format!("what {keys} gives has changed"))
    }

    /// The summary, if these are the whole results of `setup`.
    pub fn summary(&self, setup: &Setup) -> Option<Vec<Line>> {
        let is_whole = !self.is_waiting
            && folder::listed(&self.manifest).all(|file| self.has(file))
            && self.lines.iter().map(|line| &*line.label).eq(setup.labels())
            && self.lines.iter().all(|line| line.status != Status::Interrupted);
        (is_whole && self.difference(setup).is_none()).then(|| self.lines.clone())
    }

    /// The algorithms that ran to their end, and whose files are all there.
    pub fn finished(&self, shape: (usize, usize)) -> Vec<Finished> {
        self.lines.iter().filter_map(|line| self.finished_one(&line.label, shape)).collect()
    }

    pub fn finished_one(&self, label: &str, shape: (usize, usize)) -> Option<Finished> {
        let line =
            self.lines.iter().find(|line| line.label == label && line.status != Status::Interrupted)?;
        let files = folder::listed(&self.manifest).filter(|file| belongs_to(file, label));
        let files: Vec<String> = files.map(String::from).collect();
        let rows = trace::read_rows(&self.path(&trace::file_name(label))).ok()?;
        let solution = solution::read_saved(&self.path(&solution::file_name(label, "csv")), shape)?;
        let is_whole = files.iter().all(|file| self.has(file))
            && rows
                .last()
                .is_some_and(|last| (last.iteration, last.seconds) == (line.row.iteration, line.row.seconds));
        let short_subproblems = self.manifest["short_subproblems"][label].as_u64().unwrap_or(0);
        let refit_sums = self.manifest["refit_rounds"][label].as_u64().map(|sums| sums as usize);
        is_whole.then(|| Finished {
            line: line.clone(),
            rows,
            solution,
            files,
            short_subproblems,
            refit_sums,
        })
    }

    /// A power cut can leave a file empty.
    fn has(&self, name: &str) -> bool {
        self.path(name).metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(if self.is_waiting { partial(name) } else { name.into() })
    }
}

/// An algorithm's files lie in subfolders, under its label.
pub fn belongs_to(file: &str, label: &str) -> bool {
    let stem = file.split_once('/').and_then(|(_, name)| name.rsplit_once('.'));
    stem.is_some_and(|(stem, _)| stem.strip_suffix(".images").unwrap_or(stem) == label)
}
