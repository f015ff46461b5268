//! How the runs of one algorithm from several starts differed.

use super::sheet;
use crate::{
    engine::{Row, Status},
    report::table::significant,
};

/// Values this close, as a share of their size, belong to the same minimum.
const SAME_VALUE: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct StartResult {
    pub status: Status,
    pub last: Row,
    pub is_kept: bool,
}

impl StartResult {
    /// Of two that reach the same value, the earlier one stays, unless only the later one has converged.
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

    fn ties(&self, other: &Self) -> bool {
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

/// One sentence, if there were several.
pub fn report(label: &str, starts: &[StartResult]) -> Option<String> {
    let kept = starts.iter().position(|start| start.is_kept).filter(|_| starts.len() > 1)?;
    let sound = || starts.iter().filter(|start| start.status != Status::Diverged);
    let worst = sound().map(|start| start.last.objective).reduce(f64::max)?;
    let (same, rounds) = (
        sound().filter(|start| start.ties(&starts[kept])).count(),
        starts.iter().map(|start| start.last.round).sum::<usize>(),
    );
    let others = if same < sound().count() {
        format!(", and the worst ended at {}", significant(worst, 9))
    } else {
        String::new()
    };
    Some(format!(
        "{label} kept start {}: {same} of {} starts reached its value{others}. All took {rounds} rounds.\n",
        kept + 1,
        starts.len()
    ))
}
