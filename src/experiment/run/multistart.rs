//! One algorithm's runs from each of its starts, of which the best is kept.

use crate::{
    engine::{History, PLOTTED, Plan, Progress, Record, Run, Status, Termination},
    error::Result,
    experiment::{
        observer::{Event, Observer},
        save::live_files::LiveFiles,
        setup::{Setup, start},
    },
    linalg::Matrix,
    results::{starts::StartResult, trace},
    runtime::limits,
};

/// While a state is saved or restored, the process holds up to this many times the memory of the rounds.
const MEMORY_WHILE_SAVING: f64 = 4.0;

pub struct Multistart {
    /// That of the start that was kept, but with the short subproblems of all.
    pub termination: Termination,
    pub records: Vec<Record>,
    pub starts: Vec<StartResult>,
}

impl Multistart {
    /// With `files`, every row of the start that is kept goes to its trace, and only enough for a plot stay in memory.
    pub fn run(
        setup: &Setup,
        plan: &Plan,
        first: &[Matrix],
        mut files: Option<&mut LiveFiles>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let mut best = Self::first(setup, plan, first, files.as_deref_mut(), observer)?;
        let (mut starts, mut kept, mut failed_solves) =
            (best.starts.clone(), 0, best.termination.failed_solves);
        while starts.len() < setup.settings.run.starts.0
            && starts[starts.len() - 1].status != Status::Interrupted
        {
            let mut scratch = files.as_ref().map(|files| files.trace.scratch()).transpose()?;
            let next = Self::later(setup, plan, starts.len(), scratch.as_mut(), observer)?;
            failed_solves += next.termination.failed_solves;
            starts.extend(next.starts.clone());
            if setup.problem.world.decide(next.starts[0].beats(&starts[kept])) {
                (best, kept) = (next, starts.len() - 1);
                if let Some((files, scratch)) = files.as_mut().zip(scratch) {
                    files.trace.replace(&scratch.into_file()?)?;
                }
            }
        }
        if starts[starts.len() - 1].status == Status::Interrupted {
            best.termination.status = Status::Interrupted;
        }
        starts[kept].is_kept = true;
        Ok(Self {
            termination: Termination { failed_solves, ..best.termination },
            records: best.records,
            starts,
        })
    }

    /// Runs from the configured start, or goes on from the state in the `files`.
    fn first(
        setup: &Setup,
        plan: &Plan,
        points: &[Matrix],
        mut files: Option<&mut LiveFiles>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let (world, mut history) = (setup.problem.world, history(setup, files.is_some()));
        let launch = || Run::launch(plan, setup.instance(points), &setup.settings.run);
        let mut restored = None;
        let ranks = files.as_mut().and_then(|files| files.take_state());
        if world.decide(ranks.is_some()) {
            restored = launch().restored(ranks.unwrap_or_default());
        }
        if let Some(files) = &mut files {
            files.begin(restored.is_some(), &mut history, observer)?;
        }
        let mut run = restored.unwrap_or_else(launch);
        let has_room = MEMORY_WHILE_SAVING * setup.bytes * world.size as f64 <= limits::memory();
        if world.decide(files.is_some() && setup.settings.run.starts.0 == 1 && has_room) {
            run = run.with_checkpoints();
        }
        Self::drive(setup, plan, run, history, observer, |progress| {
            files.as_mut().map_or(Ok(()), |files| files.write(progress))
        })
    }

    /// Runs from the random start with this `number`.
    fn later(
        setup: &Setup,
        plan: &Plan,
        number: usize,
        mut trace: Option<&mut trace::Writer>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let points = [start::random(setup, number)];
        let run = Run::launch(plan, setup.instance(&points), &setup.settings.run);
        Self::drive(setup, plan, run, history(setup, trace.is_some()), observer, |progress| {
            match (progress, &mut trace) {
                (Progress::Iteration { record, .. }, Some(trace)) => trace.advance(record),
                _ => Ok(()),
            }
        })
    }

    fn drive(
        setup: &Setup,
        plan: &Plan,
        run: Run,
        mut history: History<Record>,
        observer: &mut dyn Observer,
        mut write: impl FnMut(Progress) -> Result<()>,
    ) -> Result<Self> {
        observer.event(Event::RunBegins { label: &plan.label, rounds: setup.settings.run.rounds.0 });
        let termination = run.drive(|progress| {
            if let Progress::Iteration { round, record } = progress {
                if let Some(record) = record {
                    history.push(record.clone());
                }
                observer.event(Event::Iteration { round, row: record.map(|record| &record.row) });
            }
            write(progress)
        })?;
        let mut records = history.into_items();
        // Another rank than the root has no row if the run went on from a state and diverged at once.
        records.resize_with(records.len().max(1), Record::default);
        let starts = vec![StartResult {
            status: termination.status,
            last: records[records.len() - 1].row,
            is_kept: false,
        }];
        Ok(Self { termination, records, starts })
    }
}

/// Keeps every row only if none is written. The rows of other ranks than the root are never looked at.
fn history(setup: &Setup, is_written: bool) -> History<Record> {
    History::new(if is_written || !setup.problem.world.is_root() { PLOTTED } else { usize::MAX })
}
