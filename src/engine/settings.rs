//! The `[run]` table.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::value::{Count, NonNegative, Step, UNLIMITED};

const MAX_STARTS: usize = 100_000;

/// When to stop, what to record and where to start.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Run")]
pub struct Settings {
    /// The most communication rounds.
    pub rounds: Count<0, UNLIMITED>,
    /// Stop at a recorded row whose residual and consensus error are both at most this. The problem may
    /// have a test of its own besides.
    pub tolerance: Option<NonNegative>,
    /// In iterations. The first and the last are always recorded.
    pub record_every: Count<1, UNLIMITED>,
    pub start: Start,
    /// The first start is as configured and the others are random. The lowest objective is kept.
    #[serde(skip_serializing_if = "is_one")]
    pub starts: Count<1, MAX_STARTS>,
    /// The step of the stationarity measure, for algorithms without their own. "auto" is 1/L.
    pub metric_tau: Step,
    /// Whether to write the samples' scores, and to draw them and the loadings.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub scores: bool,
    /// The column that colours the samples in those figures. It must not be a feature.
    pub color: Option<String>,
    /// The seconds after which a method's state is saved again, for `--resume`. The default is 30.
    pub save_every: Option<NonNegative>,
}

impl Default for Settings {
    fn default() -> Self {
        let start = Start::Rule(StartRule::Spectral);
        Self {
            rounds: Count(1000),
            tolerance: None,
            record_every: Count(1),
            start,
            starts: Count(1),
            metric_tau: Step::Auto,
            scores: false,
            color: None,
            save_every: None,
        }
    }
}

impl Settings {
    /// The tolerance of a method that stops itself.
    pub fn stopping_tolerance(&self) -> f64 {
        self.tolerance.map_or(1e-8, |tolerance| tolerance.0)
    }
}

fn is_one(starts: &Count<1, MAX_STARTS>) -> bool {
    starts.0 == 1
}

/// The point that every agent starts from.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = "must be \"spectral\", \"random\", \"destiny\" or { path = \"x0.csv\" }")]
pub enum Start {
    Rule(StartRule),
    /// An n × p matrix in a file, such as a saved solution.
    File {
        path: PathBuf,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum StartRule {
    /// The leading eigenvectors of Σ C_i.
    Spectral,
    Random,
    /// The same eigenvectors, found through neighbours alone.
    Destiny,
}
