//! Runs an experiment's algorithms one after another from the same start.

use super::{
    record::Record,
    setup::{Entrant, Setup},
    start::{self, InitialPoints},
};
use crate::{
    engine::{self, Concern, History, PLOTTED, Row, Status},
    error::Result,
    linalg::Matrix,
    report::{
        components::{self, Component},
        folder::Destination,
        summary::Line,
    },
};

/// Whoever watches an experiment. Its methods do nothing by default.
pub trait Observer {
    /// What is being worked on, such as a cell of a sweep. Later messages concern it.
    fn enter(&mut self, _stage: &str) {}
    fn begin(&mut self, _label: &str, _rounds: usize) {}
    fn advance(&mut self, _round: usize, _row: Option<&Row>) {}
    fn note(&mut self, _message: &str) {}
    fn warn(&mut self, _message: &str) {}
    /// A run that is sound, but far from converged.
    fn unfinished(&mut self, _message: &str) {}
}

pub struct Unobserved;

impl Observer for Unobserved {}

/// How one algorithm fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its name in the results.
    pub label: String,
    /// Why it stopped.
    pub status: Status,
    /// Its trace, which has at least the row of the start.
    pub rows: Vec<Row>,
    /// X̄ of the last row.
    pub solution: Matrix,
    /// What to doubt about its steps or its result, each with a remedy.
    pub warnings: Vec<String>,
    pub(crate) kind: String,
    /// Empty unless the solution's columns are principal components.
    pub(crate) components: Vec<Component>,
}

impl Outcome {
    /// The last row of the trace.
    pub fn last(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    pub(crate) fn line(&self, values: &[String]) -> Line {
        let (label, algorithm) = (self.label.clone(), self.kind.clone());
        Line { values: values.to_vec(), label, algorithm, status: self.status, row: *self.last() }
    }
}

pub struct Race {
    /// After an interruption, the algorithms that had not begun are missing.
    pub outcomes: Vec<Outcome>,
    pub start: InitialPoints,
    /// Where the results are, on the rank that wrote them.
    pub folder: Option<std::path::PathBuf>,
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
        setup.notices().for_each(|notice| observer.note(notice));
        setup.warnings().iter().for_each(|warning| observer.warn(warning));
        let start = start::compute(setup, &setup.settings.run.start);
        start.warning.inspect(|warning| observer.warn(warning));
        record.as_mut().map(|record| record.begin(&start)).transpose()?;

        let mut outcomes = Vec::new();
        for entrant in &setup.entrants {
            let history = History::new(if destination.is_some() { PLOTTED } else { usize::MAX });
            outcomes.push(run_one(setup, entrant, &start, history, record.as_mut(), observer)?);
            if outcomes.last().is_some_and(|outcome| outcome.status == Status::Interrupted) {
                break;
            }
        }
        let folder = record.map(|record| record.finish(&outcomes, observer)).transpose()?;
        Ok(Self { outcomes, start, folder })
    }
}

fn run_one(
    setup: &Setup,
    Entrant { label, kind, plan }: &Entrant,
    start: &InitialPoints,
    mut history: History<Row>,
    record: Option<&mut Record>,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let settings = &setup.settings.run;
    let mut trace = record.as_ref().map(|record| record.trace(label)).transpose()?;
    observer.begin(label, settings.rounds.0);
    let ending = engine::drive(
        &*plan.method,
        (&setup.problem, &setup.network, &start.points),
        settings,
        |round, row| {
            row.inspect(|row| history.push(**row));
            observer.advance(round, row);
            trace.as_mut().map_or(Ok(()), |trace| trace.advance(row))
        },
    )?;

    let (rows, mut warnings) = (history.into_items(), plan.warnings.clone());
    let concern = engine::diagnose(ending.status, &rows, settings, plan);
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
    let outcome = Outcome { label, status, rows, solution, warnings, kind, components };
    if let (Some(record), Some(trace)) = (record, trace) {
        record.add(&outcome, trace)?;
    }
    Ok(outcome)
}
