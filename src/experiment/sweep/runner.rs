//! Runs the cells of a sweep, side by side where that is quicker.

use std::{
    ops::{ControlFlow, Range},
    path::PathBuf,
    sync::{Mutex, PoisonError},
};

use super::{Outline, Sweep, cells::Cell, is_interrupted};
use crate::{
    error::Result,
    experiment::{
        observer::{Event, Observer},
        run::race::{Race, ReusableRuns},
        save::saved_run::SavedRun,
        setup::{Setup, cache::Cache},
        tune::{Searches, Seeded},
    },
    results::{
        folder::{Destination, Folder},
        summary::Line,
        tuning::Tuning,
    },
};

pub struct Runner<'a> {
    sweep: &'a Sweep,
    cells: &'a [Cell<'a>],
    outline: &'a Outline,
    /// The sweep's folder, on the rank that writes it.
    root: Option<PathBuf>,
    cache: Mutex<Cache>,
}

/// The results of some cells.
#[derive(Default)]
struct Gathered {
    lines: Vec<Line>,
    /// The cells that ran, and those that were finished already.
    run: usize,
    kept: usize,
}

impl<'a> Runner<'a> {
    pub fn new(
        sweep: &'a Sweep,
        cells: &'a [Cell<'a>],
        outline: &'a Outline,
        folder: Option<&Folder>,
        cache: Cache,
    ) -> Self {
        Self {
            sweep,
            cells,
            outline,
            root: folder.map(|folder| folder.path.clone()),
            cache: Mutex::new(cache),
        }
    }

    /// Runs the cells until one is interrupted, and returns the lines of the summary.
    pub fn run(&self, mut folder: Option<&mut Folder>, observer: &mut dyn Observer) -> Result<Vec<Line>> {
        let (size, total, mut all) = (self.sweep.cells_per_job(), self.cells.len(), Gathered::default());
        // A job waits for the earlier ones whose results it copies.
        let needs = |(job, repeated): (usize, &[Vec<(String, usize)>])| {
            repeated.iter().flatten().map(|(_, cell)| (cell / size + 1).min(job)).max().unwrap_or(0)
        };
        let needs = Vec::from_iter(self.outline.repeated.chunks(size).enumerate().map(needs));
        observer.event(Event::CellsDone { done: 0, total });
        let lanes = self.outline.lanes.expect("a sweep has a cell");
        lanes.run(
            &needs,
            |job, observer| self.run_job(job * size..(job + 1) * size, observer),
            observer,
            |own, observer| {
                all.lines.extend(own.lines);
                (all.run, all.kept) = (all.run + own.run, all.kept + own.kept);
                observer.event(Event::CellsDone { done: all.run, total: total - all.kept });
                if let Some(folder) = folder.as_mut().filter(|_| own.run > 0) {
                    folder.supersede()?;
                }
                Ok(if is_interrupted(&all.lines) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                })
            },
        )?;
        observer.event(Event::Part(""));
        if self.sweep.resumes {
            observer.note(&format!("{} of {total} cells were finished already", all.kept));
        }
        Ok(all.lines)
    }

    /// Runs some cells in turn. If the sweep tunes, they share one tuning, which the first one's folder keeps.
    fn run_job(&self, cells: Range<usize>, observer: &mut dyn Observer) -> Result<Gathered> {
        let Sweep { variations, search, resumes, .. } = self.sweep;
        let (path, varied) =
            (self.path_of(cells.start), self.cells[cells.start].record(variations.len()).values);
        let searches = search.as_deref().map(|keys| Searches {
            keys,
            varied: &varied,
            repeats: cells.len(),
            folder: path.as_deref(),
            resumes: *resumes,
        });
        self.announce(cells.start, observer);
        let tuning =
            searches.as_ref().map(|searches| self.tune(cells.clone(), searches, observer)).transpose()?;
        let mut gathered = Gathered::default();
        for cell in cells {
            self.announce(cell, observer);
            let mut setup = self.set_up(cell)?;
            if let Some(tuning) = &tuning {
                setup.apply(tuning.clone());
            }
            self.run_cell(cell, &setup, &mut gathered, observer)?;
            if is_interrupted(&gathered.lines) {
                return Ok(gathered);
            }
        }
        searches.iter().for_each(Searches::clean_up);
        Ok(gathered)
    }

    fn announce(&self, cell: usize, observer: &mut dyn Observer) {
        observer.event(Event::Part(&format!(
            "[{}/{}] {}",
            cell + 1,
            self.cells.len(),
            self.cells[cell].folder()
        )));
    }

    fn path_of(&self, cell: usize) -> Option<PathBuf> {
        self.root.as_ref().map(|root| root.join(self.cells[cell].folder()))
    }

    fn set_up(&self, cell: usize) -> Result<Setup> {
        self.sweep.set_up(&self.cells[cell], &mut self.cache.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Searches the steps of some `cells` by the median over their seeds, unless that has been done.
    fn tune(&self, cells: Range<usize>, searches: &Searches, observer: &mut dyn Observer) -> Result<Tuning> {
        if let Some(tuning) = searches.find_finished(&self.set_up(cells.start)?) {
            return Ok(tuning);
        }
        let seeds = cells.map(|cell| Seeded::new(self.set_up(cell)?));
        searches.run(&seeds.collect::<Result<Vec<_>>>()?, observer)
    }

    /// Gathers the lines of a `cell`, from its folder if it is finished already.
    fn run_cell(
        &self,
        cell: usize,
        setup: &Setup,
        gathered: &mut Gathered,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let (values, path, resumes) = (self.cells[cell].values(), self.path_of(cell), self.sweep.resumes);
        // Only the root reads the summary, and other ranks get no lines.
        let saved =
            path.as_ref().filter(|_| resumes).and_then(|path| SavedRun::find(path, setup)?.summary(setup));
        if setup.problem.world.decide(saved.is_some()) {
            gathered
                .lines
                .extend(saved.into_iter().flatten().map(|line| Line { values: values.clone(), ..line }));
            gathered.kept += 1;
            return Ok(());
        }
        let destination = path.map(if resumes { Destination::Resuming } else { Destination::Replacing });
        let race = Race::run_reusing(setup, destination.as_ref(), &self.reusable(cell, setup), observer)?;
        gathered.lines.extend(race.outcomes.iter().map(|outcome| outcome.line(&values)));
        gathered.run += usize::from(!is_interrupted(&gathered.lines));
        Ok(())
    }

    /// The algorithms of a `cell` that an earlier one has run with the same settings, as when a sweep varies another
    /// algorithm's step. The saved settings are compared again, since a tuning may have changed them.
    fn reusable(&self, cell: usize, setup: &Setup) -> ReusableRuns {
        let mut reusable = ReusableRuns::new();
        for (label, first) in &self.outline.repeated[cell] {
            let source =
                self.path_of(*first).filter(|source| SavedRun::has_algorithm(source, &setup.settings, label));
            reusable.extend(source.map(|source| (label.clone(), source)));
        }
        reusable
    }
}
