//! C = AᵀA, formed once and stored as a packed symmetric matrix.
//!
//! Where many features are constant within a shard, as the border pixels of images are, only the others are
//! packed, centred on the shard's own mean μ. The rest of C is the rank-one term m (μ − offset)(μ − offset)ᵀ.

use std::ops::Range;

use crate::{
    data::shard::Shard,
    linalg::{Matrix, MixedPrecision, ReferencePoint, Scratch, Symmetric},
    read::Samples,
};

/// The samples that are added to C at a time.
const BATCH: usize = 96;
/// With fewer features, leaving out the constant ones costs more than it saves.
const MIN_COMPACTED: usize = 64;

pub struct Packed {
    matrix: MixedPrecision,
    compaction: Option<Compaction>,
    /// Whether it is the sum over all agents, whose products may take all threads.
    is_pooled: bool,
}

struct Compaction {
    /// The packed features, as runs of consecutive ones.
    runs: Vec<Range<usize>>,
    shift: Matrix,
}

/// The number of features that are packed.
pub fn size(shard: &Shard) -> usize {
    let (features, varying) =
        (shard.spread.len(), shard.spread.iter().filter(|spread| **spread != 0.0).count());
    if features >= MIN_COMPACTED && 20 * varying < 19 * features { varying } else { features }
}

/// The scaled vector √m (μ − center), for m samples. Sums of products about `center` exceed those about μ by
/// its outer product.
fn shift(shard: &Shard, center: &[f64]) -> Matrix {
    Matrix::from_fn(center.len(), 1, |feature, _| {
        shard.count().sqrt() * (shard.mean[feature] - center[feature]) * shard.scales[feature]
    })
}

impl Packed {
    pub fn pooled(matrix: Symmetric) -> Self {
        Self { matrix: MixedPrecision::new(matrix), compaction: None, is_pooled: true }
    }

    pub fn of_shard(shard: &Shard) -> Self {
        let ((samples, features), size) = (shard.samples.shape(), size(shard));
        let compaction = (size < features).then(|| Compaction::new(shard));
        let pack = |all: &[f64], packed: &mut [f64]| match &compaction {
            Some(compaction) => compaction.gather(all, packed),
            None => packed.copy_from_slice(all),
        };
        // Takes the sums about a pivot. It is zero wherever the mean is too small to cause cancellation,
        // which keeps sparse samples sparse, and the mean elsewhere.
        let is_small =
            |feature: usize| shard.count() * shard.mean[feature].powi(2) <= 16.0 * shard.spread[feature];
        let pivot: Vec<f64> =
            (0..features).map(|feature| if is_small(feature) { 0.0 } else { shard.mean[feature] }).collect();
        let (mut matrix, mut row) = (Symmetric::zeros(size), vec![0.0; features]);
        for first in (0..samples).step_by(BATCH) {
            let mut batch = Scratch::new(size, BATCH.min(samples - first));
            for index in 0..batch.columns() {
                shard.copy_row(first + index, &pivot, &mut row);
                pack(&row, batch.column_mut(index));
            }
            let nonzeros = batch.padded().iter().filter(|entry| **entry != 0.0).count();
            if size >= MIN_COMPACTED && 3 * nonzeros < batch.padded().len() {
                matrix.add_sparse_outer_products(&batch);
            } else {
                matrix.add_outer_products(1.0, &batch);
            }
        }
        // Converts the sums about the pivot to sums about the mean, and those to sums about the offset.
        let to_offset = compaction.is_none().then_some((1.0, &*shard.offset));
        for (sign, center) in [(-1.0, &pivot)].into_iter().chain(to_offset) {
            let mut term = Matrix::zeros(size, 1);
            pack(shift(shard, center).column(0), term.column_mut(0));
            matrix.add_outer_products(sign, &term);
        }
        Self { matrix: MixedPrecision::new(matrix), compaction, is_pooled: false }
    }

    pub fn of_matrix(values: &Samples, scales: &[f64]) -> Self {
        let (mut matrix, mut row) = (Symmetric::zeros(scales.len()), vec![0.0; scales.len()]);
        for (column, scale) in scales.iter().enumerate() {
            values.copy_row(column, &mut row);
            for (entry, index) in matrix.lower_column_mut(column).iter_mut().zip(column..) {
                *entry = scale * row[index] * scales[index];
            }
        }
        matrix.mirror();
        Self::pooled(matrix)
    }

    pub fn size(&self) -> usize {
        self.matrix.exact.size()
    }

    pub fn multiply(
        &self,
        reference: Option<&mut ReferencePoint>,
        weight: f64,
        point: &Matrix,
        product: &mut Matrix,
    ) {
        let multiply = |point: &Matrix, product: &mut Matrix| match reference {
            Some(reference) => self.matrix.multiply_near(reference, weight, point, product),
            None if self.is_pooled => self.matrix.exact.multiply_in_parallel(weight, point, product),
            None => self.matrix.exact.multiply(weight, point, product),
        };
        let Some(compaction) = &self.compaction else { return multiply(point, product) };
        let [mut input, mut output] = [(); 2].map(|()| Scratch::new(self.size(), point.columns()));
        (0..point.columns())
            .for_each(|column| compaction.gather(point.column(column), input.column_mut(column)));
        multiply(&input, &mut output);
        product.set_product(weight, &compaction.shift, &Scratch::inner(&compaction.shift, point));
        for column in 0..point.columns() {
            compaction.scatter(output.column(column), product.column_mut(column));
        }
    }

    /// Adds C to the lower triangle of `total`.
    pub fn add_to(&self, total: &mut Symmetric) {
        let features: Vec<usize> = match &self.compaction {
            Some(compaction) => compaction.runs.iter().flat_map(Range::clone).collect(),
            None => (0..self.size()).collect(),
        };
        self.matrix.exact.for_each_column(|column, first_row, entries| {
            let target = total.lower_column_mut(features[column]);
            for (feature, entry) in features[column..].iter().zip(&entries[column - first_row..]) {
                target[feature - features[column]] += entry;
            }
        });
        if let Some(compaction) = &self.compaction {
            total.add_outer_products(1.0, &compaction.shift);
        }
    }
}

impl Compaction {
    fn new(shard: &Shard) -> Self {
        let varying: Vec<usize> =
            (0..shard.spread.len()).filter(|feature| shard.spread[*feature] != 0.0).collect();
        let runs = varying.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
        Self { runs, shift: shift(shard, &shard.offset) }
    }

    fn gather(&self, all: &[f64], packed: &mut [f64]) {
        let mut start = 0;
        for run in &self.runs {
            packed[start..][..run.len()].copy_from_slice(&all[run.clone()]);
            start += run.len();
        }
    }

    /// Adds `packed` to its places in `all`.
    fn scatter(&self, packed: &[f64], all: &mut [f64]) {
        let mut start = 0;
        for run in &self.runs {
            all[run.clone()].iter_mut().zip(&packed[start..]).for_each(|(total, term)| *total += term);
            start += run.len();
        }
    }
}
