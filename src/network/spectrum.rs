//! The eigenvalues of W that govern mixing.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::weights::Weights;
use crate::linalg::extreme_eigenvalues;

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Spectrum {
    /// σ = ‖W − 11ᵀ/d‖₂: the fraction of the agents' disagreement that can survive a round.
    pub sigma: f64,
    /// λ₂, the largest eigenvalue after the 1 of the constant vector. 0 for one agent.
    pub second: f64,
    /// The smallest eigenvalue, λ_min.
    pub smallest: f64,
}

impl Spectrum {
    pub fn of(weights: &Weights) -> Self {
        if weights.agents() == 1 {
            return Self { sigma: 0.0, second: 0.0, smallest: 1.0 };
        }
        let (smallest, second) = of_ring_or_path(weights).unwrap_or_else(|| by_lanczos(weights));
        // Sets eigenvalues near zero to zero, since rounding would otherwise decide their sign.
        let [smallest, second] =
            [smallest, second].map(|value| if value.abs() < 1e-14 { 0.0 } else { value });
        Self { sigma: second.abs().max(smallest.abs()), second, smallest }
    }

    /// λ_min(Wᵗ). For an even power of a W with negative eigenvalues, its lower bound 0.
    pub fn smallest_of_power(&self, power: usize) -> f64 {
        if self.smallest < 0.0 && power.is_multiple_of(2) { 0.0 } else { self.smallest.powi(power as i32) }
    }
}

/// The smallest and the second eigenvalue of a ring or a path with equal weights, in closed form. Lanczos
/// would take about d steps on these graphs.
fn of_ring_or_path(weights: &Weights) -> Option<(f64, f64)> {
    let (agents, weight) = (weights.agents(), weights.links[0].first()?.weight);
    let is_even =
        weights.links.iter().all(|links| links.len() <= 2 && links.iter().all(|link| link.weight == weight));
    let (period, fastest) =
        if weights.edges == agents { (agents, agents / 2) } else { (2 * agents, agents - 1) };
    let eigenvalue = |wave: usize| 1.0 - 4.0 * weight * (PI * wave as f64 / period as f64).sin().powi(2);
    is_even.then(|| (eigenvalue(fastest), eigenvalue(1)))
}

/// The smallest and the second eigenvalue, by Lanczos. The eigenvalue 1 of the constant vector is first
/// shifted to the mean of the others, where it hides neither.
fn by_lanczos(weights: &Weights) -> (f64, f64) {
    let agents = weights.agents() as f64;
    let mean_of_others = (weights.diagonal.iter().sum::<f64>() - 1.0) / (agents - 1.0);
    extreme_eigenvalues((weights.agents(), 1), |vector, product| {
        weights.multiply(vector, product);
        let shift = (1.0 - mean_of_others) * vector.entries().sum::<f64>() / agents;
        product.column_mut(0).iter_mut().for_each(|entry| *entry -= shift);
    })
}
