//! The agents' operators, in the forms that the problem and the algorithms need.

use rayon::prelude::*;

use super::{
    gram::{Gram, GramForm},
    requirements::Storage,
    shard::Shard,
};
use crate::{error::Result, runtime::limits::ensure_memory};

pub struct Operators {
    pub grams: Vec<Gram>,
    /// The operators that mini-batches draw from. Beside a packed C_i the samples are kept a second time, so
    /// that the other algorithms of a race still use the packed form.
    pub tables: Vec<Gram>,
    pub bytes: f64,
}

impl Operators {
    /// Builds the operators, after checking that they fit in memory beside `other_bytes`.
    pub fn of(shards: Vec<Shard>, storage: Storage, has_batches: bool, other_bytes: f64) -> Result<Self> {
        let forms = |shard: &Shard| {
            let form = match storage {
                Storage::ObservedEntries => GramForm::Sparse,
                _ => GramForm::of(shard, storage.needs_samples()),
            };
            (form, (has_batches && form == GramForm::Packed).then(|| GramForm::of(shard, true)))
        };
        let bytes_of = |shard: &Shard| {
            let (form, beside) = forms(shard);
            form.bytes(shard) + beside.map_or(0.0, |beside| beside.bytes(shard))
        };
        let bytes = shards.iter().map(bytes_of).sum();
        ensure_memory(bytes + other_bytes, "the agents' data")?;
        let build = |shard: Shard| {
            let (form, beside) = forms(&shard);
            let table = beside.map(|beside| Gram::of_shard(shard.clone(), beside));
            let gram = Gram::of_shard(shard, form);
            (gram.clone(), table.unwrap_or(gram))
        };
        let (grams, tables) = shards.into_par_iter().with_max_len(1).map(build).unzip();
        Ok(Self { grams, tables, bytes })
    }
}
