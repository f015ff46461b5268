//! The subproblem for unit columns and the ℓ1 norm. It separates into one equation for each column x, with
//! gradient d and multiplier μ:
//!
//! e(μ) = xᵀ soft_threshold(x − τd + μx) − 1 = 0.
//!
//! e rises and is piecewise linear, so Newton's method ends as soon as it is on the right piece.

use super::{Subproblem, tolerance};
use crate::{linalg::Matrix, regularizer::soft_threshold};

/// The most steps for one column. Bisection alone would reach full precision in fewer.
const MAX_STEPS: usize = 200;

/// Sets `direction` to S, and returns whether every column's equation was solved.
pub fn solve(Subproblem { geometry, point, gradient, tau, .. }: Subproblem, direction: &mut Matrix) -> bool {
    let (threshold, mut solved) = (tau * geometry.regularizer.weight(), true);
    let accuracy = tolerance(0.0, 0) / (point.columns() as f64).sqrt();
    direction.set_sum([(1.0, point), (-tau, gradient)]);
    for index in 0..point.columns() {
        let (unit, center) = (point.column(index), direction.column_mut(index));
        let (multiplier, is_root) = root(unit, center, threshold, accuracy);
        solved &= is_root;
        for (entry, unit) in center.iter_mut().zip(unit) {
            *entry = soft_threshold(*entry + multiplier * unit, threshold) - unit;
        }
    }
    solved
}

/// Finds μ by Newton's method, safeguarded by bisection. Also returns whether e is within `accuracy` of zero
/// there, or as near as rounding allows.
fn root(unit: &[f64], center: &[f64], threshold: f64, accuracy: f64) -> (f64, bool) {
    let (mut overlap, mut magnitudes, mut squares) = (0.0, 0.0, 0.0);
    for (unit, center) in unit.iter().zip(center) {
        overlap += unit * center;
        magnitudes += unit.abs();
        squares += unit * unit;
    }
    // Brackets the root, using that the prox moves no entry by more than the threshold. The upper end is the
    // root itself if no entry changes sign.
    let [mut low, mut high] =
        [-1.0, 1.0].map(|side| (1.0 - overlap + side * threshold * magnitudes) / squares);
    let mut multiplier = high;
    for _ in 0..MAX_STEPS {
        let (mut error, mut slope) = (-1.0, 0.0);
        for (unit, center) in unit.iter().zip(center) {
            let entry = soft_threshold(center + multiplier * unit, threshold);
            error += unit * entry;
            slope += if entry == 0.0 { 0.0 } else { unit * unit };
        }
        *(if error < 0.0 { &mut low } else { &mut high }) = multiplier;
        let newton = multiplier - error / slope;
        let next = if low < newton && newton < high { newton } else { low.midpoint(high) };
        if error.abs() <= accuracy || next == multiplier || !error.is_finite() {
            return (multiplier, error.is_finite());
        }
        multiplier = next;
    }
    (multiplier, false)
}
