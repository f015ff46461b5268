//! What a problem has if its solution is principal components, sparse or not.

use std::sync::Arc;

use crate::{
    data::{Axes, Data, Gram, Pool},
    subproblem::ColumnSteps,
};

/// The part of `pca`, `sparse-pca` and `cise` that other problems lack. [`Problem::pca`](super::Problem::pca) gives it.
pub struct Pca {
    /// The covariances C_i of this rank's agents.
    pub covariances: Vec<Gram>,
    /// Their sum over all agents.
    pub pool: Pool,
    /// The p leading eigenpairs of that sum.
    pub axes: Arc<Axes>,
    /// Whether the columns of X are orthonormal. On the oblique manifold they are not.
    pub is_orthonormal: bool,
    /// Whether fractions of variance mean anything. They do not for a matrix that is far from semidefinite.
    pub has_variances: bool,
    /// The least variance among the components that is not zero, in the units of L. It is known only for orthonormal
    /// components of a semidefinite matrix.
    pub weakest_variance: Option<f64>,
    /// A step for each column, where the components differ so much in variance that one step cannot serve them all.
    pub column_steps: Option<ColumnSteps>,
}

impl Pca {
    /// Finds the principal axes, and derives the rest from them. All ranks must make the call together.
    pub(super) fn find(data: &Data, components: usize, lambda: f64, is_orthonormal: bool) -> Self {
        let (axes, agents) = (data.find_axes(components), data.agents() as f64);
        let weakest = (is_orthonormal && data.is_semidefinite()).then(|| axes.weakest());
        let column_steps =
            |weakest: f64| ColumnSteps::if_needed(data.norm / agents, (weakest + lambda) / agents);
        Self {
            covariances: data.grams.clone(),
            pool: data.pool.clone(),
            axes,
            is_orthonormal,
            // Only an indefinite matrix has a trace below its norm.
            has_variances: data.trace > 0.999 * data.norm,
            weakest_variance: weakest.map(|weakest| weakest / agents),
            column_steps: weakest.and_then(column_steps),
        }
    }
}
