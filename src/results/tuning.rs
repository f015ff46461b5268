//! `tuning.csv`: every trial that `tune` ran, and the values that it chose.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{merit::Merit, sheet};
use crate::{
    engine::{Row, Status},
    read::formula,
};

pub const FILE: &str = "tuning.csv";
const RESULTS: [&str; 7] =
    ["status", "round", "objective", "residual", "consensus_error", "seconds", "chosen"];

/// One run of a search.
#[derive(Clone)]
pub struct Trial {
    /// One for each of the searched keys.
    pub values: Vec<f64>,
    pub status: Status,
    /// Whether it was stopped because an earlier trial had long converged by then.
    pub is_cut_short: bool,
    pub last: Row,
    pub merit: Merit,
}

/// The search of one algorithm. It begins with the values as configured, and is empty if there is no key to search.
#[derive(Clone)]
pub struct Trials {
    pub label: String,
    pub keys: Vec<String>,
    pub all: Vec<Trial>,
}

impl Trials {
    /// The earliest, if several tie.
    pub fn best(&self) -> Option<&Trial> {
        self.all.iter().min_by(|a, b| a.merit.compare(&b.merit))
    }
}

/// The searches of all algorithms, of which `run.json` keeps enough to resume the race.
#[derive(Clone, Deserialize, Serialize)]
pub struct Tuning {
    /// A checksum of what was searched.
    pub origin: String,
    /// By label, and then by key.
    pub chosen: BTreeMap<String, BTreeMap<String, f64>>,
    /// The content of [`FILE`].
    #[serde(skip)]
    pub sheet: Vec<u8>,
    #[serde(skip)]
    pub searches: Vec<Trials>,
}

impl Tuning {
    pub fn of(origin: String, searches: Vec<Trials>) -> Self {
        let choice = |trials: &Trials| {
            Some((
                trials.label.clone(),
                trials.keys.iter().cloned().zip(trials.best()?.values.clone()).collect(),
            ))
        };
        let chosen = searches.iter().filter_map(choice).collect();
        Self { origin, chosen, sheet: bytes(&searches), searches }
    }

    /// Whether a search has chosen the value of `key` for the algorithm `label`.
    pub fn has_chosen(&self, label: &str, key: &str) -> bool {
        self.chosen.get(label).is_some_and(|values| values.contains_key(key))
    }

    /// Whether a plan's `warning`, which begins with its key, doubts a value that trials have found to be the best.
    pub fn answers(&self, label: &str, warning: &str) -> bool {
        let key = warning.split(" = ").next().unwrap_or_default();
        self.has_chosen(label, key)
    }
}

/// With a column for each key that any algorithm had searched.
fn bytes(searches: &[Trials]) -> Vec<u8> {
    let mut keys: Vec<&str> = searches.iter().flat_map(|trials| &trials.keys).map(String::as_str).collect();
    keys.sort_unstable();
    keys.dedup();
    let cells = |trials: &Trials, trial: &Trial| {
        let value = |key: &&str| {
            let place = trials.keys.iter().position(|own| own == key);
            place.map(|place| sheet::number(trial.values[place])).unwrap_or_default()
        };
        let Row { round, objective, residual, consensus_error, seconds, .. } = trial.last;
        let is_chosen = trials.best().is_some_and(|best| best.values == trial.values);
        let mut cells = vec![formula::escaped(&trials.label).into_owned()];
        cells.extend(keys.iter().map(value));
        cells.push(if trial.is_cut_short { "beaten" } else { trial.status.name() }.into());
        cells.extend([round as f64, objective, residual, consensus_error, seconds].map(sheet::number));
        cells.push(u8::from(is_chosen).to_string());
        cells
    };
    let rows = searches.iter().flat_map(|trials| trials.all.iter().map(move |trial| cells(trials, trial)));
    sheet::bytes(["label"].iter().chain(&keys).chain(&RESULTS), rows)
}
