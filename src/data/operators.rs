//! The agents' operators, in the forms that the problem and the algorithms need.

use rayon::prelude::*;

use super::{
    gram::{Gram, GramForm},
    ground_truth::GroundTruth,
    shard::Shard,
};
use crate::{error::Result, runtime::limits::ensure_memory};

pub struct Operators {
    pub grams: Vec<Gram>,
    /// For batches, the samples are kept beside a packed C_i, so that the other algorithms of a race run as ever.
    pub tables: Vec<Gram>,
    pub bytes: f64,
}

impl Operators {
    /// `other_bytes` are held while they are built.
    pub fn of(
        shards: Vec<Shard>,
        ground_truth: Option<GroundTruth>,
        has_batches: bool,
        other_bytes: f64,
    ) -> Result<Self> {
        let choices = |shard: &Shard| {
            let choice = match ground_truth {
                Some(GroundTruth::LowRank(_)) => GramForm::Sparse,
                _ => GramForm::of(shard, ground_truth.is_some_and(GroundTruth::needs_samples)),
            };
            (choice, (has_batches && choice == GramForm::Packed).then(|| GramForm::of(shard, true)))
        };
        let bytes_of = |shard: &Shard| {
            let (choice, beside) = choices(shard);
            choice.bytes(shard) + beside.map_or(0.0, |beside| beside.bytes(shard))
        };
        let bytes = shards.iter().map(bytes_of).sum();
        ensure_memory(bytes + other_bytes, "the agents' data")?;
        let build = |shard: Shard| {
            let (choice, beside) = choices(&shard);
            let table = beside.map(|beside| Gram::of_shard(shard.clone(), beside));
            let gram = Gram::of_shard(shard, choice);
            (gram.clone(), table.unwrap_or(gram))
        };
        let (grams, tables) = shards.into_par_iter().with_max_len(1).map(build).unzip();
        Ok(Self { grams, tables, bytes })
    }
}
