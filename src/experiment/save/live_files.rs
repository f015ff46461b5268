//! The files that an algorithm writes while it runs, its trace and its state, and how it goes on from earlier ones.
//!
//! A state is saved before the row of its iteration. A resumed run thus copies the rows before that one from the
//! earlier trace, and then writes the same rows as a run that was never stopped.

use std::{fs::File, mem, path::PathBuf};

use crate::{
    config::Entry,
    engine::{Checkpoint, History, PLOTTED, Progress, Record, Row, Status},
    error::Result,
    experiment::{
        observer::{Event, Observer},
        setup::Setup,
    },
    read::checksum,
    results::{
        folder::{Folder, partial},
        state::{self, Saved},
        trace,
    },
    value::Count,
};

pub struct LiveFiles<'a> {
    folder: &'a mut Folder,
    setup: &'a Setup,
    entry: &'a Entry,
    pub trace: trace::Writer,
    earlier: Option<EarlierTrace>,
    /// The state to go on from, which fits the earlier trace.
    checkpoint: Option<Checkpoint>,
}

/// The trace of a run that did not finish. It stays readable while it is open, even if its name is reused.
struct EarlierTrace {
    file: File,
    path: PathBuf,
    last: Row,
}

impl EarlierTrace {
    fn open(path: PathBuf) -> Option<Self> {
        let file = File::open(&path).ok()?;
        let last = trace::records(&file, &path).last()?.row;
        Some(Self { file, path, last })
    }

    fn records(&self) -> impl Iterator<Item = Record> {
        trace::records(&self.file, &self.path)
    }
}

/// Keeps the longer of two traces of an algorithm: that of a run which was killed, and that of the run before it.
pub fn keep_longer_trace(folder: &mut Folder, label: &str) -> Result<()> {
    let name = trace::file_name(label);
    let length = |name: &str| EarlierTrace::open(folder.path.join(name)).map(|trace| trace.last.iteration);
    let of_killed = length(&partial(&name));
    if of_killed.is_some() && of_killed >= length(&name) { folder.adopt(&name) } else { Ok(()) }
}

impl<'a> LiveFiles<'a> {
    /// Creates the trace of `entry`. If the folder's results `are_continued`, it first looks for its earlier work.
    pub fn open(
        folder: &'a mut Folder,
        setup: &'a Setup,
        entry: &'a Entry,
        are_continued: bool,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let name = trace::file_name(&entry.label);
        let earlier = are_continued.then(|| EarlierTrace::open(folder.current_path(&name))).flatten();
        let trace = trace::Writer::new(folder.create(&name)?);
        let mut files = Self { folder, setup, entry, trace, earlier, checkpoint: None };
        if are_continued {
            match files.read_state() {
                Ok(checkpoint) => files.checkpoint = checkpoint,
                Err(fault) => files.refuse_state(&fault, observer),
            }
        }
        Ok(files)
    }

    /// Stands for all that a state depends on. The rounds are left out, since they may be raised.
    fn origin(&self) -> String {
        let mut settings = self.setup.settings.with_only(self.entry);
        settings.run.rounds = Count(0);
        checksum(serde_json::json!([settings.facts(), self.setup.input_checksum()]).to_string().as_bytes())
    }

    fn state_path(&self) -> PathBuf {
        self.folder.current_path(&state::file_name(&self.entry.label))
    }

    /// The number of rows that come before the state of this `iteration`.
    fn rows_before(&self, iteration: usize) -> usize {
        iteration.div_ceil(self.setup.settings.run.record_every.0)
    }

    fn read_state(&self) -> Result<Option<Checkpoint>, String> {
        let Some(Saved { value: (iteration, round), blocks }) =
            state::read(&self.state_path(), &self.origin())?
        else {
            return Ok(None);
        };
        let checkpoint = Checkpoint { iteration, round, ranks: blocks };
        let (ranks, every) = (self.setup.problem.world.size, self.setup.settings.run.record_every.0);
        if checkpoint.ranks.len() != ranks {
            return Err(format!(
                "was saved by {} MPI ranks, and there are now {ranks}",
                checkpoint.ranks.len()
            ));
        }
        let found = self.earlier.iter().flat_map(EarlierTrace::records).map(|record| record.row.iteration);
        if !found.take(self.rows_before(checkpoint.iteration)).eq((0..checkpoint.iteration).step_by(every)) {
            return Err("follows rows that its trace does not have".into());
        }
        Ok(Some(checkpoint))
    }

    fn refuse_state(&self, fault: &str, observer: &mut dyn Observer) {
        observer.warn(&format!(
            "{}: {} {fault}, so it is not used",
            self.entry.label,
            self.state_path().display()
        ));
    }

    /// Hands over the saved state of each rank, if there is one to go on from.
    pub fn take_state(&mut self) -> Option<Vec<Vec<u8>>> {
        self.checkpoint.as_mut().map(|checkpoint| mem::take(&mut checkpoint.ranks))
    }

    /// Says where the run begins. If its state `is_restored`, the earlier rows go to the trace and the `history`.
    pub fn begin(
        &mut self,
        is_restored: bool,
        history: &mut History<Record>,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let label = &self.entry.label;
        if let Some(Checkpoint { iteration, round, .. }) = self.checkpoint.take() {
            if is_restored {
                observer.event(Event::Resuming(&format!("{label} goes on from round {round}")));
                let count = self.rows_before(iteration);
                for record in self.earlier.iter().flat_map(EarlierTrace::records).take(count) {
                    self.trace.advance(Some(&record))?;
                    history.push(record);
                }
                return Ok(());
            }
            self.refuse_state("comes from another build of drprox", observer);
        }
        if let Some(round) =
            self.earlier.as_ref().map(|earlier| earlier.last.round).filter(|round| *round > 0)
        {
            observer.event(Event::Resuming(&format!(
                "{label} has no state to go on from, so it begins again. Its trace to round {round} stays until this \
                 run passes it"
            )));
        }
        Ok(())
    }

    pub fn write(&mut self, progress: Progress) -> Result<()> {
        match progress {
            Progress::Iteration { record, .. } => self.trace.advance(record),
            Progress::State(Checkpoint { iteration, round, ranks }) => {
                self.trace.flush()?;
                let front = state::front(&self.origin(), &(iteration, round), &ranks);
                let pieces = Vec::from_iter([&front].into_iter().chain(&ranks).map(Vec::as_slice));
                self.folder.write_pieces(&state::file_name(&self.entry.label), &pieces)
            }
        }
    }

    /// Completes the files of a run that has ended with the row `last`. If it was interrupted before it passed the
    /// earlier trace, that one is kept, and its rows are returned.
    pub fn close(
        mut self,
        status: Status,
        last: &Row,
        observer: &mut dyn Observer,
    ) -> Result<Option<Vec<Record>>> {
        let label = &self.entry.label;
        let longer = self
            .earlier
            .filter(|earlier| status == Status::Interrupted && earlier.last.iteration > last.iteration);
        let mut history = History::new(PLOTTED);
        if let Some(longer) = &longer {
            observer.event(Event::Resuming(&format!(
                "{label} was stopped at round {}, so its earlier and longer trace stays",
                last.round
            )));
            longer.records().for_each(|record| history.push(record));
            self.trace.replace(&longer.file)?;
        }
        self.trace.flush()?;
        self.folder.publish(&trace::file_name(label))?;
        if matches!(status, Status::Converged | Status::Diverged) {
            self.folder.remove(&state::file_name(label))?;
        }
        Ok(longer.map(|_| history.into_items()))
    }
}
