//! The trials of one algorithm: which of its settings are searched, and how a trial is judged.

use super::search::{InitialValues, search};
use crate::{
    config::Entry,
    engine,
    engine::{Plan, Row, Status},
    error::{Error, Result},
    experiment::{
        observer::{Event, Observer},
        setup::Setup,
    },
    linalg::Matrix,
    report::table::brief,
    results::{
        merit::Merit,
        tuning::{Trial, Trials},
    },
    value::{Count, UNLIMITED},
};

/// The keys that are lengths of steps, and so scale with 1/L.
const STEPS: [&str; 3] = ["tau", "step", "smoothing"];
/// A method without a step is searched in the first of these that it has.
const COUNTS: [&str; 2] = ["local_steps", "consensus_steps"];
/// Several keys are searched in turn, each at most this often.
const PASSES: usize = 2;
/// A key is searched again if the others have since gained more than this ratio.
const WORTH_A_PASS: f64 = 1.25;

pub struct Tuner<'a> {
    setup: &'a Setup,
    start: &'a [Matrix],
    entry: &'a Entry,
    trials: Trials,
}

impl<'a> Tuner<'a> {
    /// Searches those of the `wanted` keys that `entry` has, or else its steps. All ranks must make the call together.
    pub fn run(
        setup: &'a Setup,
        start: &'a [Matrix],
        entry: &'a Entry,
        wanted: &[String],
        observer: &mut dyn Observer,
    ) -> Result<Trials> {
        let plan = setup.plan(entry)?;
        let keys = setup.problem.world.decide(keys(entry, &plan, wanted));
        let (keys, mut values): (Vec<String>, Vec<f64>) = keys.into_iter().unzip();
        let trials = Trials { label: entry.label.clone(), keys: keys.clone(), all: Vec::new() };
        let mut tuner = Self { setup, start, entry, trials };
        let mut merits_after: Vec<Option<Merit>> = vec![None; keys.len()];
        for (index, key) in keys.iter().enumerate().cycle().take(PASSES * keys.len()) {
            let is_stale = |then: Merit| then != tuner.best() && !then.is_within(WORTH_A_PASS, &tuner.best());
            if !merits_after[index].is_none_or(is_stale) {
                continue;
            }
            let first = values[index];
            let natural = merits_after[index].map_or_else(|| natural(setup, &plan, key), |_| None);
            let initial =
                InitialValues { first, natural: natural.unwrap_or(first), is_whole: entry.is_whole(key) };
            values[index] = search(initial, |value| {
                let mut values = values.clone();
                values[index] = value;
                tuner.merit_of(values, observer)
            })?;
            merits_after[index] = Some(tuner.best());
        }
        Ok(tuner.trials)
    }

    fn best(&self) -> Merit {
        self.trials.best().map_or(Merit::Failed, |trial| trial.merit)
    }

    fn merit_of(&mut self, values: Vec<f64>, observer: &mut dyn Observer) -> Result<Merit> {
        if let Some(trial) = self.trials.all.iter().find(|trial| trial.values == values) {
            return Ok(trial.merit);
        }
        let choices = || self.trials.keys.iter().map(String::as_str).zip(values.iter().copied());
        let Some(entry) = self.entry.with(choices()) else { return Ok(Merit::Failed) };
        let (plan, settings) = (self.setup.plan(&entry)?, self.run_settings());
        let shown: Vec<_> = choices().map(|(key, value)| format!("{key}={}", brief(value))).collect();
        let label = format!("{} {}", entry.label, shown.join(","));
        observer.event(Event::RunBegins { label: &label, rounds: settings.rounds.0 });
        let mut last = Row::default();
        let termination = engine::drive(&plan, self.setup.instance(self.start), &settings, |round, row| {
            last = row.copied().unwrap_or(last);
            observer.event(Event::Iteration { round, row });
            Ok(())
        })?;
        let status = termination.status;
        if status == Status::Interrupted {
            return Err(Error::Interrupted);
        }
        let merit = self.setup.problem.world.decide(Merit::of(status, &last));
        let is_cut_short = status == Status::MaxRounds && settings.rounds != self.setup.settings.run.rounds;
        self.trials.all.push(Trial { values, status, is_cut_short, last, merit });
        Ok(merit)
    }

    /// A trial gets half as many rounds again as the best, and takes no metrics that its merit does not need.
    fn run_settings(&self) -> engine::Settings {
        let mut settings = self.setup.settings.run.clone();
        if let Merit::Rounds(rounds) = self.best() {
            settings.rounds = Count(settings.rounds.0.min(rounds + rounds / 2));
        }
        if settings.tolerance.is_none() {
            settings.record_every = Count(UNLIMITED);
        }
        settings
    }
}

/// The keys to search, with their values as configured.
fn keys(entry: &Entry, plan: &Plan, wanted: &[String]) -> Vec<(String, f64)> {
    let valued = |key: &str| {
        let planned = plan.steps.iter().find(|step| step.name == key).map(|step| step.value);
        let value = entry.number(key).or(planned).filter(|_| entry.has_number(key))?;
        Some((key.to_owned(), if value > 0.0 { value } else { 1.0 }))
    };
    if !wanted.is_empty() {
        return wanted.iter().filter_map(|key| valued(key)).collect();
    }
    // No length of step cures another setting that is beyond its stable range, such as η with plain weights.
    let unstable = plan.steps.iter().filter(|step| step.limit.is_some_and(|limit| step.value >= limit));
    let unstable = unstable.map(|step| step.name).filter(|name| !STEPS.contains(name));
    let steps: Vec<_> = unstable.chain(STEPS).filter_map(valued).collect();
    if steps.is_empty() { COUNTS.into_iter().filter_map(valued).take(1).collect() } else { steps }
}

/// What "auto" would choose, or else 1/L for a step.
fn natural(setup: &Setup, plan: &Plan, key: &str) -> Option<f64> {
    let Setup { problem, network, .. } = setup;
    let planned = plan.steps.iter().find(|step| step.name == key);
    let automatic = planned.and_then(|step| step.automatic(problem, network));
    problem.world.decide(automatic.or(STEPS.contains(&key).then(|| 1.0 / problem.curvature())))
}
