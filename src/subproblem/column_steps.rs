//! A step for each column, for principal components whose variances differ by orders of magnitude.
//!
//! A step τ ≈ 1/L removes only the fraction ℓ/L of the error of a component with curvature ℓ. So a weak
//! component hardly moves, and looks converged. Here column k takes the step τ_k = τ L/ℓ_k instead. The ℓ_k
//! come from M = −sym(XᵀD), which estimates the covariance of the scores:
//!
//! ```text
//! S = argmin over tangent S of ⟨D, S⟩ + Σ ‖s_k‖²/(2τ_k) + r(X + S)
//! ```
//!
//! Where F ignores a rotation, the columns are the eigenvectors of M. The points with S = 0 are the same for any steps.

use super::{Geometry, Subproblem, TangentSolver, newton::Newton};
use crate::{
    linalg::{Matrix, Scratch, jacobi_eigenpairs},
    manifold::Constraints,
};

/// The range of the components' curvatures.
#[derive(Clone, Copy)]
pub struct ColumnSteps {
    /// The curvature of the strongest component, L.
    strongest: f64,
    weakest: f64,
}

/// How a method scales the step of each column.
#[derive(Clone, Copy)]
pub struct Preconditioner {
    /// `None` if one step serves all columns.
    pub column_steps: Option<ColumnSteps>,
    /// Whether a step may also rotate X within its span when F is smooth, and so ignores that. A method needs this if
    /// its agents have no other way to agree on the rotation.
    pub rotates: bool,
}

impl ColumnSteps {
    /// Up to this ratio of curvatures, one step serves all columns.
    pub const ORDINARY_RATIO: f64 = 1e3;

    /// Returns `None` if one step serves all columns.
    pub fn if_needed(strongest: f64, weakest: f64) -> Option<Self> {
        (strongest > Self::ORDINARY_RATIO * weakest).then_some(Self { strongest, weakest })
    }

    pub fn weakest(self) -> f64 {
        self.weakest
    }

    /// Estimates the covariance M of the scores, with no variance below the weakest.
    fn covariance(self, point: &Matrix, gradient: &Matrix) -> Scratch {
        let mut covariance = Scratch::symmetric_inner(point, gradient);
        covariance.scale(-1.0);
        (0..point.columns()).for_each(|k| covariance[(k, k)] = covariance[(k, k)].max(self.weakest));
        covariance
    }

    /// Bounds each column's curvature ℓ_k. By Gershgorin's theorem on the correlations, diag(ℓ) is at least
    /// M.
    fn curvatures(self, covariance: &Matrix) -> Vec<f64> {
        let deviation = |k: usize| covariance[(k, k)].sqrt();
        let columns = 0..covariance.columns();
        let bound =
            |k| columns.clone().map(|j| covariance[(j, k)].abs() * deviation(k) / deviation(j)).sum::<f64>();
        columns.clone().map(|k| bound(k).min(self.strongest)).collect()
    }

    /// The residual with each component measured on its own scale, from the `direction` that these steps give.
    pub fn residual(self, geometry: &Geometry, point: &Matrix, gradient: &Matrix, direction: &Matrix) -> f64 {
        // The length counts as at least that of rounding, since a step that rounds to zero proves no more.
        (direction.norm() + 4.0 * f64::EPSILON) * self.conditioning(geometry, point, gradient)
    }

    /// The bound on that residual, for a run with this `tolerance`.
    ///
    /// On data that needs no column steps, the tolerance itself implies the first bound. The second keeps the error
    /// of a component's variance, which is the square of the error of its direction, within the tolerance.
    pub fn tolerance(tolerance: f64) -> f64 {
        (Self::ORDINARY_RATIO * tolerance).min(tolerance.sqrt()).max(tolerance)
    }

    /// Estimates how many times longer than S the distance from the solution can be. It is large where
    /// columns share one strong direction: they all take short steps then, however weak their other
    /// directions are.
    fn conditioning(self, geometry: &Geometry, point: &Matrix, gradient: &Matrix) -> f64 {
        if geometry.regularizer.ignores_rotation() {
            return 1.0;
        }
        let mut covariance = self.covariance(point, gradient);
        let curvatures = self.curvatures(&covariance);
        covariance.add_to_diagonal(self.weakest);
        let scaled = |j: usize, k: usize| covariance[(j, k)] / curvatures[j].sqrt() / curvatures[k].sqrt();
        let (values, _) = jacobi_eigenpairs(&Matrix::from_fn(point.columns(), point.columns(), scaled));
        values[values.len() - 1].max(self.weakest / self.strongest).recip()
    }
}

impl TangentSolver {
    /// Like `solve`, but with a step for each column if the preconditioner has them. Returns the squared
    /// length of S in that metric, Σ ‖s_k‖² τ/τ_k.
    pub fn solve_preconditioned(
        &mut self,
        geometry: &Geometry,
        Preconditioner { column_steps, rotates }: Preconditioner,
        point: &Matrix,
        gradient: &Matrix,
        tau: f64,
        direction: &mut Matrix,
    ) -> f64 {
        let Some(column_steps) = column_steps else {
            self.solve(geometry, point, gradient, tau, direction);
            return direction.dot(direction);
        };
        let covariance = column_steps.covariance(point, gradient);
        if !geometry.regularizer.ignores_rotation() {
            let subproblem = Subproblem { geometry, point, gradient, tau, step_ratios: None, slack: 0.0 };
            return self.solve_columns(
                subproblem,
                column_steps,
                &column_steps.curvatures(&covariance),
                rotates,
                direction,
            );
        }
        let (mut curvatures, rotation) = jacobi_eigenpairs(&covariance);
        curvatures
            .iter_mut()
            .for_each(|curvature| *curvature = curvature.clamp(column_steps.weakest, column_steps.strongest));
        let [point, gradient] = [point, gradient].map(|matrix| Scratch::product(matrix, &rotation));
        let subproblem =
            Subproblem { geometry, point: &point, gradient: &gradient, tau, step_ratios: None, slack: 0.0 };
        let mut rotated = Scratch::like(direction);
        let square = self.solve_columns(subproblem, column_steps, &curvatures, rotates, &mut rotated);
        direction.set_product(1.0, &rotated, &rotation.transposed());
        square
    }

    /// Solves with the steps that these `curvatures` give the columns, and returns the squared length of S.
    fn solve_columns(
        &mut self,
        subproblem: Subproblem,
        column_steps: ColumnSteps,
        curvatures: &[f64],
        rotates: bool,
        direction: &mut Matrix,
    ) -> f64 {
        let least = curvatures.iter().copied().fold(column_steps.strongest, f64::min);
        let step_ratios: Vec<f64> = curvatures.iter().map(|curvature| least / curvature).collect();
        let tau = subproblem.tau * column_steps.strongest / least;
        let subproblem = Subproblem { tau, step_ratios: Some(&step_ratios), ..subproblem };
        if subproblem.geometry.regularizer.weight() == 0.0 && !rotates {
            smooth_step(subproblem, direction);
        // Newton's method starts afresh, since the steps and the axes change from one solve to the next.
        } else if !Newton::default().solve(subproblem, Constraints::All, direction) {
            self.give_up(subproblem, direction);
        }
        let square = |k: usize| direction.column(k).iter().map(|entry| entry * entry).sum::<f64>();
        curvatures
            .iter()
            .enumerate()
            .map(|(k, curvature)| square(k) * curvature / column_steps.strongest)
            .sum()
    }
}

/// The step without a regularizer. F then depends on the span of X alone, so only the part of D outside it
/// counts.
fn smooth_step(subproblem: Subproblem, direction: &mut Matrix) {
    let Subproblem { point, gradient, tau, .. } = subproblem;
    direction.set_sum([(-tau, gradient)]);
    subproblem.scale_by_step_ratios(direction);
    direction.remove_span(point);
}
