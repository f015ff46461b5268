//! The trials of one algorithm: which of its settings are searched, and how a trial is judged.

use super::search::{InitialValues, search};
use crate::{
    algorithm::{Tuned, own},
    config::Entry,
    engine::{self, Plan, Progress, Row, Run, Status},
    error::{Error, Result},
    experiment::{
        observer::{Event, Observer},
        run::race::Race,
        setup::{Setup, start::InitialPoints},
    },
    report::table::brief,
    results::{
        merit::Merit,
        tuning::{Trial, Trials},
    },
    value::{Count, UNLIMITED},
};

/// Several keys are searched in turn, each at most this often.
const PASSES: usize = 2;
/// A key is searched again if the others have since gained more than this ratio.
const WORTH_A_PASS: f64 = 1.25;

/// The experiment with one seed, and its start.
pub struct Seeded {
    pub setup: Setup,
    pub start: InitialPoints,
}

impl Seeded {
    pub fn new(setup: Setup) -> Result<Self> {
        let (start, chosen) = Race::prepare(&setup)?;
        Ok(Self { setup: chosen.unwrap_or(setup), start })
    }
}

pub struct Tuner<'a> {
    seeds: &'a [Seeded],
    entry: &'a Entry,
    trials: Trials,
}

impl<'a> Tuner<'a> {
    /// Searches those of the `wanted` keys that `entry` has, or else its steps, but none that is `fixed`. All ranks
    /// must make the call together.
    pub fn run(
        seeds: &'a [Seeded],
        entry: &'a Entry,
        wanted: &[String],
        fixed: &[&str],
        observer: &mut dyn Observer,
    ) -> Result<Trials> {
        let setup = &seeds[0].setup;
        let plan = setup.plan(entry)?;
        let mut keys = setup.problem.world.decide(keys(entry, &plan, wanted));
        keys.retain(|key| !fixed.contains(&key.as_str()));
        let mut values: Vec<f64> = keys.iter().map(|key| first_value(setup, entry, &plan, key)).collect();
        let trials = Trials { label: entry.label.clone(), keys: keys.clone(), all: Vec::new() };
        let mut tuner = Self { seeds, entry, trials };
        let mut merits_after: Vec<Option<Merit>> = vec![None; keys.len()];
        for (index, key) in keys.iter().enumerate().cycle().take(PASSES * keys.len()) {
            let is_stale = |then: Merit| then != tuner.best() && !then.is_within(WORTH_A_PASS, &tuner.best());
            if !merits_after[index].is_none_or(is_stale) {
                continue;
            }
            let first = values[index];
            let natural = merits_after[index].map_or_else(|| natural(setup, entry, &plan, key), |_| None);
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

    /// Runs the algorithm with these `values` and every seed, and keeps the median run. Of two in the middle, that is
    /// the worse.
    fn merit_of(&mut self, values: Vec<f64>, observer: &mut dyn Observer) -> Result<Merit> {
        if let Some(trial) = self.trials.all.iter().find(|trial| trial.values == values) {
            return Ok(trial.merit);
        }
        let choices = || self.trials.keys.iter().map(String::as_str).zip(values.iter().copied());
        let Some(entry) = self.entry.with(choices()) else { return Ok(Merit::Failed) };
        let shown: Vec<_> = choices().map(|(key, value)| format!("{key}={}", brief(value))).collect();
        let (name, best) = (format!("{} {}", entry.label, shown.join(",")), self.best());
        let runs = self.seeds.iter().map(|seed| trial(seed, &entry, &name, best, observer));
        let mut runs = runs.collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.merit.compare(&b.merit));
        let median = runs.swap_remove(runs.len() / 2);
        self.trials.all.push(Trial { values, ..median });
        Ok(median.merit)
    }
}

/// Runs `entry` once. It gets half as many rounds again as the `best` so far, and takes no metrics that its merit does
/// not need.
fn trial(
    Seeded { setup, start }: &Seeded,
    entry: &Entry,
    name: &str,
    best: Merit,
    observer: &mut dyn Observer,
) -> Result<Trial> {
    let mut settings: engine::Settings = setup.settings.run.clone();
    if let Merit::Rounds(rounds) = best {
        settings.rounds = Count(settings.rounds.0.min(rounds + rounds / 2));
    }
    if settings.tolerance.is_none() {
        settings.record_every = Count(UNLIMITED);
    }
    let (plan, mut last) = (setup.plan(entry)?, Row::default());
    observer.event(Event::RunBegins { label: name, rounds: settings.rounds.0 });
    let termination = Run::launch(&plan, setup.instance(&start.points), &settings).drive(|progress| {
        if let Progress::Iteration { round, record } = progress {
            last = record.map_or(last, |record| record.row);
            observer.event(Event::Iteration { round, row: record.map(|record| &record.row) });
        }
        Ok(())
    })?;
    let status = termination.status;
    if status == Status::Interrupted {
        return Err(Error::Interrupted);
    }
    let merit = setup.problem.world.decide(Merit::of(status, &last));
    let is_cut_short = status == Status::MaxRounds && settings.rounds != setup.settings.run.rounds;
    Ok(Trial { values: Vec::new(), status, is_cut_short, last, merit })
}

/// The keys to search, in order.
fn keys(entry: &Entry, plan: &Plan, wanted: &[String]) -> Vec<String> {
    let tuned: Vec<&str> = entry.settings.tuned().into_iter().map(Tuned::key).collect();
    // No length of step cures another setting that is beyond its stable range, such as η with plain weights.
    let unstable = plan.steps.iter().filter(|step| step.limit.is_some_and(|limit| step.value >= limit));
    let unstable = unstable.map(|step| &*step.name).filter(|name| !tuned.contains(name));
    let candidates: Vec<&str> = if wanted.is_empty() {
        unstable.chain(tuned.clone()).collect()
    } else {
        wanted.iter().map(String::as_str).collect()
    };
    let mut keys: Vec<String> = Vec::new();
    for key in candidates {
        if entry.has_number(key) && !keys.iter().any(|known| known == key) {
            keys.push(key.into());
        }
    }
    keys
}

/// The value that the search of `key` begins with: as configured or planned, or else its natural one.
fn first_value(setup: &Setup, entry: &Entry, plan: &Plan, key: &str) -> f64 {
    let planned = plan.steps.iter().find(|step| step.name == key).map(|step| step.value);
    let value = entry.number(key).or(planned).or_else(|| natural(setup, entry, plan, key));
    setup.problem.world.decide(value.filter(|value| *value > 0.0 && value.is_finite()).unwrap_or(1.0))
}

/// What "auto" would choose, or else 1/L for a step.
fn natural(setup: &Setup, entry: &Entry, plan: &Plan, key: &str) -> Option<f64> {
    let Setup { problem, network, .. } = setup;
    let automatic = match plan.steps.iter().find(|step| step.name == key) {
        Some(step) => step.automatic(problem, network),
        None => (entry.settings.own().is_some() && own::STEP_KEYS.contains(&key))
            .then(|| own::automatic_step(problem, network)),
    };
    let is_step =
        entry.settings.tuned().iter().any(|tuned| matches!(tuned, Tuned::Step(step) if *step == key));
    problem.world.decide(automatic.or(is_step.then(|| 1.0 / problem.curvature())))
}
