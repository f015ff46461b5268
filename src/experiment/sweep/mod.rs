//! A sweep: one run for each cell, with a summary above them.

pub mod cells;
mod range;

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use cells::{Cell, Variation, cells};
use serde_json::{Value, json};

use super::{
    observer::{Event, Observer},
    run::race::{Race, ReusableRuns},
    save::{manifest::CONVERGENCE, saved_run::SavedRun},
    setup::{Additions, Setup, cache::Cache},
};
use crate::{
    collective::{communicator::Communicator, facts::Facts},
    config::{Document, Entry, Settings},
    engine::Status,
    error::{Error, Result},
    read::checksum,
    report::{
        figure,
        figure::{Layout, MAX_CASES},
        table,
        table::{Measure, Table},
    },
    results::{
        folder,
        folder::{Destination, Folder, SUMMARY, SWEEP_MANIFEST},
        summary,
        summary::Line,
    },
};

pub struct Sweep {
    pub document: Document,
    pub variations: Vec<Variation>,
    pub repeats: Option<usize>,
    /// Whether to keep the cells that are finished and unchanged.
    pub resumes: bool,
    /// How it was asked for. The manifest keeps this, so that it need not be typed again.
    pub flags: Value,
    /// The columns of its table.
    pub measures: Vec<Measure>,
}

pub struct Swept {
    /// The varied keys, without the seed of the repeats.
    pub keys: Vec<String>,
    pub lines: Vec<Line>,
    pub table: Table,
    /// Where the results are, on the rank that wrote them.
    pub folder: Option<PathBuf>,
}

impl Sweep {
    pub fn run(
        mut self,
        destination: &Destination,
        world: Communicator,
        observer: &mut dyn Observer,
    ) -> Result<Swept> {
        let varied = self.variations.len();
        if let Some(count) = self.repeats {
            let first = cells(&self.variations)?[0].document(&self.document)?.settings()?.seed();
            self.variations.push(Variation::repeats(first, count));
        }
        let headings: Vec<String> =
            self.variations.iter().map(|variation| variation.heading.clone()).collect();
        let (cells, mut cache) = (cells(&self.variations)?, Cache::new(world));
        world.ensure_same(|| Facts::from([("the number of cells".into(), cells.len().to_string())]))?;
        // Bad input in any cell is an error before any work. The data is kept for the second pass.
        let (mut depends_on_seed, mut configs, mut equals) = (false, HashMap::new(), None);
        for cell in &cells {
            let settings = self.set_up(cell, &mut cache)?.settings;
            depends_on_seed |= settings.depends_on_seed();
            let equal = configs.insert(checksum(format!("{settings:?}").as_bytes()), cell.folder());
            equals = equals.or(equal.map(|equal| format!("{equal} and {}", cell.folder())));
        }
        if let Some(equals) = equals {
            observer.warn(&format!(
                "the cells {equals} are the same experiment: a value repeats, or a varied key does not apply"
            ));
        }
        if self.repeats > Some(1) && !depends_on_seed {
            observer.warn(
                "nothing in this config is random, so its repeats are all the same. Use `data.split = \"shuffled\"`, \
                 `run.start = \"random\"` or an Erdős–Rényi graph",
            );
        }

        let mut folder = world.is_root().then(|| self.begin(destination, &cells, varied)).transpose()?;
        if let Some(folder) = &folder {
            observer.event(Event::Folder(&folder.path));
        }
        let (mut lines, mut kept, mut is_interrupted) = (Vec::new(), 0, false);
        let mut first_runs = HashMap::new();
        for (cell, number) in cells.iter().zip(1..) {
            observer.event(Event::CellsDone { done: number - 1 - kept, total: cells.len() - kept });
            observer.event(Event::Part(&format!("[{number}/{}] {}", cells.len(), cell.folder())));
            let setup = self.set_up(cell, &mut cache)?;
            let path = folder.as_ref().map(|top| top.path.join(cell.folder())).unwrap_or_default();
            let twins = twins_of(&setup.settings, &path, &mut first_runs);
            let earlier = (self.resumes && world.is_root()).then(|| SavedRun::find(&path, &setup)).flatten();
            let finished = earlier.and_then(|earlier| earlier.summary(&setup));
            if world.decide(finished.is_some()) {
                lines.extend(
                    finished.into_iter().flatten().map(|line| Line { values: cell.values(), ..line }),
                );
                kept += 1;
            } else {
                let destination =
                    if self.resumes { Destination::Resuming(path) } else { Destination::Replacing(path) };
                let race = Race::run_beside(&setup, Some(&destination), &twins, observer)?;
                lines.extend(race.outcomes.iter().map(|outcome| outcome.line(&cell.values())));
                is_interrupted = lines.last().is_some_and(|line| line.status == Status::Interrupted);
                if is_interrupted {
                    break;
                }
                folder.as_mut().map(Folder::supersede).transpose()?;
            }
        }
        observer.event(Event::Part(""));
        if self.resumes {
            observer.note(&format!("{kept} of {} cells were finished already", cells.len()));
        }
        let keys = headings[..varied].to_vec();
        let table = Table::of_sweep(&keys, &lines, &self.measures);
        if let Some(folder) = folder.as_mut().filter(|_| !is_interrupted) {
            folder.supersede()?;
            table.files().try_for_each(|(name, content)| folder.write(name, content))?;
            if cells.len() / self.repeats.unwrap_or(1) <= MAX_CASES {
                let mut cases = Vec::new();
                figure::read_saved(&folder.path, "", &mut cases)?;
                folder.write(CONVERGENCE, Layout::default().draw(&cases)?.svg())?;
            }
        }
        folder.as_mut().map(|folder| folder.write(SUMMARY, summary::bytes(&headings, &lines))).transpose()?;
        let folder = folder.map(|folder| folder.path);
        Ok(Swept { keys, lines, table, folder })
    }

    /// An error names the cell and the setting's place.
    fn set_up(&self, cell: &Cell, cache: &mut Cache) -> Result<Setup> {
        let document = cell.document(&self.document)?;
        document.settings()?;
        Setup::of_document(&document, Additions::default(), cache).map_err(|error| match error {
            Error::Input(message) => Error::input(format!("in the cell {}: {message}", cell.folder())),
            other => other,
        })
    }

    /// Tells the config of this `name` from one in another folder.
    pub fn identity(name: &str) -> String {
        fs::canonicalize(name).map_or_else(|_| name.into(), |path| path.display().to_string())
    }

    fn begin(&self, destination: &Destination, cells: &[Cell], varied: usize) -> Result<Folder> {
        let mut folder = Folder::claim(destination)?;
        let mut files: Vec<String> = cells.iter().map(|cell| cell.folder() + "/").collect();
        if self.resumes {
            let mut listed: HashSet<String> = files.iter().cloned().collect();
            ensure_no_cell_drops_out(&folder, &listed)?;
            // The cells that an interrupted --force had yet to clear stay listed, for a later one.
            files.extend(folder.earlier_folders().filter(|name| listed.insert((*name).clone())).cloned());
        }
        files.extend(table::FILES.into_iter().chain([CONVERGENCE, SUMMARY]).map(String::from));
        let cells: Vec<_> = cells
            .iter()
            .map(|cell| json!({ "folder": cell.folder(), "title": cell.title(varied) }))
            .collect();
        folder.begin(
            SWEEP_MANIFEST,
            json!({ "config": Self::identity(&self.document.name), "flags": self.flags, "cells": cells }),
            files,
        )?;
        Ok(folder)
    }
}

/// The algorithms of the cell at `path` that an earlier cell has run unchanged. The others join the `first_runs`.
fn twins_of(settings: &Settings, path: &Path, first_runs: &mut HashMap<String, PathBuf>) -> ReusableRuns {
    let twin = |entry: &Entry| {
        let alone = Settings { algorithms: vec![entry.clone()], ..settings.clone() };
        let first =
            first_runs.entry(checksum(format!("{alone:?}").as_bytes())).or_insert_with(|| path.into());
        (first != path).then(|| (entry.label.clone(), first.clone()))
    };
    settings.algorithms.iter().filter_map(twin).collect()
}

/// A sweep that lacks cells of the one that it resumes would take their lines out of the summary and the plot.
fn ensure_no_cell_drops_out(folder: &Folder, kept: &HashSet<String>) -> Result<()> {
    let manifest = folder::latest_manifest(&folder.path, SWEEP_MANIFEST).unwrap_or_default();
    let mut cells =
        manifest["cells"].as_array().into_iter().flatten().filter_map(|cell| cell["folder"].as_str());
    match cells.find(|cell| !kept.contains(&format!("{cell}/")) && folder.path.join(cell).exists()) {
        Some(cell) => Err(Error::file(
            &folder.path,
            format!(
                "its sweep has the cell {cell}, and this one has not. To add cells, give the earlier values too; \
                 otherwise choose another --out"
            ),
        )),
        None => Ok(()),
    }
}
