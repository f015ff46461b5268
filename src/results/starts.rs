//! `starts/LABEL.csv`: how one algorithm ended from each of several starts.

use super::sheet;
use crate::engine::{Row, Status};

/// Objectives within this relative distance are taken to belong to the same minimum.
const SAME_VALUE: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct StartResult {
    pub status: Status,
    pub last: Row,
    pub is_kept: bool,
}

impl StartResult {
    /// Whether this start should be kept in place of an `earlier` one. On a tie the earlier one stays, unless only
    /// this one converged.
    pub fn beats(&self, earlier: &Self) -> bool {
        match (self.status, earlier.status) {
            (Status::Diverged, _) => false,
            (_, Status::Diverged) => true,
            (status, other) if self.ties(earlier) => {
                status == Status::Converged && other != Status::Converged
            }
            _ => self.last.objective < earlier.last.objective,
        }
    }

    /// Whether both ended at the same objective, up to rounding.
    pub fn ties(&self, other: &Self) -> bool {
        (self.last.objective - other.last.objective).abs() <= SAME_VALUE * other.last.objective.abs()
    }
}

pub fn file_name(label: &str) -> String {
    format!("starts/{label}.csv")
}

pub fn bytes(starts: &[StartResult]) -> Vec<u8> {
    let cells = |(StartResult { status, last, is_kept }, number): (&StartResult, usize)| {
        let values = [last.round as f64, last.objective, last.residual, last.sparsity].map(sheet::number);
        [number.to_string(), status.to_string()].into_iter().chain(values).chain([is_kept.to_string()])
    };
    sheet::bytes(
        ["start", "status", "rounds", "objective", "residual", "sparsity", "kept"],
        starts.iter().zip(1..).map(cells),
    )
}
