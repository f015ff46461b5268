//! A sweep: one run for each cell, with a summary above them.

pub mod cells;
mod range;

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use cells::{Cell, Variation, cells};

use super::{
    observer::{Event, Observer},
    run::race::{Race, ReusableRuns},
    save::saved_run::SavedRun,
    setup::{Additions, Setup, cache::Cache},
};
use crate::{
    collective::{communicator::Communicator, facts::Facts},
    config::{Document, Settings},
    engine::Status,
    error::{Error, Result},
    report::{
        figure::{self, Layout, MAX_CASES},
        table::{self, Measure, Table},
    },
    results::{
        folder::{Destination, Folder, SUMMARY},
        manifest::{CONVERGENCE, SweepFlags, SweepManifest},
        summary::{self, Line},
    },
};

pub struct Sweep {
    pub document: Document,
    pub variations: Vec<Variation>,
    /// The number of seeds that each cell runs with.
    pub repeats: Option<usize>,
    /// Whether to keep the cells that are finished and unchanged.
    pub resumes: bool,
    pub flags: SweepFlags,
    /// The columns of its table.
    pub measures: Vec<Measure>,
}

pub struct SweepResults {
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
    ) -> Result<SweepResults> {
        let keys = self.headings();
        self.vary_the_seed()?;
        let (cells, mut cache) = (cells(&self.variations)?, Cache::new(world));
        world.ensure_same(|| Facts::from([("the number of cells".into(), cells.len().to_string())]))?;
        self.check_cells(&cells, &mut cache, observer)?;

        let mut folder =
            world.is_root().then(|| self.open_folder(destination, &cells, keys.len())).transpose()?;
        if let Some(folder) = &folder {
            observer.event(Event::Folder(&folder.path));
        }
        let lines = self.run_cells(&cells, folder.as_mut(), &mut cache, observer)?;
        let table = Table::of_sweep(&keys, &lines, &self.measures);
        if let Some(folder) = &mut folder {
            if !is_interrupted(&lines) {
                self.write_overview(folder, &table, cells.len())?;
            }
            folder.write(SUMMARY, summary::bytes(&self.headings(), &lines))?;
        }
        Ok(SweepResults { keys, lines, table, folder: folder.map(|folder| folder.path) })
    }

    /// Identifies the config with this `name` across working folders: a file by its absolute path.
    pub fn identity(name: &str) -> String {
        fs::canonicalize(name).map_or_else(|_| name.into(), |path| path.display().to_string())
    }

    fn headings(&self) -> Vec<String> {
        self.variations.iter().map(|variation| variation.heading.clone()).collect()
    }

    /// Adds the seeds of the repeats as the last variation. They count up from the config's seed.
    fn vary_the_seed(&mut self) -> Result<()> {
        if let Some(count) = self.repeats {
            let first = cells(&self.variations)?[0].document(&self.document)?.settings()?.seed();
            self.variations.push(Variation::repeats(first, count));
        }
        Ok(())
    }

    /// Sets up every cell, so that bad input in any of them is an error before the first run. It also warns of cells
    /// that would give the same results.
    fn check_cells(&self, cells: &[Cell], cache: &mut Cache, observer: &mut dyn Observer) -> Result<()> {
        let (mut depends_on_seed, mut folders, mut duplicates) = (false, HashMap::new(), None);
        for cell in cells {
            let settings = self.set_up(cell, cache)?.settings;
            depends_on_seed |= settings.depends_on_seed();
            if let Some(earlier) = folders.insert(settings.checksum()?, cell.folder()) {
                duplicates.get_or_insert((earlier, cell.folder()));
            }
        }
        if let Some((first, second)) = duplicates {
            observer.warn(&format!(
                "the cells {first} and {second} are the same experiment: a value repeats, or a varied key does not apply"
            ));
        }
        if self.repeats > Some(1) && !depends_on_seed {
            observer.warn(
                "nothing in this config is random, so its repeats are all the same. Use `data.split = \"shuffled\"`, \
                 `run.start = \"random\"` or an Erdős–Rényi graph",
            );
        }
        Ok(())
    }

    /// Sets up one cell. An error names that cell.
    fn set_up(&self, cell: &Cell, cache: &mut Cache) -> Result<Setup> {
        let document = cell.document(&self.document)?;
        // An error in the settings themselves already shows the flag with the cell's value.
        document.settings()?;
        Setup::of_document(&document, Additions::default(), cache).map_err(|error| match error {
            Error::Input(message) => Error::input(format!("in the cell {}: {message}", cell.folder())),
            other => other,
        })
    }

    /// Claims the sweep's folder and writes its manifest.
    fn open_folder(&self, destination: &Destination, cells: &[Cell], key_count: usize) -> Result<Folder> {
        let mut folder = Folder::claim(destination)?;
        let mut files: Vec<String> = cells.iter().map(|cell| cell.folder() + "/").collect();
        if self.resumes {
            let mut listed: HashSet<String> = files.iter().cloned().collect();
            ensure_no_cell_is_dropped(&folder.path, &listed)?;
            // Cells that an interrupted --force had not yet removed stay listed, so that a later one removes them.
            files.extend(folder.earlier_folders().filter(|name| listed.insert((*name).clone())).cloned());
        }
        files.extend(table::FILES.into_iter().chain([CONVERGENCE, SUMMARY]).map(String::from));
        let manifest = SweepManifest {
            config: Some(Self::identity(&self.document.name)),
            flags: Some(self.flags.clone()),
            cells: cells.iter().map(|cell| cell.record(key_count)).collect(),
        };
        folder.begin(&manifest, files)?;
        Ok(folder)
    }

    /// Runs the cells in turn until one is interrupted, and returns the lines of the summary.
    fn run_cells(
        &self,
        cells: &[Cell],
        mut folder: Option<&mut Folder>,
        cache: &mut Cache,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Line>> {
        let (mut lines, mut kept, mut first_runs) = (Vec::new(), 0, HashMap::new());
        for (index, cell) in cells.iter().enumerate() {
            observer.event(Event::CellsDone { done: index - kept, total: cells.len() - kept });
            observer.event(Event::Part(&format!("[{}/{}] {}", index + 1, cells.len(), cell.folder())));
            let setup = self.set_up(cell, cache)?;
            let path = folder.as_ref().map(|folder| folder.path.join(cell.folder())).unwrap_or_default();
            let reusable = reusable_runs(&setup.settings, &path, &mut first_runs)?;
            if let Some(saved) = self.saved_lines(&setup, &path) {
                lines.extend(saved.into_iter().map(|line| Line { values: cell.values(), ..line }));
                kept += 1;
                continue;
            }
            let destination =
                if self.resumes { Destination::Resuming(path) } else { Destination::Replacing(path) };
            let race = Race::run_reusing(&setup, Some(&destination), &reusable, observer)?;
            lines.extend(race.outcomes.iter().map(|outcome| outcome.line(&cell.values())));
            if is_interrupted(&lines) {
                break;
            }
            if let Some(folder) = &mut folder {
                folder.supersede()?;
            }
        }
        observer.event(Event::Part(""));
        if self.resumes {
            observer.note(&format!("{kept} of {} cells were finished already", cells.len()));
        }
        Ok(lines)
    }

    /// Returns the summary of a cell that need not run again. Only the root reads it, and other ranks get no lines.
    fn saved_lines(&self, setup: &Setup, path: &Path) -> Option<Vec<Line>> {
        let world = setup.problem.world;
        let lines =
            (self.resumes && world.is_root()).then(|| SavedRun::find(path, setup)?.summary(setup)).flatten();
        world.decide(lines.is_some()).then(|| lines.unwrap_or_default())
    }

    /// Writes the tables of a finished sweep, and its figure unless that would have too many panels.
    fn write_overview(&self, folder: &mut Folder, table: &Table, cell_count: usize) -> Result<()> {
        folder.supersede()?;
        table.files().try_for_each(|(name, content)| folder.write(name, content))?;
        if cell_count / self.repeats.unwrap_or(1) <= MAX_CASES {
            let mut cases = Vec::new();
            figure::read_saved(&folder.path, "", &mut cases)?;
            folder.write(CONVERGENCE, Layout::default().draw(&cases)?.svg())?;
        }
        Ok(())
    }
}

fn is_interrupted(lines: &[Line]) -> bool {
    lines.last().is_some_and(|line| line.status == Status::Interrupted)
}

/// Finds the algorithms of the cell at `path` that an earlier cell has already run with the same settings. That
/// happens when a sweep varies another algorithm's step. `first_runs` remembers where each setting first ran.
fn reusable_runs(
    settings: &Settings,
    path: &Path,
    first_runs: &mut HashMap<String, PathBuf>,
) -> Result<ReusableRuns> {
    let mut reusable = ReusableRuns::new();
    for entry in &settings.algorithms {
        let alone = Settings { algorithms: vec![entry.clone()], ..settings.clone() };
        let first = first_runs.entry(alone.checksum()?).or_insert_with(|| path.into());
        if first != path {
            reusable.insert(entry.label.clone(), first.clone());
        }
    }
    Ok(reusable)
}

/// Refuses to resume a sweep with fewer cells than it had, since their lines would vanish from the summary.
fn ensure_no_cell_is_dropped(folder: &Path, listed: &HashSet<String>) -> Result<()> {
    let mut earlier =
        SweepManifest::read_latest(folder).unwrap_or_default().cells.into_iter().map(|cell| cell.folder);
    match earlier.find(|cell| !listed.contains(&format!("{cell}/")) && folder.join(cell).exists()) {
        Some(cell) => Err(Error::file(
            folder,
            format!(
                "its sweep has the cell {cell}, and this one has not. To add cells, give the earlier values too; \
                 otherwise choose another --out"
            ),
        )),
        None => Ok(()),
    }
}
