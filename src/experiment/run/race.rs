//! Runs an experiment's algorithms one after another from the same start.

use std::{collections::HashMap, path::PathBuf};

use super::{conclusion::conclude, fit, multistart::Multistart};
use crate::{
    analysis::Selection,
    engine::{Plan, Record, Status, Termination},
    error::Result,
    experiment::{
        observer::{Event, MessageLog, Observer},
        save::{saved_run::Finished, writer::RunWriter},
        setup::{Setup, start, start::InitialPoints},
    },
    linalg::Matrix,
    report::{self, closing::Closing, tuning},
    results::{folder::Destination, outcome::Outcome},
};

/// For some labels, the folder of an earlier run in which that algorithm had the same settings and the same problem.
pub type ReusableRuns = HashMap<String, PathBuf>;

/// The algorithms of one experiment, after they have run.
pub struct Race {
    pub plans: Vec<Plan>,
    /// After an interruption, the algorithms that had not begun are missing.
    pub outcomes: Vec<Outcome>,
    pub start: InitialPoints,
    pub choice: Option<Selection>,
    /// Where the results are, on the rank that wrote them.
    pub folder: Option<PathBuf>,
}

impl Race {
    /// Runs every algorithm. With a `destination` the results are saved there, and only enough rows for a figure stay
    /// in memory.
    pub fn run(
        setup: &Setup,
        destination: Option<&Destination>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        Self::run_reusing(setup, destination, &ReusableRuns::new(), observer)
    }

    /// Like [`Race::run`], but copies the `reusable` results and does not compute them again.
    pub fn run_reusing(
        setup: &Setup,
        destination: Option<&Destination>,
        reusable: &ReusableRuns,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let writes = destination.filter(|_| setup.problem.world.is_root());
        let folder = writes.map(|destination| RunWriter::claim(setup, destination)).transpose()?;
        let is_saved =
            |(folder, destination)| setup.is_fit && RunWriter::is_complete(setup, folder, destination);
        let (start, chosen) =
            match setup.problem.world.decide(folder.as_ref().zip(writes).is_some_and(is_saved)) {
                true => (InitialPoints::default(), None),
                false => Self::prepare(setup)?,
            };
        let setup = chosen.as_ref().unwrap_or(setup);
        let writer =
            folder.zip(writes).map(|(folder, destination)| RunWriter::new(setup, folder, destination));
        Self::from_start(setup, start, writer, reusable, observer)
    }

    /// Computes the start. If the config leaves the sparsity open, it also chooses that, and returns the new set-up.
    pub fn prepare(setup: &Setup) -> Result<(InitialPoints, Option<Setup>)> {
        let mut start = start::compute(setup, &setup.settings.run.start)?;
        let chosen = setup.with_chosen_sparsity(&start.points[0])?;
        if let Some(choice) = chosen.as_ref().and_then(|chosen| chosen.choice.as_ref()) {
            start.points = vec![choice.point.clone()];
            setup.problem.geometry.manifold.project(&mut start.points[0]);
        }
        Ok((start, chosen))
    }

    /// Runs the race from a `start` that [`Race::prepare`] has computed.
    pub fn from_start(
        setup: &Setup,
        start: InitialPoints,
        mut writer: Option<RunWriter>,
        reusable: &ReusableRuns,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let (plans, log) = (setup.plans()?, &mut MessageLog::new(observer));
        setup.notices().for_each(|notice| log.note(notice));
        setup.warnings(&plans).iter().for_each(|warning| log.warn(warning));
        if let Some(warning) =
            setup.settings.problem.is_none().then(|| setup.problem.gradient_warning()).flatten()
        {
            log.warn(&warning);
        }
        if let Some(warning) = start.warning {
            log.warn(warning);
        }
        writer.as_mut().map(|writer| writer.begin(&plans, &start, log)).transpose()?;

        let mut outcomes = Vec::from_iter(fit_without_rounds(setup, writer.as_mut(), log)?);
        for plan in &plans[outcomes.len().min(plans.len())..] {
            if let Some((writer, source)) = writer.as_mut().zip(reusable.get(&plan.label)) {
                writer.copy(&plan.label, source, log)?;
            }
            let finished = writer.as_ref().and_then(|writer| writer.finished(&plan.label));
            outcomes.push(match setup.problem.world.decide(finished.is_some()) {
                // The warnings of a copied run are saved, but not shown again.
                true if reusable.contains_key(&plan.label) => {
                    conclude(setup, plan, restore(setup, finished), &mut |event: Event| log.keep(event))
                }
                true => conclude(setup, plan, restore(setup, finished), log),
                false => run_one(setup, plan, &start, writer.as_mut(), log)?,
            });
            if outcomes.last().is_some_and(|outcome| outcome.status == Status::Interrupted) {
                break;
            }
        }
        let folder = writer.map(|writer| writer.finish(&outcomes, log)).transpose()?;
        Ok(Self { plans, outcomes, start, choice: setup.choice.clone(), folder })
    }

    pub fn closing_report(&self, setup: &Setup) -> String {
        if let (Some(settings), [outcome], true) = (&setup.settings.problem, &self.outcomes[..], setup.is_fit)
            && let Some(report) =
                report::fit::report(outcome, settings, self.choice.as_ref(), setup.features())
        {
            return report;
        }
        let closing = Closing {
            plans: &self.plans,
            outcomes: &self.outcomes,
            start_traffic: self.start.traffic,
            choice: self.choice.as_ref(),
            problem: setup.settings.problem.as_ref(),
            features: setup.features(),
            planted: setup.planted(),
        };
        let searches = setup.tuning.as_ref().map_or(&[][..], |tuning| &tuning.searches);
        tuning::report(searches) + &closing.report()
    }
}

/// The outcome of a fit that needs no algorithm, since it was finished before or its loadings come from the search.
fn fit_without_rounds(
    setup: &Setup,
    writer: Option<&mut RunWriter>,
    log: &mut MessageLog,
) -> Result<Option<Outcome>> {
    let Some(label) = setup.labels().next().filter(|_| setup.is_fit) else { return Ok(None) };
    let finished = writer.as_ref().and_then(|writer| writer.finished(label));
    if setup.problem.world.decide(finished.is_some()) {
        return Ok(Some(fit::restored(setup, finished)));
    }
    let Some(selection) = &setup.choice else { return Ok(None) };
    let outcome = fit::searched(setup, selection);
    let Some(writer) = writer else { return Ok(Some(outcome)) };
    let mut files = writer.open(label, log)?;
    files.trace.advance(Some(&Record { row: *outcome.last(), own: Vec::new() }))?;
    files.close(outcome.status, outcome.last(), log)?;
    writer.add(outcome, false, log).map(Some)
}

fn run_one(
    setup: &Setup,
    plan: &Plan,
    start: &InitialPoints,
    writer: Option<&mut RunWriter>,
    log: &mut MessageLog,
) -> Result<Outcome> {
    let Some(writer) = writer else {
        return Ok(conclude(setup, plan, Multistart::run(setup, plan, &start.points, None, log)?, log));
    };
    let mut files = writer.open(&plan.label, log)?;
    let mut runs = Multistart::run(setup, plan, &start.points, Some(&mut files), log)?;
    let longer = files.close(runs.termination.status, &runs.records[runs.records.len() - 1].row, log)?;
    let is_behind = longer.is_some();
    if let Some(records) = longer {
        runs.records = records;
    }
    writer.add(conclude(setup, plan, runs, log), is_behind, log)
}

/// Rebuilds the end of a run from its saved files. Only the root has read them, so it sends the solution to the other
/// ranks, which take part in the sums that follow.
fn restore(setup: &Setup, finished: Option<&Finished>) -> Multistart {
    let (features, components) = setup.problem.shape;
    let (status, records, mut solution) = match finished {
        Some(Finished { line, records, solution, .. }) => (line.status, records.clone(), solution.clone()),
        None => (Status::MaxRounds, vec![Record::default()], Matrix::zeros(features, components)),
    };
    setup.problem.world.broadcast(solution.padded_mut());
    let failed_solves = finished.map_or(0, |finished| finished.short_subproblems);
    Multistart {
        termination: Termination {
            status,
            solution,
            failed_solves,
            has_approximate_metrics: false,
            caveats: Vec::new(),
            known_round: finished.and_then(|finished| finished.known_round),
        },
        records,
        starts: Vec::new(),
    }
}
