//! The gap F − F*, where F* is the lowest objective that any trace of the same problem reached.

use std::collections::HashMap;

use super::case::{Case, Repeat};
use crate::error::Result;

pub const GAP: &str = "gap";

/// The F* of each problem in a figure.
pub struct Optima<'a> {
    by_problem: HashMap<Option<&'a str>, f64>,
    /// The value of `--optimum`, which holds for all problems.
    known: Option<f64>,
}

impl<'a> Optima<'a> {
    pub fn of(cases: &'a [Case], known: Option<f64>) -> Self {
        let mut by_problem = HashMap::new();
        for case in cases {
            for repeat in case.repeats() {
                let objectives = repeat.trace.column("objective").unwrap_or_default();
                let lowest = by_problem.entry(problem(case, repeat)).or_insert(f64::NAN);
                *lowest = objectives.into_iter().filter(|value| value.is_finite()).fold(*lowest, f64::min);
            }
        }
        Self { by_problem, known }
    }

    /// Returns the column `name` of a trace in `case`. `gap` is computed, unless the trace has such a column itself.
    pub fn column(&self, case: &Case, repeat: &Repeat, name: &str) -> Result<Vec<f64>> {
        match repeat.trace.column(name) {
            Err(_) if name == GAP => {
                let optimum = self.known.unwrap_or(self.by_problem[&problem(case, repeat)]);
                Ok(repeat.trace.column("objective")?.iter().map(|value| value - optimum).collect())
            }
            column => column,
        }
    }
}

/// A trace from another program names no problem. It is taken to solve that of the first run in its panel.
fn problem<'a>(case: &'a Case, repeat: &'a Repeat) -> Option<&'a str> {
    repeat.problem.as_deref().or_else(|| case.repeats().find_map(|other| other.problem.as_deref()))
}
