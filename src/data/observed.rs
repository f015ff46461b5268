//! Samples with gaps: each is reduced to its observed entries, over which alone it is centred and scaled.

use std::sync::Arc;

use rayon::prelude::*;

use super::{
    linkage::{self, Freedom},
    settings::{Center, Scale},
    shard::Shard,
    standardize::{Standardized, feature_scales},
};
use crate::{
    collective::communicator::Communicator,
    error::{Error, Result},
    read::{Features, Samples, SparseRows, names, quoted},
    runtime::limits::ensure_memory,
};

/// A feature is constant if centring shrinks its sum of squares below this fraction.
const CONSTANT: f64 = 1e-24;

/// This rank's observed entries, one matrix for each agent. A stored zero is an observation.
pub struct Observed {
    tables: Vec<SparseRows>,
    /// How often each feature is observed, over all agents.
    counts: Vec<f64>,
    samples: f64,
    world: Communicator,
}

impl Observed {
    pub fn of(all: Vec<Samples>, world: Communicator) -> Result<Self> {
        ensure_memory(
            all.iter().map(|own| (own.bytes() + 12 * own.stored()) as f64).sum(),
            "the observed entries",
        )?;
        let tables: Vec<SparseRows> = all.into_par_iter().map(|samples| without_gaps(&samples)).collect();
        let counts = sums(&tables, world, |_, _| 1.0);
        let samples = world.total_over_agents(tables.iter().map(|table| table.rows() as f64).sum());
        Ok(Self { tables, counts, samples, world })
    }

    /// Notices about samples with too few entries for so many `components`, and about a table without gaps.
    pub fn notices(&self, components: usize) -> impl Iterator<Item = String> + use<> {
        let rows = self.tables.iter().flat_map(SparseRows::outer_iterator);
        let thin = self.world.total_over_agents(rows.filter(|row| row.nnz() <= components).count() as f64);
        let of_samples = (thin > 0.0).then(|| {
            format!(
                "{thin} of {} samples have at most {components} observed entries, so they count only with a `problem.ridge`",
                self.samples
            )
        });
        let of_table = self.counts.iter().all(|count| *count == self.samples).then(|| {
            "no entry is missing, so there is nothing to complete. If the file has one entry in each row, set `data.pivot`. If \
             a number such as 0 stands for a gap, name it in `data.missing_values`"
                .to_owned()
        });
        of_samples.into_iter().chain(of_table)
    }

    /// Finds what the observed entries leave open of a span of so many `components`, and adds `warnings` of that.
    pub fn find_freedom(
        &self,
        components: usize,
        has_ridge: bool,
        features: &Features,
        warnings: &mut Vec<String>,
    ) -> Freedom {
        let pattern = linkage::Pattern::of(&self.tables, components, self.world);
        let counts = if has_ridge { &self.counts } else { &pattern.counts };
        let rare_features =
            Vec::from_iter((0..counts.len()).filter(|feature| counts[*feature] < components as f64));
        let listed = names::list(rare_features.iter().map(|feature| quoted(&features.name(*feature))));
        let subject = if rare_features.len() > 1 {
            format!("the features {listed} are")
        } else {
            format!("the feature {listed} is")
        };
        let among = if has_ridge { "" } else { " in the samples that have enough entries" };
        warnings.extend((!rare_features.is_empty()).then(|| {
            format!(
                "{subject} observed fewer than {components} times{among}. The data does not determine such a feature, and \
                 `transform --fill` leaves its gaps NaN"
            )
        }));
        let (free_direction, warning) = pattern.test(features).unzip();
        warnings.extend(warning);
        Freedom { free_direction, rare_features }
    }

    /// Centres and scales the observed entries. The means are subtracted here and now, since an offset that
    /// is applied later would fill the gaps.
    pub fn standardize(self, center: Center, scale: Scale) -> Result<Standardized> {
        let offsets = self.means(center);
        let Self { mut tables, counts, samples, world } = self;
        let raw = sums(&tables, world, |_, value| value * value);
        for (table, means) in tables.iter_mut().zip(&offsets) {
            for mut row in table.outer_iterator_mut() {
                row.iter_mut().for_each(|(feature, value)| *value -= means[feature]);
            }
        }
        let mut squares = sums(&tables, world, |_, value| value * value);
        let constants =
            squares.iter_mut().zip(raw).filter(|(square, raw)| raw.is_finite() && **square <= CONSTANT * raw);
        constants.for_each(|(square, _)| *square = 0.0);
        if squares.iter().all(|square| *square == 0.0) {
            return Err(Error::input(
                "the observed entries are all zero once centred, so they have no components",
            ));
        }
        // Scales a feature as if it were observed in every sample, so that a rare one is not stretched to
        // make up for its gaps.
        let filled = |(square, count): (&f64, f64)| match scale {
            Scale::UnitFeatures | Scale::UnitVariance => square * samples / count.max(1.0),
            _ => *square,
        };
        let agents = world.total_over_agents(tables.len() as f64);
        let degrees_of_freedom = center.degrees_of_freedom(samples as usize, agents as usize);
        let scales = Arc::new(feature_scales(
            &squares.iter().zip(counts).map(filled).collect::<Vec<_>>(),
            scale,
            degrees_of_freedom,
        )?);
        squares.iter_mut().zip(&*scales).for_each(|(square, scale)| *square *= scale * scale);
        let offset = Arc::new(vec![0.0; scales.len()]);
        let shard = |table| Shard {
            offset: Arc::clone(&offset),
            scales: Arc::clone(&scales),
            ..Shard::new(Samples::Sparse(table))
        };
        Ok(Standardized {
            shards: tables.into_iter().map(shard).collect(),
            squares,
            offsets,
            lost: Vec::new(),
        })
    }

    /// What each agent's features are centred on.
    fn means(&self, center: Center) -> Vec<Arc<Vec<f64>>> {
        let mean = |tables: &[SparseRows], world, counts: &[f64]| {
            Arc::new(sums(tables, world, |feature, value| value / counts[feature]))
        };
        let common = match center {
            Center::Local => {
                let alone = Communicator::SINGLE;
                return self
                    .tables
                    .chunks(1)
                    .map(|own| mean(own, alone, &sums(own, alone, |_, _| 1.0)))
                    .collect();
            }
            Center::Global => mean(&self.tables, self.world, &self.counts),
            Center::None => Arc::new(vec![0.0; self.counts.len()]),
        };
        vec![common; self.tables.len()]
    }
}

/// For each feature, the sum of `term(feature, value)` over its observed entries.
fn sums(tables: &[SparseRows], world: Communicator, term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    world.sum_over_agents_in_order(tables[0].cols(), |totals| {
        for (feature, value) in tables.iter().flat_map(|table| table.indices().iter().zip(table.data())) {
            totals[*feature as usize] += term(*feature as usize, *value);
        }
    })
}

fn without_gaps(samples: &Samples) -> SparseRows {
    let (rows, features) = samples.shape();
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in 0..rows {
        for (feature, value) in samples.observed(row) {
            indices.push(feature as u32);
            values.push(value);
        }
        starts.push(values.len());
    }
    SparseRows::new((rows, features), starts, indices, values)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn prepared(center: Center, scale: Scale) -> Vec<Vec<f64>> {
        const GAP: f64 = f64::NAN;
        let agents = [array![[1.0, GAP], [3.0, 0.0]], array![[5.0, GAP], [7.0, 4.0]]].map(Samples::Dense);
        let observed = Observed::of(agents.to_vec(), Communicator::SINGLE).unwrap();
        let entries = |shard: &Shard| {
            let Samples::Sparse(rows) = &shard.samples else { panic!("gaps were filled") };
            rows.iter().map(|(value, (_, feature))| value * shard.scales[feature as usize]).collect()
        };
        observed.standardize(center, scale).unwrap().shards.iter().map(entries).collect()
    }

    #[test]
    fn only_observed_entries_are_centred_and_a_zero_is_one() {
        assert_eq!(prepared(Center::None, Scale::None), [[1.0, 3.0, 0.0], [5.0, 7.0, 4.0]]);
        assert_eq!(prepared(Center::Global, Scale::None), [[-3.0, -1.0, -2.0], [1.0, 3.0, 2.0]]);
        assert_eq!(prepared(Center::Local, Scale::None), [[-1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]]);
    }

    #[test]
    fn a_unit_feature_would_have_length_one_without_its_gaps() {
        let first = &prepared(Center::Global, Scale::UnitFeatures)[0];
        assert!((first[0] + 3.0 / 20.0_f64.sqrt()).abs() < 1e-15 && first[2] == -0.5);
    }
}
