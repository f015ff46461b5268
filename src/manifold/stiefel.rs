//! The Stiefel manifold, which PCA and most other problems here live on.

use super::{Constraints, Manifold};
use crate::linalg::{Matrix, Scratch};

/// The Stiefel manifold: matrices with orthonormal columns, XᵀX = I.
#[derive(Clone, Copy, Debug)]
pub struct Stiefel;

/// The most passes of a projection. Each at least doubles a small singular value, so one that is still small
/// after this many is zero up to rounding.
const MAX_PASSES: usize = 44;
/// A pass that begins below this ‖YᵀY − I‖ is the last, since the first omitted term of its series is lost in
/// rounding.
const LAST_DEFECT: f64 = 1e-4;

impl Manifold for Stiefel {
    /// The polar factor Y(YᵀY)^(−1/2). With E = YᵀY − I, a pass multiplies Y by the series of (I + E)^(−1/2)
    /// up to E³. Iterates are close to the manifold, so one pass or two is the rule.
    fn project(&self, point: &mut Matrix) {
        for pass in 0..MAX_PASSES {
            let mut defect = Scratch::gram_defect(point);
            if pass == 0 && defect.norm() > 0.5 {
                // Scales a distant point down first, since the passes converge only from singular values of
                // at most 1.
                point.scale(1.0 / point.norm());
                defect.set_inner(point, point);
                defect.add_to_diagonal(-1.0);
            }
            let mut series = Scratch::like(&defect);
            series.set_sum([(-5.0 / 16.0, &defect)]);
            series.add_to_diagonal(3.0 / 8.0);
            for coefficient in [-0.5, 1.0] {
                let product = Scratch::product(&defect, &series);
                series.assign(&product);
                series.add_to_diagonal(coefficient);
            }
            point.multiply_by(&series);
            match defect.norm() {
                size if size <= LAST_DEFECT => return,
                size if !size.is_finite() => break,
                _ => {}
            }
        }
        point.fill(f64::NAN);
    }

    /// V − X sym(XᵀV).
    fn project_tangent(&self, point: &Matrix, vector: &mut Matrix) {
        vector.add_product(-1.0, point, &Scratch::symmetric_inner(point, vector));
    }

    /// ‖XᵀX − I‖.
    fn infeasibility(&self, point: &Matrix) -> f64 {
        Scratch::gram_defect(point).norm()
    }

    fn constraints(&self) -> Option<Constraints> {
        Some(Constraints::All)
    }
}
