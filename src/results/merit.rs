//! The score by which sweeps and `tune` compare an algorithm's settings.

use std::{cmp::Ordering, fmt};

use serde::{Deserialize, Serialize};

use crate::engine::{Row, Status};

/// How well a run did. Smaller is better, and any run that converged is better than any that did not.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Deserialize, Serialize)]
pub enum Merit {
    /// It reached the tolerance in this many rounds.
    Rounds(usize),
    /// It ended with this residual.
    Residual(f64),
    /// It diverged or was interrupted.
    Failed,
}

impl Merit {
    pub fn of(status: Status, last: &Row) -> Self {
        match status {
            Status::Converged => Self::Rounds(last.round),
            Status::MaxRounds if last.residual.is_finite() => Self::Residual(last.residual),
            _ => Self::Failed,
        }
    }

    /// Returns this score divided by `other`, or `None` if it failed or if one counts rounds and the other is a
    /// residual.
    pub fn ratio_to(&self, other: &Self) -> Option<f64> {
        match (*self, *other) {
            (Self::Failed, _) => None,
            _ if self == other => Some(1.0),
            (Self::Rounds(own), Self::Rounds(other)) => Some(own as f64 / other as f64),
            (Self::Residual(own), Self::Residual(other)) => Some(own / other),
            _ => None,
        }
    }

    /// Whether this score is at most `ratio` times `other`.
    pub fn is_within(&self, ratio: f64, other: &Self) -> bool {
        self.ratio_to(other).is_some_and(|own| own <= ratio)
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).expect("residuals are finite")
    }
}

impl fmt::Display for Merit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rounds(rounds) => write!(formatter, "{rounds} rounds"),
            Self::Residual(residual) => write!(formatter, "residual {residual:.2e}"),
            Self::Failed => write!(formatter, "diverged"),
        }
    }
}
