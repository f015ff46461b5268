//! The one yardstick by which sweeps and `tune` compare an algorithm's settings.

use std::{cmp::Ordering, fmt};

use serde::{Deserialize, Serialize};

use crate::engine::{Row, Status};

/// Less is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Deserialize, Serialize)]
pub enum Merit {
    /// It reached the tolerance in this many rounds.
    Rounds(usize),
    /// It ended with this residual.
    Residual(f64),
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

    /// Whether it is of the same sort as `other`, and at most `ratio` times as large.
    pub fn is_within(&self, ratio: f64, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Rounds(own), Self::Rounds(other)) => own as f64 <= ratio * other as f64,
            (Self::Residual(own), Self::Residual(other)) => own <= ratio * other,
            _ => false,
        }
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
