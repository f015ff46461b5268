//! The ℓ1 norm, which sets single entries to zero.

use super::{Norm, ProxDerivative};
use crate::linalg::{Matrix, Scratch};

pub struct Entries;

/// Soft thresholding: the prox of one entry.
#[inline(always)]
pub fn soft_threshold(entry: f64, threshold: f64) -> f64 {
    if entry.abs() <= threshold { 0.0 } else { entry - threshold.copysign(entry) }
}

impl Norm for Entries {
    fn value(&self, point: &Matrix) -> f64 {
        point.entries().map(f64::abs).sum()
    }

    fn prox(&self, threshold: f64, point: &mut Matrix) {
        point.map(|entry| soft_threshold(entry, threshold));
    }

    fn subgradient(&self, point: &mut Matrix) {
        point.map(|entry| if entry == 0.0 { 0.0 } else { entry.signum() });
    }

    fn prox_derivative(&self, _: f64, output: &Matrix) -> ProxDerivative {
        let mut diagonal = Scratch::copy(output);
        diagonal.map(|entry| f64::from(entry != 0.0));
        ProxDerivative { diagonal, radial: None }
    }

    fn column_prox(&self, threshold: f64, step_ratios: &[f64], point: &mut Matrix) {
        for (column, ratio) in step_ratios.iter().enumerate() {
            point
                .column_mut(column)
                .iter_mut()
                .for_each(|entry| *entry = soft_threshold(*entry, threshold * ratio));
        }
    }

    fn column_prox_derivative(&self, threshold: f64, step_ratios: &[f64], output: &Matrix) -> ProxDerivative {
        let mut derivative = self.prox_derivative(threshold, output);
        derivative.diagonal.scale_columns(step_ratios);
        derivative
    }

    fn dual_row_norms(&self, point: &Matrix, norms: &mut Matrix) {
        norms.set_row_maxima(point);
    }

    fn ignores_rotation(&self) -> bool {
        false
    }

    fn has_linear_pieces(&self) -> bool {
        true
    }
}
