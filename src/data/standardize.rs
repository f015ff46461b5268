//! Centring and scaling, as vectors that are applied when an agent's operator is built.

use std::sync::Arc;

use rayon::prelude::*;

use super::{
    settings::{Center, Scale},
    shard::{Shard, overall_means, totals},
    vanishing::{Loss, Variations},
};
use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    read::Samples,
};

/// A feature is constant if centring shrinks its norm below this fraction.
const CONSTANT: f64 = 1e-12;
/// A feature is far from zero, as a timestamp is, if its centred sum of squares is below this fraction of its
/// raw one. The rounding of its mean then matters. So the mean is first subtracted from the samples, which is
/// exact, and they are centred again.
const FAR: f64 = 1e-8;
/// Beyond this norm, or below its reciprocal, the squares of gradients leave the range of `f64`.
const LARGEST_NORM: f64 = 1e50;

pub struct Standardized {
    pub shards: Vec<Shard>,
    /// The diagonal of Σ C_i.
    pub squares: Vec<f64>,
    /// What each shard is centred on, in the file's own numbers.
    pub offsets: Vec<Arc<Vec<f64>>>,
    /// The features that vary and yet become zero.
    pub lost: Vec<(usize, Loss)>,
}

/// Finds the offsets and scales of all agents' samples. All ranks must make the call together.
pub fn standardize(
    mut shards: Vec<Shard>,
    center: Center,
    scale: Scale,
    world: Communicator,
) -> Result<Standardized> {
    let count = world.total_over_agents(shards.iter().map(Shard::count).sum());
    let Squares { raw, mut centred } = set_offsets(&mut shards, center, world);
    if raw.iter().any(|square| !square.is_finite()) {
        return Err(out_of_range(f64::INFINITY));
    }
    // Only a feature without zeros can meet the second bound, so sparse samples stay sparse.
    let is_far: Vec<bool> =
        centred.iter().zip(&raw).map(|(centred, raw)| *centred < raw * FAR.min(0.25 / count)).collect();
    let suspects = (0..raw.len()).filter(|feature| is_far[*feature] || !centred[*feature].is_normal());
    let variations = Variations::of(&shards, suspects.collect(), world);

    let offsets = shards.iter().map(|shard| Arc::clone(&shard.offset)).collect();
    let mut shifted = raw.clone();
    let has_bytes = shards.iter().any(|shard| matches!(shard.samples, Samples::Bytes(_)));
    if world.decide(is_far.contains(&true)) && !world.on_any_rank(has_bytes) {
        shards = shards.into_par_iter().map(|shard| shard.shifted(&is_far)).collect();
        Squares { raw: shifted, centred } = set_offsets(&mut shards, center, world);
    }
    for ((centred, shifted), raw) in centred.iter_mut().zip(shifted).zip(&raw) {
        // Treats variation in the last bit as none. Scaling to unit length would otherwise make a feature of
        // it.
        let is_noise = scale.equalizes_features() && *centred <= f64::EPSILON.powi(2) * raw;
        if is_noise || *centred <= CONSTANT * CONSTANT * shifted {
            *centred = 0.0;
        }
    }
    if centred.iter().all(|square| *square == 0.0) {
        return Err(Error::input(match (raw.iter().all(|square| *square == 0.0), center) {
            (true, _) => "the data is all zero, or too small to square, so it has no components",
            (_, Center::Local) => {
                "the data is all zero once centred: every feature is constant within each agent"
            }
            _ => "the data is all zero once centred: every feature is constant",
        }));
    }
    let agents = world.total_over_agents(shards.len() as f64);
    let degrees_of_freedom = center.degrees_of_freedom(count.round() as usize, agents as usize);
    let scales = Arc::new(feature_scales(&centred, scale, degrees_of_freedom)?);
    shards.iter_mut().for_each(|shard| shard.scales = Arc::clone(&scales));
    let squares = centred.iter().zip(&*scales).map(|(square, scale)| square * scale * scale).collect();
    Ok(Standardized { shards, squares, offsets, lost: variations.losses(&scales, &raw, center) })
}

/// Each feature's sum of squares over all samples.
struct Squares {
    raw: Vec<f64>,
    centred: Vec<f64>,
}

/// Sets what each shard is centred on, and returns the sums of squares before and after centring.
fn set_offsets(shards: &mut [Shard], center: Center, world: Communicator) -> Squares {
    let common = Arc::new(match center {
        Center::Global => overall_means(shards, world),
        _ => vec![0.0; shards[0].mean.len()],
    });
    for shard in &mut *shards {
        shard.offset = Arc::clone(if center == Center::Local { &shard.mean } else { &common });
    }
    Squares {
        raw: totals(shards, world, |shard, feature| shard.squares_about(0.0, feature)),
        centred: totals(shards, world, |shard, feature| shard.squares_about(shard.offset[feature], feature)),
    }
}

/// The factor for each feature with the given sum of squares.
/// Spectral scaling starts as Frobenius scaling, and is finished once the operators exist.
pub fn feature_scales(squares: &[f64], scale: Scale, degrees_of_freedom: f64) -> Result<Vec<f64>> {
    let norm = squares.iter().sum::<f64>().sqrt();
    if !norm.is_normal() || scale == Scale::None && !(1.0 / LARGEST_NORM..LARGEST_NORM).contains(&norm) {
        return Err(out_of_range(norm));
    }
    let factor = |square: &f64| match scale {
        _ if !square.is_normal() => 0.0,
        Scale::UnitFeatures => 1.0 / square.sqrt(),
        Scale::UnitVariance => (degrees_of_freedom / square).sqrt(),
        Scale::Spectral | Scale::Frobenius => 1.0 / norm,
        Scale::None => 1.0,
    };
    Ok(squares.iter().map(factor).collect())
}

fn out_of_range(norm: f64) -> Error {
    let remedy = if norm.is_normal() { "Set `data.scale`" } else { "Change the units in the file" };
    let size = if norm > 1.0 { "large" } else { "small" };
    Error::input(format!("the data is too {size} to compute with: its norm is {norm:.1e}. {remedy}"))
}
