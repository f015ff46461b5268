//! The rows of a trace, and how a run ends.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The state of a run at one iteration: a row of its trace. X̄ is the projected mean of the agents' iterates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// 0 is the start.
    pub iteration: usize,
    /// The communication rounds so far.
    pub round: usize,
    /// F(X̄).
    pub objective: f64,
    /// The paper's (1/d)‖S‖, over all agents' proximal steps.
    pub stationarity: f64,
    /// The paper's (1/d)‖X − X̄‖, over all agents.
    pub consensus_error: f64,
    /// The length of the proximal step at X̄ with τ = 1/L. It is measured alike for every algorithm.
    pub residual: f64,
    /// The fraction of the entries of X̄ that are below 1e-5 in magnitude.
    pub sparsity: f64,
    /// The largest distance of an iterate from the manifold, as the manifold measures it.
    pub feasibility: f64,
    /// The numbers sent so far, over all directed edges.
    pub floats_sent: u64,
    /// The algorithm's own time so far, without metrics or output.
    pub seconds: f64,
    /// The bytes sent so far, over all directed edges.
    pub bytes_sent: u64,
    /// How far X̄ is from the answer, where that is known: PCA's axes, or what synthetic data planted.
    pub distance: Option<f64>,
    /// The local gradients so far, as a mean over the agents. A batch counts as its fraction of the agent's samples.
    pub gradients: f64,
    /// The subproblems solved so far, as a mean over the agents. That of `stationarity` counts if the method solved it.
    pub proximal_steps: f64,
    /// (1/d)‖D − mean D‖ over all agents, for a method with a tracker D.
    pub tracking_error: Option<f64>,
    /// The time that the rounds so far would take, if the network has a latency or a bandwidth. Computing is left out.
    pub network_seconds: Option<f64>,
}

/// The values of one iteration in a method's own columns, each with the name of its column.
pub type OwnValues = Vec<(String, f64)>;

/// A whole line of a trace.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub row: Row,
    pub own: OwnValues,
}

impl Row {
    pub(crate) const COLUMNS: [&str; 16] = [
        "iteration",
        "round",
        "objective",
        "stationarity",
        "consensus_error",
        "residual",
        "sparsity",
        "feasibility",
        "floats_sent",
        "seconds",
        "bytes_sent",
        "distance",
        "gradients",
        "proximal_steps",
        "tracking_error",
        "network_seconds",
    ];
    /// The columns whose value may be unknown. The counts are so in the rows of an earlier release.
    pub(crate) const OPTIONAL: [&str; 5] =
        ["distance", "gradients", "proximal_steps", "tracking_error", "network_seconds"];

    /// In the order of `COLUMNS`. An unknown value is NaN.
    pub(crate) fn values(&self) -> [f64; 16] {
        [
            self.iteration as f64,
            self.round as f64,
            self.objective,
            self.stationarity,
            self.consensus_error,
            self.residual,
            self.sparsity,
            self.feasibility,
            self.floats_sent as f64,
            self.seconds,
            self.bytes_sent as f64,
            self.distance.unwrap_or(f64::NAN),
            self.gradients,
            self.proximal_steps,
            self.tracking_error.unwrap_or(f64::NAN),
            self.network_seconds.unwrap_or(f64::NAN),
        ]
    }

    /// Each column of a trace with its value. An unknown value is NaN.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, f64)> {
        Self::COLUMNS.into_iter().zip(self.values())
    }

    /// From the value in each of `COLUMNS`. One that is missing is NaN.
    pub(crate) fn from_columns(value: impl Fn(&str) -> f64) -> Self {
        let known = |column| Some(value(column)).filter(|value| !value.is_nan());
        let floats_sent = value("floats_sent") as u64;
        Self {
            iteration: value("iteration") as usize,
            round: value("round") as usize,
            objective: value("objective"),
            stationarity: value("stationarity"),
            consensus_error: value("consensus_error"),
            residual: value("residual"),
            sparsity: value("sparsity"),
            feasibility: value("feasibility"),
            floats_sent,
            seconds: value("seconds"),
            // A release that did not count bytes sent every float whole.
            bytes_sent: known("bytes_sent").map_or(floats_sent.saturating_mul(8), |bytes| bytes as u64),
            distance: known("distance"),
            gradients: value("gradients"),
            proximal_steps: value("proximal_steps"),
            tracking_error: known("tracking_error"),
            network_seconds: known("network_seconds"),
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        let [distance, tracking_error] =
            [self.distance, self.tracking_error].map(|value| value.or(Some(0.0)));
        Self { distance, tracking_error, network_seconds: Some(0.0), ..*self }
            .values()
            .iter()
            .all(|value| value.is_finite())
    }

    /// The number that is compared with the tolerance.
    pub(crate) fn error(&self) -> f64 {
        self.residual.max(self.consensus_error)
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Status {
    /// The residual and the consensus error reached the tolerance.
    Converged,
    /// The rounds were used up.
    MaxRounds,
    /// A value was not finite, or a projection did not exist.
    Diverged,
    /// The user stopped it.
    Interrupted,
}

impl Status {
    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Converged, Self::MaxRounds, Self::Diverged, Self::Interrupted]
            .into_iter()
            .find(|status| status.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::MaxRounds => "max-rounds",
            Self::Diverged => "diverged",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
