//! Uzawa's method, which needs only the tangent projection and the prox:
//!
//! S = prox_τr(X − τD + N) − X, then N⁺ = N − (S − P_X(S)).
//!
//! That is gradient descent on the dual, so it takes Nesterov's momentum, restarted when it points uphill.

use serde::{Deserialize, Serialize};

use super::{Subproblem, tolerance};
use crate::linalg::{Matrix, Scratch};

const MAX_STEPS: usize = 5000;

#[derive(Default, Deserialize, Serialize)]
pub struct Uzawa {
    /// The normal vector N, less the normal part of τD. That part is computed afresh in each solve, and the
    /// rest carries over.
    correction: Matrix,
}

impl Uzawa {
    /// Sets `direction` to S, and returns whether it became tangent within the allowed steps.
    pub fn solve(&mut self, subproblem: Subproblem, direction: &mut Matrix) -> bool {
        let Subproblem { geometry, point, gradient, tau, .. } = subproblem;
        let keep_normal_part = |vector: &mut Matrix| {
            let mut tangent = Scratch::copy(vector);
            geometry.manifold.project_tangent(point, &mut tangent);
            vector.add_sum([(-1.0, &tangent)]);
        };
        let correction = &mut self.correction;
        if correction.shape() != point.shape() {
            *correction = point.zeros_like();
        }
        keep_normal_part(correction);
        let mut center = Scratch::copy(gradient);
        geometry.manifold.project_tangent(point, &mut center);
        center.scale_and_add(-tau, [(1.0, point)]);

        let (mut velocity, mut error) = (Scratch::like(point), Scratch::like(point));
        velocity.fill(0.0);
        let mut streak = 0.0;
        for _ in 0..MAX_STEPS {
            let momentum = streak / (streak + 3.0);
            correction.add_sum([(momentum, &velocity)]);
            direction.set_sum([(1.0, &center), (1.0, correction)]);
            geometry.regularizer.prox(tau, direction);
            direction.add_sum([(-1.0, point)]);
            error.assign(direction);
            keep_normal_part(&mut error);
            match error.norm() {
                size if size <= tolerance(correction.norm() + center.norm(), point.columns()) => return true,
                size if !size.is_finite() => return false,
                _ => {}
            }
            correction.add_sum([(-1.0, &error)]);
            velocity.scale_and_add(momentum, [(-1.0, &error)]);
            streak = if velocity.dot(&error) > 0.0 { 0.0 } else { streak + 1.0 };
        }
        false
    }
}
