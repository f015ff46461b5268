//! A problem's own test of convergence, which a run must pass besides the tolerance on its residual.
//!
//! The residual takes one step, 1/L, for all columns. A principal component with far less variance than the first
//! hardly moves under that step, so it would look converged at any point. PCA therefore measures the residual again,
//! with a step for each column.

use super::Problem;
use crate::{
    linalg::{Matrix, Scratch},
    subproblem::{ColumnSteps, TangentSolver},
};

/// The bound on that residual in a run without a tolerance.
const DEFAULT_BOUND: f64 = 1e-4;

impl Problem {
    /// Applies the problem's own test to `point`, and says why it fails, as the rest of a sentence that begins with an
    /// algorithm's label. All ranks must make the call together, and all get the same verdict.
    pub(crate) fn find_shortfall(&self, point: &Matrix, tolerance: Option<f64>) -> Option<String> {
        let residual = self.preconditioned_residual(self.pca()?.column_steps?, point);
        let passes = self.world.decide(residual <= tolerance.map_or(DEFAULT_BOUND, ColumnSteps::tolerance));
        (!passes).then(|| {
            format!("its weakest component has not converged: beside its own variance, the residual is {residual:.1e}")
        })
    }

    /// The residual at `point`, with each component measured on its own scale.
    fn preconditioned_residual(&self, column_steps: ColumnSteps, point: &Matrix) -> f64 {
        let [mut gradient, mut direction] = [(); 2].map(|()| Scratch::like(point));
        self.evaluate(point, &mut gradient);
        self.set_pooled_direction(&mut TangentSolver::default(), point, &gradient, &mut direction);
        column_steps.residual(&self.geometry, point, &gradient, &direction)
    }
}
