//! What a results folder already holds of an experiment that is being resumed.
//!
//! The folder is checked against its own manifest and the meaning of its config. A later release, which writes more
//! files, columns and keys, therefore still recognizes it as finished.

use std::path::{Path, PathBuf};

use crate::{
    collective::facts::first_difference,
    config::{Document, Settings},
    engine::{Record, Status},
    experiment::setup::Setup,
    linalg::Matrix,
    results::{
        components,
        folder::{RUN_MANIFEST, SUMMARY, belongs_to, partial},
        manifest::{CONFIG, RunManifest},
        solution, state, summary,
        summary::Line,
        trace::{self, Trace},
    },
};

pub struct SavedRun {
    folder: PathBuf,
    /// Whether these are the partial files of a run with `--force`, which have not yet replaced the earlier results.
    pub is_pending: bool,
    /// Whether the partial files in the folder are this run's, and not those of another that is pending.
    pub owns_partial_files: bool,
    manifest: RunManifest,
    /// `None` if they cannot be read.
    settings: Option<Settings>,
    lines: Vec<Line>,
}

/// An algorithm that need not run again.
pub struct Finished {
    pub line: Line,
    pub records: Vec<Record>,
    pub solution: Matrix,
    /// `None` unless the solution is principal components.
    pub loadings: Option<Matrix>,
    pub files: Vec<String>,
    pub short_subproblems: u64,
    pub known_round: Option<usize>,
    pub refit_sums: Option<usize>,
}

impl SavedRun {
    /// Finds the run in `folder` to continue: a pending one if it is this experiment, and otherwise the one in place.
    pub fn find(folder: &Path, setup: &Setup) -> Option<Self> {
        Self::read(folder, true)
            .filter(|run| run.difference(setup).is_none())
            .or_else(|| Self::read(folder, false))
    }

    /// Whether the run in place in `folder` has these settings, but perhaps for its rounds.
    pub fn has_settings(folder: &Path, settings: &Settings) -> bool {
        Self::read(folder, false).and_then(|run| run.settings).is_some_and(|mut own| {
            own.run.rounds = settings.run.rounds;
            own.facts() == settings.facts()
        })
    }

    /// Whether the run in place in `folder` gave the algorithm `label` the same table as `settings` does.
    pub fn has_algorithm(folder: &Path, settings: &Settings, label: &str) -> bool {
        let entry =
            |settings: &Settings| settings.algorithms.iter().find(|entry| entry.label == label).cloned();
        let saved = Document::read(&folder.join(CONFIG)).and_then(|config| config.settings());
        saved.is_ok_and(|saved| {
            entry(&saved).map(|own| saved.with_only(&own).facts())
                == entry(settings).map(|own| settings.with_only(&own).facts())
        })
    }

    /// Reads the pending run in `folder`, or the one that is in place.
    pub fn read(folder: &Path, is_pending: bool) -> Option<Self> {
        let name = |name: &str| if is_pending { partial(name) } else { name.into() };
        let manifest =
            if is_pending { RunManifest::read_pending(folder)? } else { RunManifest::read(folder)? };
        let settings = Document::read(&folder.join(name(CONFIG))).and_then(|config| config.settings()).ok();
        // A killed run leaves a draft of its summary. If another run is pending, the draft belongs to that one.
        let another_is_pending =
            [RUN_MANIFEST, CONFIG].iter().all(|name| folder.join(partial(name)).exists());
        let has_draft = !is_pending && !another_is_pending;
        let mut summaries = [name(SUMMARY)].into_iter().chain(has_draft.then(|| partial(SUMMARY)));
        let lines = summaries.find_map(|name| summary::read(&folder.join(name)).ok()).unwrap_or_default();
        // A run that has saved neither its settings nor a line had not begun.
        (settings.is_some() || !lines.is_empty()).then(|| Self {
            folder: folder.into(),
            is_pending,
            owns_partial_files: has_draft,
            manifest,
            settings,
            lines,
        })
    }

    /// Describes a difference between the saved experiment and `setup`, if there is one. More rounds are none, since
    /// the run can go on.
    pub fn difference(&self, setup: &Setup) -> Option<String> {
        let Some(settings) = &self.settings else { return Some(format!("its {CONFIG} cannot be read")) };
        let mut settings = settings.clone();
        settings.run.rounds.0 = settings.run.rounds.0.max(setup.settings.run.rounds.0);
        if let Some((key, before, now)) = first_difference(&settings.facts(), &setup.settings.facts()) {
            return Some(format!("{key} was {before} and is now {now}"));
        }
        let mut algorithms = self.manifest.algorithms.iter().zip(&setup.settings.algorithms);
        if let Some((saved, _)) =
            algorithms.find(|(saved, entry)| saved.checksum.as_deref() != entry.code_checksum())
        {
            return Some(format!("the code of {} has changed", saved.label));
        }
        let data = setup.data.as_ref().map_or("", |data| &data.provenance.checksum);
        if self.manifest.data_checksum.as_deref().unwrap_or_default() != data {
            let has_shares = setup.settings.data.as_ref().is_some_and(|data| data.shares.is_some());
            return Some(
                if has_shares { "the shares have changed" } else { "the data in `data.path` has changed" }
                    .into(),
            );
        }
        let mut now = setup.settings.clone();
        let keys = now
            .paths_mut()
            .filter(|(key, _)| !["data.path", "data.shares", "algorithm.kind"].contains(key))
            .map(|(key, _)| format!("`{key}`"));
        let keys = keys.reduce(|all, key| all + " or " + &key).unwrap_or("`network`".into());
        (self.manifest.input_checksum != setup.input_checksum())
            .then(|| format!("what {keys} gives has changed"))
    }

    /// Returns the lines of the summary, if the folder holds the complete results of `setup`.
    pub fn summary(&self, setup: &Setup) -> Option<Vec<Line>> {
        let is_complete = !self.is_pending
            && self.manifest.files.iter().all(|file| state::is_state(file) || self.has(file))
            && self.lines.iter().map(|line| &*line.label).eq(setup.labels())
            && self.lines.iter().all(|line| self.has_ended(line, setup));
        (is_complete && self.difference(setup).is_none()).then(|| self.lines.clone())
    }

    /// Returns the algorithms that ran to their end and whose files are all there.
    pub fn finished(&self, setup: &Setup) -> Vec<Finished> {
        let ended = self.lines.iter().filter(|line| self.has_ended(line, setup));
        ended.filter_map(|line| self.finished_one(&line.label, setup.problem.shape)).collect()
    }

    /// Whether an algorithm has nothing left to do in `setup`, which may give it more rounds than it had.
    fn has_ended(&self, line: &Line, setup: &Setup) -> bool {
        match line.status {
            Status::Interrupted => false,
            Status::MaxRounds => {
                self.settings.as_ref().is_some_and(|own| own.run.rounds == setup.settings.run.rounds)
            }
            Status::Converged | Status::Diverged => true,
        }
    }

    pub fn finished_one(&self, label: &str, shape: (usize, usize)) -> Option<Finished> {
        let line =
            self.lines.iter().find(|line| line.label == label && line.status != Status::Interrupted)?;
        let files =
            self.manifest.files.iter().filter(|file| belongs_to(file, label) && !state::is_state(file));
        let files: Vec<String> = files.cloned().collect();
        let records =
            Trace::read(&self.path(&trace::file_name(label))).and_then(|trace| trace.to_records()).ok()?;
        let solution = solution::read_saved(&self.path(&solution::file_name(label, "csv")), shape)?;
        let is_complete = files.iter().all(|file| self.has(file))
            && records.last().is_some_and(|Record { row: last, .. }| {
                (last.iteration, last.seconds) == (line.row.iteration, line.row.seconds)
            });
        let short_subproblems = self.manifest.short_subproblems.get(label).copied().unwrap_or(0);
        let refit_sums = self.manifest.refit_rounds.get(label).copied();
        is_complete.then(|| Finished {
            line: line.clone(),
            records,
            solution,
            loadings: solution::read_saved(&self.path(&components::loadings_file_name(label, "csv")), shape),
            files,
            short_subproblems,
            known_round: self.manifest.known_rounds.get(label).copied(),
            refit_sums,
        })
    }

    /// Whether the file exists and has content. A power cut can leave a file empty.
    fn has(&self, name: &str) -> bool {
        self.path(name).metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(if self.is_pending { partial(name) } else { name.into() })
    }
}
