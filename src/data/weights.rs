//! Samples with weights.

use ndarray::Array2;
use rayon::prelude::*;

use super::shard::Shard;
use crate::{
    collective::communicator::Communicator, error::Result, read::Samples, runtime::limits::ensure_memory,
};

/// Makes a shard of each agent's `samples`. If there are `weights`, they are scaled to the mean 1 over all agents, so
/// that their unit does not matter. All ranks must make the call together.
pub fn shards(samples: Vec<Samples>, weights: &[Vec<f64>], world: Communicator) -> Result<Vec<Shard>> {
    if weights.is_empty() {
        return Ok(samples.into_par_iter().map(Shard::new).collect());
    }
    let all = || weights.iter().flatten();
    let count = world.total_over_agents(all().count() as f64);
    let mean = world.total_over_agents(all().map(|weight| weight / count).sum());
    let weighted = |(samples, weights): (Samples, &Vec<f64>)| {
        Ok(Shard::weighted(dense(samples)?, Some(weights.iter().map(|weight| weight / mean).collect())))
    };
    samples.into_par_iter().zip(weights).map(weighted).collect()
}

/// Kish's effective number of samples, as a fraction of their number. Uneven weights make it smaller than 1.
pub fn effective_fraction(shards: &[Shard], world: Communicator) -> f64 {
    let squares =
        |shard: &Shard| (0..shard.samples.shape().0).map(|row| shard.weight(row).powi(2)).sum::<f64>();
    let mut sums = [shards.iter().map(Shard::count).sum(), shards.iter().map(squares).sum()];
    world.sum_over_agents(&mut sums);
    sums[0] / sums[1]
}

/// Fills in the zeros of sparse samples, whose centring would not be one term if they had weights.
fn dense(samples: Samples) -> Result<Samples> {
    let Samples::Sparse(_) = samples else { return Ok(samples) };
    let (rows, features) = samples.shape();
    ensure_memory(8.0 * rows as f64 * features as f64, "sparse samples with weights")?;
    Ok(Samples::Dense(Array2::from_shape_fn((rows, features), |(row, feature)| samples.get(row, feature))))
}
