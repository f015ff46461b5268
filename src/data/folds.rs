//! The folds of cross-validation. They run across all agents, so an agent may have no sample in some of them.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::{
    gram::{Gram, GramForm},
    pool::Pool,
    shard::Shard,
};
use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    linalg::add_multiple,
    random,
    random::Purpose,
    runtime::limits::ensure_memory,
    sharing::FOLDS,
};

/// Both parts are centred and scaled as all the samples are.
pub struct Fold {
    pub held_out: Pool,
    pub training: Pool,
    /// Each feature's sum of squares over the training samples.
    pub training_squares: Vec<f64>,
}

impl Fold {
    pub(super) fn times(self, factor: f64) -> Self {
        Self {
            held_out: self.held_out.times(factor),
            training: self.training.times(factor),
            training_squares: self.training_squares.iter().map(|squares| squares * factor).collect(),
        }
    }
}

/// The samples that one agent has in one fold.
struct Part {
    gram: Gram,
    squares: Vec<f64>,
}

pub(super) fn ensure_enough(samples: usize) -> Result<()> {
    if samples >= FOLDS {
        return Ok(());
    }
    let message = format!(
        "cross-validation needs {FOLDS} samples, and there are {samples}. Give a λ (--lambda), or a number of \
         non-zeros (--nonzeros)"
    );
    Err(Error::setting("problem.lambda", message))
}

/// `sizes` holds every agent's number of samples.
pub(super) fn folds(shards: &[Shard], sizes: &[usize], seed: u64, world: Communicator) -> Result<Vec<Fold>> {
    ensure_enough(sizes.iter().sum())?;
    let bytes: f64 = shards
        .iter()
        .map(|shard| GramForm::of(shard, false).bytes(shard) + shard.samples.bytes() as f64)
        .sum();
    ensure_memory(FOLDS as f64 * bytes, "the folds of cross-validation")?;
    let earlier_samples: Vec<usize> =
        sizes.iter().scan(0, |total, size| Some(std::mem::replace(total, *total + size))).collect();
    let parts: Vec<_> = (shards.par_iter().zip(world.local_agents(sizes.len())))
        .map(|(shard, agent)| {
            deal(shard, earlier_samples[agent], random::numbered_stream(seed, Purpose::Folds, agent))
        })
        .collect();
    let in_fold = |fold: usize| parts.iter().filter_map(move |parts| parts[fold].as_ref());
    let held_out: Vec<Pool> = (0..FOLDS)
        .map(|fold| {
            let grams: Vec<Gram> = in_fold(fold).map(|part| part.gram.clone()).collect();
            Pool::new(&if grams.is_empty() { vec![nothing_of(&shards[0])] } else { grams }, world)
        })
        .collect();
    let fold = |fold: usize| {
        let others = || (0..FOLDS).filter(move |other| *other != fold);
        let grams: Vec<Gram> = others().flat_map(|other| held_out[other].terms.clone()).collect();
        let mut training_squares = vec![0.0; shards[0].scales.len()];
        others().flat_map(in_fold).for_each(|part| add_multiple(&mut training_squares, 1.0, &part.squares));
        world.sum_over_agents(&mut training_squares);
        Fold { held_out: held_out[fold].clone(), training: Pool::new(&grams, world), training_squares }
    };
    Ok((0..FOLDS).map(fold).collect())
}

/// Deals an agent's samples in random order, going on at the fold where the agents before it stopped.
fn deal(shard: &Shard, earlier_samples: usize, mut stream: random::Stream) -> [Option<Part>; FOLDS] {
    let mut order: Vec<usize> = (0..shard.samples.shape().0).collect();
    order.shuffle(&mut stream);
    std::array::from_fn(|fold| {
        let dealt = order.iter().zip(earlier_samples..).filter(|(_, turn)| turn % FOLDS == fold);
        let rows: Vec<usize> = dealt.map(|(row, _)| *row).collect();
        (!rows.is_empty()).then(|| {
            let part = shard.select(&rows);
            Part { squares: part.prepared_squares(), gram: operator(part) }
        })
    })
}

/// The zero operator, with which a rank takes part in the sums of a fold that it has no sample of.
fn nothing_of(shard: &Shard) -> Gram {
    operator(Shard { scales: Arc::new(vec![0.0; shard.scales.len()]), ..shard.select(&[0]) })
}

fn operator(shard: Shard) -> Gram {
    let choice = GramForm::of(&shard, false);
    Gram::of_shard(shard, choice)
}
