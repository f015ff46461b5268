//! The ends of a symmetric operator's spectrum, by the Lanczos recurrence in three vectors of memory.

use std::mem;

use super::Matrix;
use crate::{random, random::Purpose, runtime::stage};

/// The steps before the estimates are first tested for convergence.
const FIRST_STEPS: usize = 16;
const MAX_STEPS: usize = 50_000;
/// The same for a rough estimate. Its operator may come from differences across kinks, and then never settles.
const MAX_ROUGH_STEPS: usize = 150;

/// Seeded random vectors for an eigenvalue solver to start from. Asking for more columns leaves the earlier
/// ones as they are.
pub fn probe(shape: (usize, usize)) -> Matrix {
    Matrix::gaussian(shape, &mut random::stream(0, Purpose::Probe))
}

/// The smallest and the largest eigenvalue. The operator acts on matrices of `shape`, taken as long vectors.
pub fn extreme_eigenvalues(shape: (usize, usize), apply: impl FnMut(&Matrix, &mut Matrix)) -> (f64, f64) {
    lanczos(probe(shape), MAX_STEPS, apply, |before, now| {
        (now.1 - before.1).max(before.0 - now.0) <= 1e-14 * radius(now)
    })
}

/// The largest magnitude of an eigenvalue. It stops once more steps change that by less than the fraction
/// `tolerance`.
pub fn spectral_radius(
    shape: (usize, usize),
    tolerance: f64,
    apply: impl FnMut(&Matrix, &mut Matrix),
) -> f64 {
    radius(lanczos(probe(shape), MAX_STEPS, apply, |before, now| {
        radius(now) - radius(before) <= tolerance * radius(now)
    }))
}

/// The smallest and the largest eigenvalue to a few per cent, or to a few hundredths where they are below 1.
pub fn rough_extreme_eigenvalues(start: Matrix, apply: impl FnMut(&Matrix, &mut Matrix)) -> (f64, f64) {
    let is_near = |before: f64, now: f64| (now - before).abs() <= 0.01 * now.abs().max(1.0);
    lanczos(start, MAX_ROUGH_STEPS, apply, |before, now| is_near(before.0, now.0) && is_near(before.1, now.1))
}

fn radius((smallest, largest): (f64, f64)) -> f64 {
    smallest.abs().max(largest.abs())
}

/// Runs the recurrence from `current`, until `has_settled` accepts two successive estimates of the extreme
/// eigenvalues.
fn lanczos(
    mut current: Matrix,
    max_steps: usize,
    mut apply: impl FnMut(&Matrix, &mut Matrix),
    has_settled: impl Fn((f64, f64), (f64, f64)) -> bool,
) -> (f64, f64) {
    current.scale(1.0 / current.norm());
    let (mut previous, mut next) = (current.zeros_like(), current.zeros_like());
    let mut tridiagonal = Tridiagonal::default();
    let (mut coupling, mut estimate, mut next_test) = (0.0, (0.0, 0.0), FIRST_STEPS);
    for step in 1..=max_steps {
        stage::cancellation_point();
        apply(&current, &mut next);
        let diagonal = next.dot(&current);
        next.add_sum([(-diagonal, &current), (-coupling, &previous)]);
        tridiagonal.push(diagonal, coupling);
        coupling = next.norm();
        if !coupling.is_finite() {
            return (f64::NEG_INFINITY, f64::INFINITY);
        }
        if coupling <= 1e-13 * tridiagonal.bound {
            break;
        }
        if step == next_test {
            let before = mem::replace(&mut estimate, tridiagonal.extremes());
            if has_settled(before, estimate) {
                return estimate;
            }
            next_test += 4 + step / 4;
        }
        mem::swap(&mut previous, &mut current);
        current.set_sum([(1.0 / coupling, &next)]);
    }
    tridiagonal.extremes()
}

#[derive(Default)]
struct Tridiagonal {
    /// Each row's diagonal entry and its coupling to the row before.
    rows: Vec<(f64, f64)>,
    /// No entry is larger in magnitude.
    bound: f64,
}

impl Tridiagonal {
    fn push(&mut self, diagonal: f64, coupling: f64) {
        self.rows.push((diagonal, coupling));
        self.bound = self.bound.max(diagonal.abs()).max(coupling);
    }

    /// Bisection for both ends at once, on Sturm's count of the eigenvalues below a shift.
    fn extremes(&self) -> (f64, f64) {
        let mut shifts = [0.0; 2];
        let mut reach = 2.0 * self.bound;
        while reach > 0.25 * f64::EPSILON * self.bound {
            let (mut pivots, mut below) = ([1.0_f64; 2], [0; 2]);
            for (diagonal, coupling) in &self.rows {
                for end in 0..2 {
                    pivots[end] = diagonal - shifts[end] - coupling * coupling / pivots[end];
                    below[end] += usize::from(pivots[end] < 0.0);
                }
            }
            shifts[0] += if below[0] > 0 { -reach } else { reach };
            shifts[1] += if below[1] == self.rows.len() { -reach } else { reach };
            reach /= 2.0;
        }
        (shifts[0], shifts[1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_a_diagonal_operator_are_found_at_any_scale() {
        for (size, scale) in [(2, 1.0), (7, 1e-12), (300, 1e12)] {
            let diagonal =
                Matrix::from_fn(size, 1, |row, _| scale * (5.0 * row as f64 / (size - 1) as f64 - 3.0));
            let apply = |vector: &Matrix, product: &mut Matrix| {
                product.assign(vector);
                product.zip(&diagonal, |entry, factor| entry * factor);
            };
            let (smallest, largest) = extreme_eigenvalues((size, 1), apply);
            assert!((smallest / scale + 3.0).abs() < 1e-12 && (largest / scale - 2.0).abs() < 1e-12);
            assert!((spectral_radius((size, 1), 1e-14, apply) / scale - 3.0).abs() < 1e-12);
        }
    }

    #[test]
    fn the_zero_operator_has_radius_zero() {
        assert_eq!(spectral_radius((5, 2), 1e-14, |_, product| product.fill(0.0)), 0.0);
    }
}
