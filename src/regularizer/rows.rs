//! The ℓ2,1 norm, which sets whole rows to zero.

use super::{Norm, ProxDerivative};
use crate::linalg::{Matrix, Scratch};

pub struct Rows;

/// A column of `factor(norm)` for the rows whose norm exceeds `least`, and of zero for the others.
fn row_factors(point: &Matrix, least: f64, factor: impl Fn(f64) -> f64) -> Scratch {
    let mut factors = Scratch::new(point.rows(), 1);
    factors.set_row_norms(point);
    factors.map(|norm| if norm <= least { 0.0 } else { factor(norm) });
    factors
}

fn scale_rows(point: &mut Matrix, factors: &Matrix) {
    point.zip(factors, |entry, factor| entry * factor);
}

impl Norm for Rows {
    fn value(&self, point: &Matrix) -> f64 {
        row_factors(point, 0.0, |norm| norm).entries().sum()
    }

    fn prox(&self, threshold: f64, point: &mut Matrix) {
        scale_rows(point, &row_factors(point, threshold, |norm| 1.0 - threshold / norm));
    }

    fn subgradient(&self, point: &mut Matrix) {
        scale_rows(point, &row_factors(point, 0.0, |norm| 1.0 / norm));
    }

    /// Recovers each row's input from the output: a row that was not set to zero was longer by the threshold.
    fn prox_derivative(&self, threshold: f64, output: &Matrix) -> ProxDerivative {
        let (mut diagonal, mut radial) = (Scratch::like(output), Scratch::copy(output));
        diagonal.zip(&row_factors(output, 0.0, |norm| norm / (norm + threshold)), |_, factor| factor);
        scale_rows(
            &mut radial,
            &row_factors(output, 0.0, |norm| (threshold / (norm + threshold)).sqrt() / norm),
        );
        ProxDerivative { diagonal, radial: Some(radial) }
    }

    /// With t_k = threshold · ratio_k and the output's norm ρ, a row's entry v_k becomes v_k ρ/(ρ + t_k).
    fn column_prox(&self, threshold: f64, step_ratios: &[f64], point: &mut Matrix) {
        for row in 0..point.rows() {
            let entries = step_ratios
                .iter()
                .enumerate()
                .map(|(column, ratio)| (point[(row, column)], threshold * ratio));
            let norm = output_norm(entries);
            for (column, ratio) in step_ratios.iter().enumerate() {
                point[(row, column)] *= norm / (norm + threshold * ratio);
            }
        }
    }

    fn column_prox_derivative(&self, threshold: f64, step_ratios: &[f64], output: &Matrix) -> ProxDerivative {
        let norms = row_factors(output, 0.0, |norm| norm);
        let (mut diagonal, mut radial) = (Scratch::like(output), Scratch::copy(output));
        diagonal.fill(0.0);
        for (row, norm) in norms.entries().enumerate().filter(|(_, norm)| *norm > 0.0) {
            let (kept, unit) =
                (|k: usize| norm / (norm + threshold * step_ratios[k]), |k| output[(row, k)] / norm);
            let mean_kept: f64 = (0..step_ratios.len()).map(|k| unit(k).powi(2) * kept(k)).sum();
            for (k, ratio) in step_ratios.iter().enumerate() {
                diagonal[(row, k)] = ratio * kept(k);
                radial[(row, k)] = ratio * kept(k) * unit(k) * (threshold / norm).sqrt() / mean_kept.sqrt();
            }
        }
        ProxDerivative { diagonal, radial: Some(radial) }
    }

    fn dual_row_norms(&self, point: &Matrix, norms: &mut Matrix) {
        norms.set_row_norms(point);
    }

    fn ignores_rotation(&self) -> bool {
        true
    }
}

/// Solves Σ (v/(ρ + t))² = 1 for ρ, over the pairs (v, t), or returns 0 if no root is above 0. It applies
/// Newton's method to the inverse square root of that sum, which converges monotonically from any lower
/// bound.
fn output_norm(entries: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    const MAX_STEPS: usize = 60;
    let mut norm = entries.clone().map(|(entry, threshold)| entry.abs() - threshold).fold(0.0, f64::max);
    for _ in 0..MAX_STEPS {
        let (mut sum, mut slope) = (0.0, 0.0);
        for (entry, threshold) in entries.clone() {
            let term = (entry / (norm + threshold)).powi(2);
            (sum, slope) = (sum + term, slope + term / (norm + threshold));
        }
        if sum <= 1.0 + 4.0 * f64::EPSILON {
            break;
        }
        norm += sum * (sum.sqrt() - 1.0) / slope;
    }
    norm
}
