//! A sweep: one run for each cell, with a summary above them.

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::PathBuf,
};

use serde_json::json;

use super::{
    cache::Cache,
    cells::{Cell, Variation, cells},
    observer::Observer,
    race::Race,
    record::{self, CONVERGENCE},
    setup::{Additions, Setup},
};
use crate::{
    config::Document,
    engine::Status,
    error::{Error, Result},
    read::checksum,
    report::{
        figure::{self, Layout, MOST_CASES},
        folder::{Destination, Folder, SUMMARY, SWEEP_MANIFEST},
        summary::{self, Line},
    },
    runtime::{communicator::Communicator, interrupt},
};

pub struct Sweep {
    pub document: Document,
    pub variations: Vec<Variation>,
    pub repeats: Option<usize>,
    /// Whether to keep the cells that are finished and unchanged.
    pub resumes: bool,
}

pub struct Swept {
    /// The varied keys, without the seed of the repeats.
    pub keys: Vec<String>,
    pub lines: Vec<Line>,
    pub is_interrupted: bool,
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
        // Bad input in any cell is an error before any work. The data is kept for the second pass.
        let (mut depends_on_seed, mut configs, mut twins) = (false, HashMap::new(), None);
        for cell in &cells {
            let settings = self.set_up(cell, &mut cache)?.settings;
            depends_on_seed |= settings.depends_on_seed();
            let twin = configs.insert(checksum(format!("{settings:?}").as_bytes()), cell.folder());
            twins = twins.or(twin.map(|twin| format!("{twin} and {}", cell.folder())));
            if world.any(interrupt::is_requested()) {
                return Ok(Swept { keys: Vec::new(), lines: Vec::new(), is_interrupted: true, folder: None });
            }
        }
        if let Some(twins) = twins {
            observer.warn(&format!(
                "the cells {twins} are the same experiment: a value repeats, or a varied key does not apply"
            ));
        }
        if self.repeats > Some(1) && !depends_on_seed {
            observer.warn(
                "nothing in this config is random, so its repeats are all the same. Use `data.split = \"shuffled\"`, \
                 `run.start = \"random\"` or an Erdős–Rényi graph",
            );
        }

        let mut folder = world.is_root().then(|| self.begin(destination, &cells, varied)).transpose()?;
        let (mut lines, mut kept, mut is_interrupted) = (Vec::new(), 0, false);
        for (cell, number) in cells.iter().zip(1..) {
            observer.enter(&format!("[{number}/{}] {}", cells.len(), cell.folder()));
            let setup = self.set_up(cell, &mut cache)?;
            let path = folder.as_ref().map(|top| top.path.join(cell.folder())).unwrap_or_default();
            let finished =
                (self.resumes && world.is_root()).then(|| record::finished(&setup, &path)).flatten();
            if world.agree(finished.is_some()) {
                lines.extend(
                    finished.into_iter().flatten().map(|line| Line { values: cell.values(), ..line }),
                );
                kept += 1;
            } else {
                let race = Race::run(&setup, Some(&Destination::Replacing(path)), observer)?;
                lines.extend(race.outcomes.iter().map(|outcome| outcome.line(&cell.values())));
                is_interrupted = lines.last().is_some_and(|line| line.status == Status::Interrupted);
                if is_interrupted {
                    break;
                }
                folder.as_mut().map(Folder::supersede).transpose()?;
            }
        }
        observer.enter("");
        if self.resumes {
            observer.note(&format!("{kept} of {} cells were finished already", cells.len()));
        }
        if let Some(folder) = folder.as_mut().filter(|_| !is_interrupted) {
            folder.supersede()?;
            if cells.len() / self.repeats.unwrap_or(1) <= MOST_CASES {
                let mut cases = Vec::new();
                figure::read_saved(&folder.path, "", &mut cases)?;
                folder.write(CONVERGENCE, Layout::default().draw(&cases)?.svg())?;
            }
        }
        folder.as_mut().map(|folder| folder.write(SUMMARY, summary::bytes(&headings, &lines))).transpose()?;
        let folder = folder.map(|folder| folder.path);
        Ok(Swept { keys: headings[..varied].to_vec(), lines, is_interrupted, folder })
    }

    /// An error names the cell and the setting's place.
    fn set_up(&self, cell: &Cell, cache: &mut Cache) -> Result<Setup> {
        let document = cell.document(&self.document)?;
        Setup::new(document.settings()?, Additions::default(), cache).map_err(|error| {
            match document.locate(error) {
                Error::Input(message) => Error::input(format!("in the cell {}: {message}", cell.folder())),
                other => other,
            }
        })
    }

    /// Tells this sweep's config from another of the same name.
    pub fn identity(&self) -> String {
        fs::canonicalize(&self.document.name)
            .map_or_else(|_| self.document.name.clone(), |path| path.display().to_string())
    }

    fn begin(&self, destination: &Destination, cells: &[Cell], varied: usize) -> Result<Folder> {
        let mut folder = Folder::claim(destination)?;
        let mut files: Vec<String> = cells.iter().map(|cell| cell.folder() + "/").collect();
        if self.resumes {
            // Cells that this sweep no longer has stay, and stay listed for a later --force to clear.
            let mut listed: HashSet<String> = files.iter().cloned().collect();
            files.extend(folder.earlier_folders().filter(|name| listed.insert((*name).clone())).cloned());
        }
        files.extend([CONVERGENCE, SUMMARY].map(String::from));
        let cells: Vec<_> = cells
            .iter()
            .map(|cell| json!({ "folder": cell.folder(), "title": cell.title(varied) }))
            .collect();
        folder.begin(SWEEP_MANIFEST, json!({ "config": self.identity(), "cells": cells }), files)?;
        Ok(folder)
    }
}
