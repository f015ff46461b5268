//! The result of one algorithm.

use super::{starts::StartResult, summary::Line};
use crate::{
    analysis::Components,
    engine::{OwnValues, Row, Status},
    linalg::Matrix,
};

/// The result of one algorithm: its trace, its solution and its warnings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its name in the results.
    pub label: String,
    /// Why it stopped.
    pub status: Status,
    /// Its trace, which has at least the row of the start.
    pub rows: Vec<Row>,
    /// The projected mean X̄ of the agents' iterates, at the last row.
    pub solution: Matrix,
    /// Warnings about its steps or its result, each with a remedy.
    pub warnings: Vec<String>,
    pub(crate) kind: String,
    /// For each of the `rows`, the values in the method's own columns.
    pub(crate) own_values: Vec<OwnValues>,
    /// The steps that it ran with, each by its name.
    pub(crate) steps: Vec<(String, f64)>,
    /// σ of the network.
    pub(crate) sigma: f64,
    /// The subproblems that stopped short of full accuracy.
    pub(crate) short_subproblems: u64,
    /// How much the objective decreases near the solution, if it does so but too little for a warning.
    pub(crate) shallow_fall: Option<f64>,
    /// The round at which the agents knew that they had finished, if the method tells.
    pub(crate) known_round: Option<usize>,
    /// The sums over all agents that fitting the loadings again took.
    pub(crate) refit_sums: Option<usize>,
    /// With several starts, how each of them ended.
    pub(crate) starts: Vec<StartResult>,
    /// `None` unless the solution's columns are principal components.
    pub(crate) components: Option<Components>,
}

impl Outcome {
    /// The last row of the trace.
    pub fn last(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    /// The steps and other numbers that it ran with, each by its name, after "auto" and any tuning.
    pub fn steps(&self) -> impl Iterator<Item = (&str, f64)> {
        self.steps.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// The columns that the method has added to its trace, each with a value for every row. A missing one is NaN.
    pub fn own_columns(&self) -> Vec<(String, Vec<f64>)> {
        let mut columns: Vec<(String, Vec<f64>)> = Vec::new();
        for (row, values) in self.own_values.iter().enumerate() {
            for (name, value) in values {
                let index = columns.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
                    columns.push((name.clone(), vec![f64::NAN; self.rows.len()]));
                    columns.len() - 1
                });
                columns[index].1[row] = *value;
            }
        }
        columns
    }

    /// The components to report, as in `loadings/`, if the solution's columns are principal components.
    pub fn loadings(&self) -> Option<&Matrix> {
        self.components.as_ref().map(|components| &components.loadings)
    }

    /// For each component, the variance that it adds to the earlier ones, and that as a fraction of the total.
    pub fn variances(&self) -> impl Iterator<Item = (f64, f64)> {
        let each = self.components.iter().flat_map(|components| &components.each);
        each.map(|component| (component.variance, component.share))
    }

    /// The covariance of each prepared feature with each component's scores, in the shape of the loadings.
    pub fn covariances(&self) -> Option<&Matrix> {
        self.components.as_ref().map(|components| &components.feature_covariances)
    }

    /// Returns its line of the summary, in a cell of a sweep that has these `values`.
    pub(crate) fn line(&self, values: &[String]) -> Line {
        let (label, algorithm) = (self.label.clone(), self.kind.clone());
        Line {
            values: values.to_vec(),
            label,
            algorithm,
            status: self.status,
            row: *self.last(),
            share_of_variance: self.components.as_ref().map(Components::share),
            nonzeros: self.components.as_ref().map(|found| found.nonzeros() as f64),
            sigma: Some(self.sigma),
        }
    }
}
