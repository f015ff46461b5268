//! A function of W applied to the agents' disagreement, by Chebyshev interpolation. It serves set-up only.

use std::{f64::consts::PI, mem};

use rayon::prelude::*;

use super::{Network, Spectrum, Weights};
use crate::{linalg::Matrix, runtime::parallel};

/// The degree grows as the inverse root of the gap, so a slower network is treated as one with this gap.
const LEAST_GAP: f64 = 1e-3;
/// How far rounding may grow before the mean is removed again.
const MOST_GROWTH: f64 = 1e3;

pub struct Filter<'a> {
    weights: &'a Weights,
    /// Of the interval that holds W's eigenvalues, apart from the 1 of agreement.
    center: f64,
    radius: f64,
    coefficients: Vec<f64>,
}

impl<'a> Filter<'a> {
    /// `gain` is positive and may grow without bound towards ±1. On a very slow network the filter overstates it.
    pub fn new(network: &'a Network, gain: impl Fn(f64) -> f64) -> Self {
        let Spectrum { sigma, second, smallest } = *network.spectrum();
        let (center, radius) = (second.midpoint(smallest), (0.5 * (second - smallest)).max(1e-6));
        let shrink = ((1.0 - LEAST_GAP) / sigma).min(1.0);
        let lost = |value: f64| gain(value) / gain(shrink * value);
        let makeup = lost(second).max(lost(smallest));

        let degree = 3 + (4.0 * (radius / (1.0 - shrink * sigma)).sqrt()) as usize;
        let halved_at_ends = |index: usize| if index.is_multiple_of(degree) { 0.5 } else { 1.0 };
        let cosine = |index: usize| (PI * index as f64 / degree as f64).cos();
        let coefficient = |order: usize| {
            let value = |node: usize| halved_at_ends(node) * gain(shrink * (center + radius * cosine(node)));
            let sum: f64 = (0..=degree).map(|node| value(node) * cosine(node * order)).sum();
            makeup * halved_at_ends(order) * 2.0 * sum / degree as f64
        };
        Self {
            weights: &network.weights,
            center,
            radius,
            coefficients: (0..=degree).map(coefficient).collect(),
        }
    }

    /// Removes the mean of the columns, one for each agent, and applies gain(W) across them, by Clenshaw's recurrence.
    pub fn apply(&self, vectors: &mut Matrix) {
        remove_mean(vectors);
        let [mut current, mut previous] = [(); 2].map(|()| vectors.zeros_like());
        // Agreement lies outside the interval, so the recurrence amplifies what rounding leaves of the mean.
        let (outside, mut growth) = (((1.0 - self.center) / self.radius).max(1.0), 1.0);
        for (order, coefficient) in self.coefficients.iter().enumerate().rev() {
            let factor = if order == 0 { 1.0 } else { 2.0 } / self.radius;
            self.recur((*coefficient, vectors), (factor, &current), &mut previous);
            mem::swap(&mut current, &mut previous);
            growth *= outside.acosh().exp();
            if growth > MOST_GROWTH {
                remove_mean(&mut current);
                remove_mean(&mut previous);
                growth = 1.0;
            }
        }
        vectors.assign(&current);
    }

    /// Sets `previous` to coefficient · vectors + factor · (W − center) current − previous.
    fn recur(
        &self,
        (coefficient, vectors): (f64, &Matrix),
        (factor, current): (f64, &Matrix),
        previous: &mut Matrix,
    ) {
        let [vectors, current] = [vectors, current].map(|matrix| matrix.padded().as_chunks::<8>().0);
        let height = current.len() / self.weights.agents();
        let chunk_size = parallel::chunk_size(64 * height);
        let chunks = previous.padded_mut().as_chunks_mut::<8>().0.par_chunks_mut(chunk_size * height);
        parallel::for_each(chunks.enumerate(), 1, |(chunk, lines)| {
            for (agent, lines) in (chunk * chunk_size..).zip(lines.chunks_exact_mut(height)) {
                let own = factor * (self.weights.diagonal[agent] - self.center);
                for (index, line) in lines.iter_mut().enumerate() {
                    let mut totals = line.map(|entry| -entry);
                    let mut add = |weight: f64, entries: &[f64; 8]| {
                        totals.iter_mut().zip(entries).for_each(|(total, entry)| *total += weight * entry);
                    };
                    add(coefficient, &vectors[agent * height + index]);
                    add(own, &current[agent * height + index]);
                    for link in &self.weights.links[agent] {
                        add(factor * link.weight, &current[link.neighbour as usize * height + index]);
                    }
                    *line = totals;
                }
            }
        });
    }
}

fn remove_mean(vectors: &mut Matrix) {
    let mut mean = Matrix::zeros(vectors.rows(), 1);
    let share = 1.0 / vectors.columns() as f64;
    mean.set_product(1.0, vectors, &Matrix::from_fn(vectors.columns(), 1, |_, _| share));
    vectors.zip(&mean, |entry, mean| entry - mean);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::random_matrix;

    #[test]
    fn the_inverse_of_the_laplacian_is_found_to_a_few_per_cent_of_its_norm() {
        for topology in ["ring", "grid", "star", "complete", "erdos-renyi"] {
            let settings = toml::from_str(&format!("topology = '{topology}'")).unwrap();
            let network = Network::generate(&settings, 24, 0).unwrap();
            let mut answer = random_matrix(3, 24, 1);
            remove_mean(&mut answer);
            let mut vectors = answer.clone();
            for (agent, neighbour, weight) in network.weights.entries() {
                (0..3).for_each(|row| vectors[(row, agent)] -= weight * answer[(row, neighbour)]);
            }
            let allowed = 0.02 * vectors.norm() / (1.0 - network.spectrum().second);
            Filter::new(&network, |value| 1.0 / (1.0 - value)).apply(&mut vectors);
            assert!(vectors.distance(&answer) < allowed, "{topology}");
        }
    }
}
