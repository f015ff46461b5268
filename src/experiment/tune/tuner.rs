//! The trials of one algorithm: which of its settings are searched, and how a trial is judged.

use std::thread;

use super::search::{InitialValues, next_unknown, search};
use crate::{
    algorithm::{Tuned, own},
    config::Entry,
    engine::{self, Plan, Progress, Row, Run, Status},
    error::{Error, Result},
    experiment::{
        lanes::idle_lanes,
        observer::{Event, Observer, Unobserved},
        run::race::Race,
        setup::{Setup, start::InitialPoints},
    },
    report::table::brief,
    results::{
        merit::Merit,
        tuning::{Trial, Trials},
    },
    runtime::parallel,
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
    /// Runs that idle lanes made before the search asked for them.
    ahead: Vec<Runs>,
}

/// The runs of some values, one for each seed.
struct Runs {
    values: Vec<f64>,
    /// The rounds that each was allowed.
    rounds: usize,
    of_seeds: Vec<Trial>,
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
        let mut tuner = Self { seeds, entry, trials, ahead: Vec::new() };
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
            let with = |value| [&values[..index], &[value], &values[index + 1..]].concat();
            let best = search(initial, |value| {
                let likely_next = tuner.likely_after(value, initial, &with);
                tuner.merit_of(with(value), likely_next, observer)
            })?;
            values[index] = best;
            merits_after[index] = Some(tuner.best());
        }
        Ok(tuner.trials)
    }

    fn best(&self) -> Merit {
        self.trials.best().map_or(Merit::Failed, |trial| trial.merit)
    }

    fn known(&self, values: &[f64]) -> Option<Merit> {
        self.trials.all.iter().find(|trial| trial.values == values).map(|trial| trial.merit)
    }

    /// A trial gets half as many rounds again as the best so far.
    fn allowed_rounds(&self) -> usize {
        let rounds = self.seeds[0].setup.settings.run.rounds.0;
        if let Merit::Rounds(best) = self.best() { rounds.min(best + best / 2) } else { rounds }
    }

    /// For each idle lane, values that the search will try after `value` if that is no better, as most are not. `with`
    /// puts a value among those of the other keys.
    fn likely_after(
        &self,
        value: f64,
        initial: InitialValues,
        with: &dyn Fn(f64) -> Vec<f64>,
    ) -> Vec<Vec<f64>> {
        let mut guessed = vec![value];
        for _ in 0..idle_lanes() {
            let known =
                |value| self.known(&with(value)).or(guessed.contains(&value).then_some(Merit::Failed));
            guessed.extend(next_unknown(initial, known));
        }
        guessed[1..].iter().map(|value| with(*value)).collect()
    }

    /// Runs the algorithm with these `values` and every seed, and keeps the median run. Of two in the middle, that is
    /// the worse. Meanwhile other threads run the values that are `likely_next`.
    fn merit_of(
        &mut self,
        values: Vec<f64>,
        likely_next: Vec<Vec<f64>>,
        observer: &mut dyn Observer,
    ) -> Result<Merit> {
        if let Some(merit) = self.known(&values) {
            return Ok(merit);
        }
        // A run from ahead is used only if it is the very run that would be made now, so lanes change no result.
        let rounds = self.allowed_rounds();
        let has_converged = |trial: &Trial| trial.status == Status::Converged && trial.last.round <= rounds;
        self.ahead.retain(|runs| runs.rounds == rounds || runs.of_seeds.iter().all(has_converged));
        let mut runs = match self.ahead.iter().position(|runs| runs.values == values) {
            Some(place) => self.ahead.swap_remove(place).of_seeds,
            None => self.run_beside(&values, likely_next, observer)?,
        };
        if runs.is_empty() {
            return Ok(Merit::Failed);
        }
        runs.sort_by(|a, b| a.merit.compare(&b.merit));
        let median = runs.swap_remove(runs.len() / 2);
        self.trials.all.push(Trial { values, ..median });
        Ok(median.merit)
    }

    fn run_beside(
        &mut self,
        values: &[f64],
        mut others: Vec<Vec<f64>>,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Trial>> {
        others.retain(|values| self.ahead.iter().all(|runs| runs.values != *values));
        let (tuner, rounds) = (&*self, self.allowed_rounds());
        let (own, ahead) = thread::scope(|scope| {
            let start = |values: Vec<f64>| {
                let run = move || {
                    let of_seeds = parallel::alone(|| tuner.run_seeds(&values, &mut Unobserved)).ok()?;
                    Some(Runs { values, rounds, of_seeds })
                };
                parallel::spawn(scope, run).ok()
            };
            let threads = Vec::from_iter(others.into_iter().filter_map(start));
            let own = tuner.run_seeds(values, observer);
            (own, Vec::from_iter(threads.into_iter().filter_map(|thread| thread.join().ok()?)))
        });
        self.ahead.extend(ahead);
        own
    }

    /// Makes one run for each seed, or none if the algorithm cannot take these `values`.
    fn run_seeds(&self, values: &[f64], observer: &mut dyn Observer) -> Result<Vec<Trial>> {
        let choices = || self.trials.keys.iter().map(String::as_str).zip(values.iter().copied());
        let Some(entry) = self.entry.with(choices()) else { return Ok(Vec::new()) };
        let shown: Vec<_> = choices().map(|(key, value)| format!("{key}={}", brief(value))).collect();
        let name = format!("{} {}", entry.label, shown.join(","));
        self.seeds.iter().map(|seed| trial(seed, &entry, &name, self.allowed_rounds(), observer)).collect()
    }
}

/// Runs `entry` once, for at most so many `rounds`. It takes no metrics that its merit does not need.
fn trial(
    Seeded { setup, start }: &Seeded,
    entry: &Entry,
    name: &str,
    rounds: usize,
    observer: &mut dyn Observer,
) -> Result<Trial> {
    let mut settings = engine::Settings { rounds: Count(rounds), ..setup.settings.run.clone() };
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
