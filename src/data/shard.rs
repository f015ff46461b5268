//! One agent's samples, with their moments.

use std::sync::Arc;

use crate::{collective::communicator::Communicator, read::Samples};

/// One agent's samples. Prepared, a sample is (raw − offset) · scales.
#[derive(Clone)]
pub struct Shard {
    pub samples: Samples,
    /// Each sample's weight, if they differ. Sparse samples have none.
    pub weights: Option<Vec<f64>>,
    pub mean: Arc<Vec<f64>>,
    /// Each feature's sum of squares about `mean`.
    pub spread: Vec<f64>,
    pub offset: Arc<Vec<f64>>,
    pub scales: Arc<Vec<f64>>,
}

impl Shard {
    pub fn new(samples: Samples) -> Self {
        Self::weighted(samples, None)
    }

    pub fn weighted(samples: Samples, weights: Option<Vec<f64>>) -> Self {
        let (mean, spread) = moments(&samples, weights.as_deref());
        Self {
            samples,
            weights,
            mean: Arc::new(mean),
            spread,
            offset: Arc::default(),
            scales: Arc::default(),
        }
    }

    /// These `rows` of the samples, centred and scaled as all are.
    pub fn select(&self, rows: &[usize]) -> Self {
        let weights = self.weights.as_ref().map(|weights| rows.iter().map(|row| weights[*row]).collect());
        Self {
            offset: Arc::clone(&self.offset),
            scales: Arc::clone(&self.scales),
            ..Self::weighted(self.samples.select(rows), weights)
        }
    }

    /// Subtracts the offset from the features that are `chosen`. Sparse samples change only where no entry is
    /// zero.
    pub fn shifted(mut self, chosen: &[bool]) -> Self {
        let pivot = |feature: usize| if chosen[feature] { self.offset[feature] } else { 0.0 };
        match &mut self.samples {
            Samples::Dense(values) => {
                values.indexed_iter_mut().for_each(|((_, feature), value)| *value -= pivot(feature))
            }
            Samples::Sparse(values) => {
                let (rows, mut stored) = (values.rows(), vec![0; values.cols()]);
                values.indices().iter().for_each(|feature| stored[*feature as usize] += 1);
                for mut row in values.outer_iterator_mut() {
                    let whole = row.iter_mut().filter(|(feature, _)| stored[*feature] == rows);
                    whole.for_each(|(feature, value)| *value -= pivot(feature));
                }
            }
            Samples::Bytes(_) => {}
        }
        Self::weighted(self.samples, self.weights)
    }

    /// For each of `features`, which are sorted, the value that all samples have, if it is constant.
    pub fn constants(&self, features: &[usize]) -> Vec<Option<f64>> {
        let mut constants: Vec<_> =
            features.iter().map(|feature| Some(self.samples.get(0, *feature))).collect();
        let mut meet =
            |place: usize, value: f64| constants[place] = constants[place].filter(|first| *first == value);
        let rows = self.samples.shape().0;
        if let Samples::Sparse(values) = &self.samples {
            let mut stored = vec![0; features.len()];
            for (feature, value) in values.indices().iter().zip(values.data()) {
                if let Ok(place) = features.binary_search(&(*feature as usize)) {
                    stored[place] += 1;
                    meet(place, *value);
                }
            }
            (0..features.len()).filter(|place| stored[*place] < rows).for_each(|place| meet(place, 0.0));
        } else {
            for row in 1..rows {
                features
                    .iter()
                    .enumerate()
                    .for_each(|(place, feature)| meet(place, self.samples.get(row, *feature)));
            }
        }
        constants
    }

    /// The number of samples, each counted by its weight.
    pub fn count(&self) -> f64 {
        self.weights.as_ref().map_or(self.samples.shape().0 as f64, |weights| weights.iter().sum())
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// A feature's sum of squared distances from `center`.
    pub fn squares_about(&self, center: f64, feature: usize) -> f64 {
        self.spread[feature] + self.count() * (self.mean[feature] - center).powi(2)
    }

    /// Each feature's sum of squares, once the samples are centred and scaled.
    pub fn prepared_squares(&self) -> Vec<f64> {
        let of_feature = |(feature, scale): (usize, &f64)| {
            self.squares_about(self.offset[feature], feature) * scale * scale
        };
        self.scales.iter().enumerate().map(of_feature).collect()
    }

    /// Writes (raw − center) · scales of one sample into `values`, times the root of its weight.
    pub fn copy_row(&self, row: usize, center: &[f64], values: &mut [f64]) {
        self.samples.copy_row(row, values);
        for ((value, center), scale) in values.iter_mut().zip(center).zip(self.scales.iter()) {
            *value = (*value - center) * scale;
        }
        if let Some(weights) = &self.weights {
            values.iter_mut().for_each(|value| *value *= weights[row].sqrt());
        }
    }
}

/// For each feature, the sum of `term(shard, feature)` over the shards of all ranks.
pub fn totals(shards: &[Shard], world: Communicator, term: impl Fn(&Shard, usize) -> f64) -> Vec<f64> {
    world.sum_over_agents_in_order(shards[0].mean.len(), |totals| {
        for shard in shards {
            totals.iter_mut().enumerate().for_each(|(feature, total)| *total += term(shard, feature));
        }
    })
}

/// Each feature's mean over the samples of all ranks.
pub fn overall_means(shards: &[Shard], world: Communicator) -> Vec<f64> {
    let count = world.total_over_agents(shards.iter().map(Shard::count).sum());
    totals(shards, world, |shard, feature| shard.count() / count * shard.mean[feature])
}

/// Each feature's mean, and its sum of squares about that.
fn moments(samples: &Samples, weights: Option<&[f64]>) -> (Vec<f64>, Vec<f64>) {
    let (rows, features) = samples.shape();
    let count = weights.map_or(rows as f64, |weights| weights.iter().sum());
    let [mut mean, mut spread, mut sums, mut row] = [(); 4].map(|()| vec![0.0; features]);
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
    // Sums the differences from the first sample. They do not cancel, and are exactly zero for a constant
    // feature.
    samples.copy_row(0, &mut mean);
    for index in 1..rows {
        samples.copy_row(index, &mut row);
        let weight = weights.map_or(1.0, |weights| weights[index]);
        for (((sum, square), value), first) in sums.iter_mut().zip(&mut spread).zip(&row).zip(&mean) {
            *sum += weight * (value - first);
            *square += weight * (value - first) * (value - first);
        }
    }
    for ((mean, spread), sum) in mean.iter_mut().zip(&mut spread).zip(sums) {
        *mean += sum / count;
        *spread -= sum / count * sum;
    }
    (mean, spread)
}
