//! What can be learned about a user's own problem by evaluating it at random points.

use super::Problem;
use crate::{
    linalg::{Matrix, Scratch},
    manifold::{Manifold, Stiefel},
    random::{self, Purpose},
};

/// The steps of the central differences. A gradient is doubted only if it fits none of them, since a long step may
/// cross a kink and a short one suffers from rounding.
const STEPS: [f64; 3] = [1e-5, 1e-3, 1e-7];
/// The relative difference between two slopes that counts as a mismatch.
const MISMATCH: f64 = 1e-2;
/// The relative rounding error that is allowed for in a value of f_i.
const ROUNDING: f64 = 1e-14;
/// Only this many agents are checked, since they usually share their code.
const CHECKED_AGENTS: usize = 16;

impl Problem {
    /// A random point of the manifold, and a random tangent there of length 1.
    fn random_tangent(&self) -> (Matrix, Matrix) {
        let stream = &mut random::stream(0, Purpose::GradientCheck);
        let [mut point, mut tangent] = [(); 2].map(|()| Matrix::gaussian(self.shape, stream));
        self.geometry.manifold.project(&mut point);
        self.geometry.manifold.project_tangent(&point, &mut tangent);
        tangent.scale(1.0 / tangent.norm().max(f64::MIN_POSITIVE));
        (point, tangent)
    }

    /// Compares the agents' gradients with differences of their values along the manifold, and warns of the first
    /// that does not fit.
    pub(crate) fn gradient_warning(&self) -> Option<String> {
        let (point, tangent) = self.random_tangent();
        let mut gradient = point.zeros_like();
        self.objectives().iter().take(CHECKED_AGENTS).enumerate().find_map(|(agent, objective)| {
            let size = objective.evaluate(&point, &mut gradient).abs() + gradient.norm();
            let claimed = gradient.dot(&tangent);
            let mut value_at = |step: f64| {
                let mut moved = Scratch::copy(&point);
                moved.add_sum([(step, &tangent)]);
                self.geometry.manifold.project(&mut moved);
                objective.evaluate(&moved, &mut gradient)
            };
            let slopes = STEPS.map(|step| (value_at(step) - value_at(-step)) / (2.0 * step));
            let differs = |(slope, step): (&f64, f64)| (slope - claimed).abs() > MISMATCH * slope.abs().max(claimed.abs()) + ROUNDING * size / step;
            slopes.iter().zip(STEPS).all(differs).then(|| {
                format!(
                    "the gradient of agent {agent} does not fit its objective: along a random tangent it gives the \
                     slope {claimed:.3e}, but the values give {:.3e}. Check its sign and its factors",
                    slopes[0]
                )
            })
        })
    }

    /// Whether F(XQ) = F(X) at a random point X, for a random orthogonal Q that leaves it on the manifold.
    pub(super) fn ignores_rotations(&self) -> bool {
        let ((point, _), columns) = (self.random_tangent(), self.shape.1);
        let mut rotation =
            Matrix::gaussian((columns, columns), &mut random::numbered_stream(0, Purpose::GradientCheck, 1));
        Stiefel.project(&mut rotation);
        let (rotated, mut gradient) = (Scratch::product(&point, &rotation), point.zeros_like());
        if self.geometry.manifold.infeasibility(&rotated) > 1e-9 {
            return false;
        }
        let (before, after) = (self.evaluate(&point, &mut gradient), self.evaluate(&rotated, &mut gradient));
        (after - before).abs() <= 1e-9 * (before.abs() + gradient.norm())
    }
}
