//! How one algorithm fared.

use super::{components::Component, summary::Line};
use crate::{
    engine::{Row, Status},
    linalg::Matrix,
};

/// How one algorithm fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its name in the results.
    pub label: String,
    /// Why it stopped.
    pub status: Status,
    /// Its trace, which has at least the row of the start.
    pub rows: Vec<Row>,
    /// X̄ of the last row.
    pub solution: Matrix,
    /// What to doubt about its steps or its result, each with a remedy.
    pub warnings: Vec<String>,
    pub(crate) kind: String,
    /// Empty unless the solution's columns are principal components.
    pub(crate) components: Vec<Component>,
}

impl Outcome {
    /// The last row of the trace.
    pub fn last(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    pub(crate) fn line(&self, values: &[String]) -> Line {
        let (label, algorithm) = (self.label.clone(), self.kind.clone());
        Line { values: values.to_vec(), label, algorithm, status: self.status, row: *self.last() }
    }
}
