//! Centring and scaling, as vectors that are applied when an agent's operator is built.

use std::sync::Arc;

use rayon::prelude::*;

use super::settings::{Center, Scale};
use crate::{
    error::{Error, Result},
    read::Samples,
    runtime::communicator::Communicator,
};

/// A feature that centring shrinks below this share of its norm is constant.
const CONSTANT: f64 = 1e-12;
/// Beyond this norm, or below its reciprocal, the squares of gradients leave the range of `f64`.
const LARGEST_NORM: f64 = 1e50;

/// One agent's samples. Prepared, a sample is (raw − offset) · scales.
pub struct Shard {
    pub samples: Samples,
    pub mean: Arc<Vec<f64>>,
    /// Each feature's sum of squares about `mean`.
    pub spread: Vec<f64>,
    pub offset: Arc<Vec<f64>>,
    pub scales: Arc<Vec<f64>>,
}

/// The shards, and the trace of Σ C_i.
pub fn standardize(
    all: Vec<Samples>,
    center: Center,
    scale: Scale,
    world: Communicator,
) -> Result<(Vec<Shard>, f64)> {
    let features = all[0].shape().1;
    let mut shards: Vec<Shard> = all.into_par_iter().map(Shard::new).collect();
    let total = |shards: &[Shard], term: &dyn Fn(&Shard, usize) -> f64| {
        let mut totals = vec![0.0; features];
        for shard in shards {
            totals.iter_mut().enumerate().for_each(|(feature, total)| *total += term(shard, feature));
        }
        world.sum(&mut totals);
        totals
    };
    let count = world.total(shards.iter().map(Shard::count).sum());
    let common = Arc::new(match center {
        Center::Global => total(&shards, &|shard, feature| shard.count() / count * shard.mean[feature]),
        _ => vec![0.0; features],
    });
    for shard in &mut shards {
        shard.offset = Arc::clone(if center == Center::Local { &shard.mean } else { &common });
    }
    let raw = total(&shards, &|shard, feature| shard.squares_about(0.0, feature));
    let mut squares = total(&shards, &|shard, feature| shard.squares_about(shard.offset[feature], feature));
    if raw.iter().any(|square| !square.is_finite()) {
        return Err(out_of_range(f64::INFINITY));
    }
    for (square, raw) in squares.iter_mut().zip(&raw) {
        *square = if *square <= CONSTANT * CONSTANT * raw { 0.0 } else { *square };
    }
    if squares.iter().all(|square| *square == 0.0) {
        return Err(Error::input(match (raw.iter().all(|square| *square == 0.0), center) {
            (true, _) => "the data is all zero, or too small to square, so it has no components",
            (_, Center::Local) => {
                "the data is all zero once centred: every feature is constant within each agent"
            }
            _ => "the data is all zero once centred: every feature is constant",
        }));
    }
    let (scales, trace) = feature_scales(&squares, scale)?;
    let scales = Arc::new(scales);
    shards.iter_mut().for_each(|shard| shard.scales = Arc::clone(&scales));
    Ok((shards, trace))
}

/// The factor for each feature with the given sum of squares, and the sum of all squares after it.
/// Spectral scaling starts as Frobenius scaling, and is finished once the operators exist.
pub fn feature_scales(squares: &[f64], scale: Scale) -> Result<(Vec<f64>, f64)> {
    let norm = squares.iter().sum::<f64>().sqrt();
    if !norm.is_normal() || scale == Scale::None && !(1.0 / LARGEST_NORM..LARGEST_NORM).contains(&norm) {
        return Err(out_of_range(norm));
    }
    let factor = |square: &f64| match scale {
        _ if !square.is_normal() => 0.0,
        Scale::UnitFeatures => 1.0 / square.sqrt(),
        Scale::Spectral | Scale::Frobenius => 1.0 / norm,
        Scale::None => 1.0,
    };
    let scales: Vec<f64> = squares.iter().map(factor).collect();
    let trace = squares.iter().zip(&scales).map(|(square, scale)| square * scale * scale).sum();
    Ok((scales, trace))
}

fn out_of_range(norm: f64) -> Error {
    let remedy = if norm.is_normal() { "Set `data.scale`" } else { "Change the units in the file" };
    let size = if norm > 1.0 { "large" } else { "small" };
    Error::input(format!("the data is too {size} to compute with: its norm is {norm:.1e}. {remedy}"))
}

impl Shard {
    fn new(samples: Samples) -> Self {
        let (mean, spread) = moments(&samples);
        Self { samples, mean: Arc::new(mean), spread, offset: Arc::default(), scales: Arc::default() }
    }

    pub fn count(&self) -> f64 {
        self.samples.shape().0 as f64
    }

    fn squares_about(&self, center: f64, feature: usize) -> f64 {
        self.spread[feature] + self.count() * (self.mean[feature] - center).powi(2)
    }

    /// Writes (raw − center) · scales of one sample into `values`.
    pub fn copy_row(&self, row: usize, center: &[f64], values: &mut [f64]) {
        self.samples.copy_row(row, values);
        for ((value, center), scale) in values.iter_mut().zip(center).zip(self.scales.iter()) {
            *value = (*value - center) * scale;
        }
    }
}

/// Each feature's mean, and its sum of squares about that.
fn moments(samples: &Samples) -> (Vec<f64>, Vec<f64>) {
    let (rows, features) = samples.shape();
    let (count, [mut mean, mut spread, mut sums, mut row]) =
        (rows as f64, [(); 4].map(|()| vec![0.0; features]));
    if let Samples::Sparse(values) = samples {
        let entries = || values.indices().iter().map(|feature| *feature as usize).zip(values.data());
        entries().for_each(|(feature, value)| sums[feature] += value);
        mean.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = sum / count);
        let mut zeros = vec![count; features];
        for (feature, value) in entries() {
            spread[feature] += (value - mean[feature]).powi(2);
            zeros[feature] -= 1.0;
        }
        (0..features).for_each(|feature| spread[feature] += zeros[feature] * mean[feature].powi(2));
        return (mean, spread);
    }
    // Sums about the first sample do not cancel, and are exactly zero for a constant feature.
    samples.copy_row(0, &mut mean);
    for index in 1..rows {
        samples.copy_row(index, &mut row);
        for (((sum, square), value), first) in sums.iter_mut().zip(&mut spread).zip(&row).zip(&mean) {
            *sum += value - first;
            *square += (value - first) * (value - first);
        }
    }
    for ((mean, spread), sum) in mean.iter_mut().zip(&mut spread).zip(sums) {
        *mean += sum / count;
        *spread -= sum / count * sum;
    }
    (mean, spread)
}
