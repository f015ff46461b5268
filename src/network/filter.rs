//! A function of W applied to the agents' disagreement, by Chebyshev interpolation. It serves set-up only.

use std::{f64::consts::PI, mem};

use pulp::Simd;
use rayon::prelude::*;

use super::{Network, Spectrum};
use crate::{
    linalg::{Matrix, arch},
    runtime::parallel,
};

/// The least spectral gap that is modelled. The degree grows as the inverse root of the gap, so a slower
/// network is treated as having this one.
const MIN_GAP: f64 = 1e-3;
/// How far rounding may grow before the mean is removed again.
const MAX_GROWTH: f64 = 1e3;

pub struct Filter {
    /// The columns and values of the entries of W − center, row after row, and where each row starts.
    entries: Vec<(usize, f64)>,
    starts: Vec<usize>,
    /// The centre and radius of the interval that holds W's eigenvalues, apart from the eigenvalue 1 of
    /// consensus.
    center: f64,
    radius: f64,
    coefficients: Vec<f64>,
}

impl Filter {
    /// Interpolates `gain`, which is positive and may grow without bound towards ±1. On a very slow network
    /// the filter overstates it.
    pub fn new(network: &Network, gain: impl Fn(f64) -> f64) -> Self {
        let Spectrum { sigma, second, smallest } = *network.spectrum();
        let (center, radius) = (second.midpoint(smallest), (0.5 * (second - smallest)).max(1e-6));
        let shrink = ((1.0 - MIN_GAP) / sigma).min(1.0);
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
        let (mut entries, mut starts) = (Vec::new(), vec![0]);
        for (agent, (diagonal, links)) in
            network.weights.diagonal.iter().zip(&network.weights.links).enumerate()
        {
            entries.push((agent, diagonal - center));
            entries.extend(links.iter().map(|link| (link.neighbour as usize, link.weight)));
            starts.push(entries.len());
        }
        Self { entries, starts, center, radius, coefficients: (0..=degree).map(coefficient).collect() }
    }

    /// Removes the mean of the columns, one for each agent, and applies gain(W) across them, by Clenshaw's recurrence.
    pub fn apply(&self, vectors: &mut Matrix) {
        remove_mean(vectors);
        let [mut current, mut previous] = [(); 2].map(|()| vectors.zeros_like());
        // Removes the mean again from time to time. Its eigenvalue lies outside the interval, so the
        // recurrence amplifies what rounding leaves of it.
        let (outside, mut growth) = (((1.0 - self.center) / self.radius).max(1.0), 1.0);
        for (order, coefficient) in self.coefficients.iter().enumerate().rev() {
            let factor = if order == 0 { 1.0 } else { 2.0 } / self.radius;
            self.recur((*coefficient, vectors), (factor, &current), &mut previous);
            mem::swap(&mut current, &mut previous);
            growth *= outside.acosh().exp();
            if growth > MAX_GROWTH {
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
        let height = current.padded().len() / current.columns();
        let chunk_size = parallel::chunk_size(8 * height);
        let chunks = previous.padded_mut().par_chunks_mut(chunk_size * height);
        parallel::for_each(chunks.enumerate(), 1, |(chunk, previous)| {
            let (starts, own) =
                (&self.starts[chunk * chunk_size..], &vectors.padded()[chunk * chunk_size * height..]);
            recur_columns(
                previous,
                height,
                (coefficient, own),
                (factor, current.padded()),
                (starts, &self.entries),
            );
        });
    }
}

/// One step of the recurrence for some consecutive agents. `previous`, `own` and `starts` begin at the first
/// of them.
#[pulp::with_simd(recur_columns = arch())]
#[inline(always)]
fn recur_columns_with<S: Simd>(
    simd: S,
    previous: &mut [f64],
    height: usize,
    (coefficient, own): (f64, &[f64]),
    (factor, current): (f64, &[f64]),
    (starts, entries): (&[usize], &[(usize, f64)]),
) {
    let (height, [own, current]) = (height / S::F64_LANES, [own, current].map(|all| S::as_simd_f64s(all).0));
    let columns = S::as_mut_simd_f64s(previous).0.chunks_exact_mut(height).zip(own.chunks_exact(height));
    let (coefficient, factor) = (simd.splat_f64s(coefficient), simd.splat_f64s(factor));
    for ((column, own), ends) in columns.zip(starts.windows(2)) {
        for (index, (total, own)) in column.iter_mut().zip(own).enumerate() {
            let mut mixed = simd.splat_f64s(0.0);
            for (agent, weight) in &entries[ends[0]..ends[1]] {
                mixed = simd.mul_add_e_f64s(simd.splat_f64s(*weight), current[agent * height + index], mixed);
            }
            let rest = simd.sub_f64s(simd.mul_f64s(coefficient, *own), *total);
            *total = simd.mul_add_e_f64s(factor, mixed, rest);
        }
    }
}

fn remove_mean(vectors: &mut Matrix) {
    let mut mean = Matrix::zeros(vectors.rows(), 1);
    let weight = 1.0 / vectors.columns() as f64;
    mean.set_product(1.0, vectors, &Matrix::from_fn(vectors.columns(), 1, |_, _| weight));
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
