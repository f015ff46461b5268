//! `run.json` and `sweep.json`, which say what a results folder holds.
//!
//! Every field has a default, since an earlier release may not have written it.

use std::{collections::BTreeMap, path::PathBuf};

use serde::{Deserialize, Serialize};

use super::{
    folder::{Manifest, RUN_MANIFEST, SWEEP_MANIFEST},
    sweep_values::SweepValue,
    tuning::Tuning,
};
use crate::{analysis::select::SEARCH, read::checksum};

/// The config that a run's folder holds.
pub const CONFIG: &str = "config.toml";
/// The figure that a run's or a sweep's folder holds.
pub const CONVERGENCE: &str = "convergence.svg";

/// `run.json`: the facts of one run.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct RunManifest {
    /// The checksum of the data's files. Synthetic data has none.
    pub data_checksum: Option<String>,
    /// The checksum of the data, the network's weights and a start from a file.
    pub input_checksum: String,
    /// Runs with the same hash minimize the same objective. A program's own problem has none.
    pub problem_hash: Option<String>,
    pub agents: usize,
    pub samples: Option<usize>,
    pub features: usize,
    /// The height and the width, if the features are the pixels of an image.
    pub image: Option<(usize, usize)>,
    pub edges: usize,
    /// The second largest singular value of the mixing matrix.
    pub sigma: Option<f64>,
    /// The smallest eigenvalue of the mixing matrix.
    pub lambda_min: Option<f64>,
    /// The Lipschitz constant L of the gradient.
    pub curvature: Option<f64>,
    /// The `run.tolerance`, if the config gave one.
    pub tolerance: Option<f64>,
    /// In the order of the race.
    pub algorithms: Vec<AlgorithmRecord>,
    /// The steps that were used, by label and then by name.
    pub steps: BTreeMap<String, BTreeMap<String, Option<f64>>>,
    /// The rounds that the agents spent on finding the start.
    pub start_rounds: usize,
    pub start_floats_sent: u64,
    pub ranks: usize,
    pub threads: usize,
    pub processor: String,
    /// The SIMD instruction set of the kernels.
    pub instructions: String,
    /// The agents' names in the data, or else in the network's file.
    pub sites: Option<Vec<String>>,
    /// The agents' names in the network's file.
    pub nodes: Option<Vec<String>>,
    pub has_feature_names: bool,
    pub chosen_lambda: Option<f64>,
    /// The sums over all agents that selecting λ took.
    pub search_rounds: usize,
    pub tuning: Option<Tuning>,
    pub notices: Vec<String>,
    pub warnings: Vec<String>,
    /// By label, the subproblems that stopped short of full accuracy.
    pub short_subproblems: BTreeMap<String, u64>,
    /// For each method that stops itself, the round at which its agents knew that they had finished.
    pub known_rounds: BTreeMap<String, usize>,
    /// By label, the sums over all agents that refitting the loadings took.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub refit_rounds: BTreeMap<String, usize>,
    /// The files that the folder listed when this was read. The folder itself writes the list.
    #[serde(skip_serializing)]
    pub files: Vec<String>,
}

/// One algorithm of a run.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct AlgorithmRecord {
    pub label: String,
    /// Its `algorithm.kind`. It is empty for a trace that another program wrote.
    pub kind: String,
    /// Its `algorithm.legend`, if the config gave one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub legend: Option<String>,
    /// For a user's method, a checksum of its code.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
}

/// `sweep.json`: the cells of a sweep, or the runs of `drprox reproduce`.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct SweepManifest {
    /// The config's absolute path, or the name of a built-in one. The folder of `drprox reproduce` has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub config: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flags: Option<SweepFlags>,
    pub cells: Vec<CellRecord>,
}

/// The flags of a sweep. They are kept so that `--resume` does not need them again.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct SweepFlags {
    pub config: Option<PathBuf>,
    pub lambda: Option<String>,
    pub vary: Vec<String>,
    pub repeats: Option<usize>,
    pub set: Vec<String>,
    pub algorithm: Vec<String>,
    pub tune: bool,
    pub search: Vec<String>,
}

/// One cell of a sweep.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct CellRecord {
    /// The name of its run's folder.
    pub folder: String,
    pub title: String,
    /// Each varied key with its value here. The seed of `--repeats` is not among them.
    pub values: Vec<SweepValue>,
    /// The seed that `--repeats` gave it.
    pub seed: Option<String>,
}

impl Manifest for RunManifest {
    const FILE: &str = RUN_MANIFEST;
}

impl Manifest for SweepManifest {
    const FILE: &str = SWEEP_MANIFEST;
}

impl RunManifest {
    /// Whether it is of a fit whose loadings came from a search, and so had no rounds.
    pub fn is_searched_fit(&self) -> bool {
        self.algorithms.iter().any(|algorithm| algorithm.kind == SEARCH)
    }

    /// Hashes all that defines the objective: the `[problem]` and `[data]` tables of the saved `config`, the data's
    /// content, the number of agents, a selected λ, and the `seed` if the data depends on it.
    pub fn hash_problem(&self, config: &toml::Table, seed: Option<u64>) -> Option<String> {
        let sorted = |name: &str| {
            let entries = config.get(name)?.as_table()?.iter();
            Some(
                entries
                    .filter(|(key, _)| !["path", "shares"].contains(&key.as_str()))
                    .collect::<BTreeMap<_, _>>(),
            )
        };
        let tables = (sorted("problem")?, sorted("data"));
        let definition = (tables, &self.data_checksum, self.agents, self.chosen_lambda, seed);
        serde_json::to_vec(&definition).ok().map(|json| checksum(&json))
    }
}
