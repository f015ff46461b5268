//! `tuning.csv`: every trial that `tune` ran, and the values that it chose.

use std::{collections::BTreeMap, path::Path};

use serde::{Deserialize, Serialize};

use super::{merit::Merit, sheet};
use crate::{
    engine::{Row, Status},
    error::Result,
    read::formula,
};

pub const FILE: &str = "tuning.csv";
/// The status of a trial that was stopped since another had long converged.
const CUT_SHORT: &str = "beaten";
const RESULTS: [&str; 7] =
    ["status", "round", "objective", "residual", "consensus_error", "seconds", "chosen"];

/// One step of a search: the run with some values, or the median of their runs with several seeds.
#[derive(Clone, Deserialize, Serialize)]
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
#[derive(Clone, Deserialize, Serialize)]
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
        cells.push(if trial.is_cut_short { CUT_SHORT } else { trial.status.name() }.into());
        cells.extend([round as f64, objective, residual, consensus_error, seconds].map(sheet::number));
        cells.push(u8::from(is_chosen).to_string());
        cells
    };
    let rows = searches.iter().flat_map(|trials| trials.all.iter().map(move |trial| cells(trials, trial)));
    sheet::bytes(["label"].iter().chain(&keys).chain(&RESULTS), rows)
}

/// A line of [`FILE`].
pub struct SavedTrial {
    pub label: String,
    /// Each key of its algorithm's search, with its value.
    pub values: Vec<(String, f64)>,
    status: String,
    pub round: f64,
    pub residual: f64,
    pub is_chosen: bool,
}

impl SavedTrial {
    pub fn has_converged(&self) -> bool {
        self.status == Status::Converged.name()
    }

    /// Whether it neither converged nor diverged.
    pub fn has_stopped_short(&self) -> bool {
        self.status == CUT_SHORT || self.status == Status::MaxRounds.name()
    }
}

/// Whether the file at `path` has the columns of [`FILE`].
pub fn is_sheet(path: &Path) -> bool {
    sheet::Reader::open(path).is_ok_and(|reader| {
        reader.header.len() > RESULTS.len() && reader.header.ends_with(&RESULTS.map(String::from))
    })
}

pub fn read(path: &Path) -> Result<Vec<SavedTrial>> {
    let (mut reader, mut trials) = (sheet::Reader::open(path)?, Vec::new());
    if !is_sheet(path) {
        return Err(reader.damaged());
    }
    let status = reader.header.len() - RESULTS.len();
    while let Some(record) = reader.next().transpose()? {
        let [round, _, residual, .., chosen] = reader.numbers(&record, status + 1)?[..] else {
            return Err(reader.damaged());
        };
        let value = |column: usize| Some((reader.header[column].clone(), record[column].parse().ok()?));
        let values: Vec<_> = (1..status).filter_map(value).collect();
        let label = formula::unescaped(&record[0]).to_owned();
        if trials
            .last()
            .is_some_and(|last: &SavedTrial| last.label == label && last.values.len() != values.len())
        {
            return Err(reader.damaged());
        }
        trials.push(SavedTrial {
            label,
            values,
            status: record[status].into(),
            round,
            residual,
            is_chosen: chosen == 1.0,
        });
    }
    Ok(trials)
}
