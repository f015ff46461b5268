//! F − F*, where F* is the lowest value that any trace of the same problem reached.

use super::case::Case;
use crate::{error::Result, results::trace::Trace};

pub const GAP: &str = "gap";
/// First values that agree this closely come from the same problem and start.
const AGREEMENT: f64 = 1e-9;

/// Each problem's first value, and its F*.
pub struct Optima(Vec<(f64, f64)>);

impl Optima {
    /// A `known` optimum holds for all.
    pub fn of(cases: &[Case], known: Option<f64>) -> Self {
        let mut optima = Self(Vec::new());
        for case in cases {
            let mut first_of_case = None;
            for series in case.series.iter() {
                for values in series.repeats.iter().filter_map(|trace| trace.column("objective").ok()) {
                    let Some(&first) = values.first() else { continue };
                    let lowest =
                        values.into_iter().filter(|value| value.is_finite()).fold(f64::MAX, f64::min);
                    optima.lower(first, known.unwrap_or(lowest));
                    first_of_case = first_of_case.or(Some(first).filter(|_| !series.method.kind.is_empty()));
                }
            }
            // Another program's trace may start elsewhere, but is shown here because it solves the same problem.
            let foreign = case.series.iter().filter(|series| series.method.kind.is_empty());
            for trace in foreign.flat_map(|series| &series.repeats) {
                let first = trace.column("objective").ok().and_then(|values| values.first().copied());
                if let Some((own, other)) = first.zip(first_of_case) {
                    let lowest = optima.after(own).min(optima.after(other));
                    [own, other].into_iter().for_each(|first| optima.lower(first, lowest));
                }
            }
        }
        optima
    }

    /// The column `name` of `trace`, or its gap.
    pub fn column(&self, trace: &Trace, name: &str) -> Result<Vec<f64>> {
        match trace.column(name) {
            Err(_) if name == GAP => {
                let values = trace.column("objective")?;
                let optimum = values.first().map_or(f64::NAN, |first| self.after(*first));
                Ok(values.iter().map(|value| value - optimum).collect())
            }
            column => column,
        }
    }

    fn place(&self, first: f64) -> Option<usize> {
        self.0.iter().position(|(known, _)| (known - first).abs() <= AGREEMENT * first.abs())
    }

    fn after(&self, first: f64) -> f64 {
        self.place(first).map_or(f64::NAN, |place| self.0[place].1)
    }

    fn lower(&mut self, first: f64, value: f64) {
        match self.place(first) {
            Some(place) => self.0[place].1 = self.0[place].1.min(value),
            None => self.0.push((first, value)),
        }
    }
}
