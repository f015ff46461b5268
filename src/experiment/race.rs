//! Runs an experiment's algorithms one after another from the same start.

use std::path::PathBuf;

use super::{
    earlier::Finished,
    observer::Observer,
    record::Record,
    setup::Setup,
    start::{self, InitialPoints},
};
use crate::{
    engine::{self, Concern, History, PLOTTED, Plan, Row, Status, Termination},
    error::Result,
    linalg::Matrix,
    report::{closing::Closing, components, folder::Destination, outcome::Outcome},
};

pub struct Race {
    pub plans: Vec<Plan>,
    /// After an interruption, the algorithms that had not begun are missing.
    pub outcomes: Vec<Outcome>,
    pub start: InitialPoints,
    /// Where the results are, on the rank that wrote them.
    pub folder: Option<PathBuf>,
}

impl Race {
    /// With a `destination`, the traces go to disk, and only enough rows for a plot stay in memory.
    pub fn run(
        setup: &Setup,
        destination: Option<&Destination>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let writes = destination.filter(|_| setup.problem.world.is_root());
        let mut record = writes.map(|destination| Record::claim(setup, destination)).transpose()?;
        let plans = setup.plans()?;
        setup.notices().for_each(|notice| observer.note(notice));
        setup.warnings(&plans).iter().for_each(|warning| observer.warn(warning));
        let start = start::compute(setup, &setup.settings.run.start)?;
        start.warning.inspect(|warning| observer.warn(warning));
        record.as_mut().map(|record| record.begin(&plans, &start, observer)).transpose()?;

        let mut outcomes = Vec::new();
        for plan in &plans {
            let history = History::new(if destination.is_some() { PLOTTED } else { usize::MAX });
            let finished = record.as_ref().and_then(|record| record.finished(&plan.label));
            outcomes.push(match setup.problem.world.agree(finished.is_some()) {
                true => restore(setup, plan, finished, observer),
                false => run_one(setup, plan, &start, history, record.as_mut(), observer)?,
            });
            if outcomes.last().is_some_and(|outcome| outcome.status == Status::Interrupted) {
                break;
            }
        }
        let folder = record.map(|record| record.finish(&outcomes, observer)).transpose()?;
        Ok(Self { plans, outcomes, start, folder })
    }

    pub fn closing_report(&self, setup: &Setup) -> String {
        let closing = Closing {
            plans: &self.plans,
            outcomes: &self.outcomes,
            start_traffic: self.start.traffic,
            kind: setup.settings.problem.as_ref().map(|problem| problem.kind),
            features: setup.features(),
            planted: setup.planted(),
        };
        closing.report()
    }
}

fn run_one(
    setup: &Setup,
    plan: &Plan,
    start: &InitialPoints,
    mut history: History<Row>,
    record: Option<&mut Record>,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let (label, settings) = (&plan.label, &setup.settings.run);
    let mut trace = record.as_ref().map(|record| record.trace(label)).transpose()?;
    observer.begin(label, settings.rounds.0);
    let ending = engine::drive(plan, setup.instance(&start.points), settings, |round, row| {
        row.inspect(|row| history.push(**row));
        observer.advance(round, row);
        trace.as_mut().map_or(Ok(()), |trace| trace.advance(row))
    })?;
    let outcome = conclude(setup, plan, ending, history.into_items(), observer);
    if let (Some(record), Some(trace)) = (record, trace) {
        record.add(&outcome, trace)?;
    }
    Ok(outcome)
}

/// The outcome that an earlier run saved. Only the root has read it; the other ranks serve its sums.
fn restore(setup: &Setup, plan: &Plan, finished: Option<&Finished>, observer: &mut dyn Observer) -> Outcome {
    let (features, components) = setup.problem.shape;
    let (status, rows, mut solution) = match finished {
        Some(Finished { line, rows, solution, .. }) => (line.status, rows.clone(), solution.clone()),
        None => (Status::MaxRounds, vec![Row::default()], Matrix::zeros(features, components)),
    };
    setup.problem.world.broadcast(solution.padded_mut());
    conclude(setup, plan, Termination { status, solution, failed_solves: 0 }, rows, observer)
}

fn conclude(
    setup: &Setup,
    plan: &Plan,
    ending: Termination,
    rows: Vec<Row>,
    observer: &mut dyn Observer,
) -> Outcome {
    let (Plan { label, kind, .. }, mut warnings) = (plan, plan.warnings.clone());
    let concern = engine::diagnose(ending.status, &rows, &setup.settings.run, plan);
    let failures = (ending.failed_solves > 0).then(|| {
        let count = ending.failed_solves;
        Concern::Failed(format!(
            "{count} of the subproblems stopped short of full accuracy. A few do no harm; with many, try a smaller step or λ"
        ))
    });
    for concern in concern.into_iter().chain(failures) {
        let (Concern::Failed(message) | Concern::Unfinished(message)) = &concern;
        match concern {
            Concern::Failed(_) => observer.warn(&format!("{label}: {message}")),
            Concern::Unfinished(_) => observer.unfinished(&format!("{label}: {message}")),
        }
        warnings.push(message.clone());
    }
    let data = setup.data.as_ref().filter(|_| setup.explains_variance());
    let components = data.map(|data| components::analyse(&ending.solution, data)).unwrap_or_default();
    let (label, kind, status, solution) = (label.clone(), kind.clone(), ending.status, ending.solution);
    Outcome { label, status, rows, solution, warnings, kind, components }
}
