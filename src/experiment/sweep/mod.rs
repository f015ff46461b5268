//! A sweep: one run for each cell, with a summary above them.

pub mod api;
pub mod cells;
mod range;
mod runner;

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use cells::{Cell, Variation, cells};
use runner::Runner;

use super::{
    lanes::Lanes,
    observer::{Event, Observer},
    paper,
    setup::{Additions, Setup, cache::Cache},
    tune::ensure_searchable,
};
use crate::{
    collective::{communicator::Communicator, facts::Facts},
    config::Document,
    engine::Status,
    error::{Error, Result},
    report::{
        figure::{self, Layout, MAX_CASES},
        table::{self, SweepLines},
        warnings::Digest,
    },
    results::{
        folder::{Destination, Folder, SUMMARY},
        manifest::{CONVERGENCE, SweepFlags, SweepManifest},
        summary::{self, Line},
    },
};

pub struct Sweep {
    pub document: Document,
    pub additions: Additions,
    pub variations: Vec<Variation>,
    /// The number of seeds that each cell runs with.
    pub repeats: Option<usize>,
    /// Whether to keep the cells that are finished and unchanged.
    pub resumes: bool,
    /// If the steps are tuned in each cell, the keys to search in their place.
    pub search: Option<Vec<String>>,
    /// The flags that `--resume` can take from the folder, if a command gave them.
    pub flags: Option<SweepFlags>,
    /// Whether this is the paper's table, which has fewer columns and is shown beside the published one.
    pub is_the_papers: bool,
}

pub struct SweepResults {
    /// The varied keys, and then the seed of the repeats.
    pub headings: Vec<String>,
    pub lines: Vec<Line>,
    /// The closing table and what follows it.
    pub report: String,
    /// Where the results are, on the rank that wrote them.
    pub folder: Option<PathBuf>,
}

/// What is known of the cells before any runs.
#[derive(Default)]
struct Outline {
    has_tolerance: bool,
    labels: HashSet<String>,
    legends: HashMap<String, String>,
    /// The lanes that suit every cell.
    lanes: Option<Lanes>,
    /// For each cell, the labels that an earlier cell runs with the same settings, each with that cell.
    repeated: Vec<Vec<(String, usize)>>,
}

impl Sweep {
    pub fn run(
        mut self,
        destination: Option<&Destination>,
        world: Communicator,
        observer: &mut dyn Observer,
    ) -> Result<SweepResults> {
        let keys = self.headings();
        if keys.is_empty() && self.repeats.is_none() {
            return Err(Error::input("there is nothing to sweep: give --lambda, --vary or --repeats"));
        }
        self.vary_the_seed()?;
        let (cells, mut cache) = (cells(&self.variations)?, Cache::new(world));
        world.ensure_same(|| Facts::from([("the number of cells".into(), cells.len().to_string())]))?;
        let outline = self.check_cells(&cells, &mut cache, observer)?;

        let writes = destination.filter(|_| world.is_root());
        let mut folder =
            writes.map(|destination| self.open_folder(destination, &cells, keys.len())).transpose()?;
        if let Some(folder) = &folder {
            observer.event(Event::Folder(&folder.path));
        }
        let lines = with_digest(&outline.labels, observer, |observer| {
            Runner::new(&self, &cells, &outline, folder.as_ref(), cache).run(folder.as_mut(), observer)
        })?;
        let Outline { has_tolerance, legends, .. } = &outline;
        let tables = SweepLines { keys: &keys, lines: &lines, has_tolerance: *has_tolerance, legends };
        if let Some(folder) = &mut folder {
            if !is_interrupted(&lines) {
                self.write_overview(folder, &tables, cells.len())?;
            }
            folder.write(SUMMARY, summary::bytes(&self.headings(), &lines))?;
        }
        let report = match self.is_the_papers {
            true => tables.table(&paper::MEASURES).plain() + &paper::published_table(&lines),
            false => tables.closing_report(),
        };
        Ok(SweepResults {
            headings: self.headings(),
            lines,
            report,
            folder: folder.map(|folder| folder.path),
        })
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
    fn check_cells(&self, cells: &[Cell], cache: &mut Cache, observer: &mut dyn Observer) -> Result<Outline> {
        let mut outline = Outline::default();
        let (mut depends_on_seed, mut folders, mut duplicates) = (false, HashMap::new(), None);
        let mut first_runs = HashMap::new();
        for (index, cell) in cells.iter().enumerate() {
            let setup = self.set_up(cell, cache)?;
            let lanes = Lanes::for_jobs(&setup, cells.len() / self.cells_per_job());
            outline.lanes = Some(outline.lanes.map_or(lanes, |others| others.min(lanes)));
            ensure_searchable(&setup, self.search.as_deref().unwrap_or_default())?;
            let settings = setup.settings;
            outline.has_tolerance |= settings.run.tolerance.is_some();
            let mut repeated = Vec::new();
            for entry in &settings.algorithms {
                let first = *first_runs.entry(settings.with_only(entry).checksum()?).or_insert(index);
                repeated.extend((first != index).then(|| (entry.label.clone(), first)));
                outline.labels.insert(entry.label.clone());
                outline.legends.extend(entry.legend.clone().map(|legend| (entry.label.clone(), legend)));
            }
            outline.repeated.push(repeated);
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
        Ok(outline)
    }

    /// Sets up one cell. An error names that cell.
    fn set_up(&self, cell: &Cell, cache: &mut Cache) -> Result<Setup> {
        let document = cell.document(&self.document)?;
        // An error in the settings themselves already shows the flag with the cell's value.
        document.settings()?;
        Setup::of_document(&document, self.additions.clone(), cache).map_err(|error| match error {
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
        files.extend(
            table::FILES
                .into_iter()
                .chain(table::COMPACT_FILES)
                .chain([CONVERGENCE, SUMMARY])
                .map(String::from),
        );
        let manifest = SweepManifest {
            config: Some(Self::identity(&self.document.name)),
            flags: self.flags.clone(),
            cells: cells.iter().map(|cell| cell.record(key_count)).collect(),
        };
        folder.begin(&manifest, files)?;
        Ok(folder)
    }

    /// The cells that differ only in their seeds share one tuning, and so run together.
    fn cells_per_job(&self) -> usize {
        self.repeats.filter(|_| self.search.is_some()).unwrap_or(1)
    }

    /// Writes the tables of a finished sweep, and its figure unless that would have too many panels.
    fn write_overview(&self, folder: &mut Folder, tables: &SweepLines, cell_count: usize) -> Result<()> {
        folder.supersede()?;
        let mut measures = Vec::from(paper::MEASURES);
        measures.extend(
            [table::RESIDUAL, table::ROUNDS, table::BYTES].into_iter().filter(|_| !self.is_the_papers),
        );
        tables
            .table(&measures)
            .files()
            .chain(tables.compact_files())
            .try_for_each(|(name, content)| folder.write(name, content))?;
        if cell_count / self.repeats.unwrap_or(1) <= MAX_CASES {
            let mut cases = Vec::new();
            figure::read_saved(&folder.path, "", &Default::default(), &mut cases)?;
            folder.write(CONVERGENCE, Layout::default().draw(&cases)?.svg())?;
        }
        Ok(())
    }
}

/// Does `work`, and holds back its warnings in order to give one for each kind at the end. The runs that used up
/// their rounds are only counted.
fn with_digest<T>(
    labels: &HashSet<String>,
    observer: &mut dyn Observer,
    work: impl FnOnce(&mut dyn Observer) -> T,
) -> T {
    let (mut digest, mut part, mut unconverged) = (Digest::default(), String::new(), 0);
    let result = work(&mut |event: Event| match event {
        Event::Warning(message) => digest.add(&part, labels.iter().map(String::as_str), message),
        Event::Unconverged(_) => unconverged += 1,
        Event::Part(name) => {
            name.clone_into(&mut part);
            observer.event(event);
        }
        _ => observer.event(event),
    });
    observer.event(Event::Part(""));
    digest.lines().for_each(|line| observer.warn(&line));
    if unconverged > 0 {
        observer.note(&format!(
            "{unconverged} of the runs used up their rounds before converging; summary.csv has their residuals. \
             To converge, raise `run.rounds`"
        ));
    }
    result
}

fn is_interrupted(lines: &[Line]) -> bool {
    lines.last().is_some_and(|line| line.status == Status::Interrupted)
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
