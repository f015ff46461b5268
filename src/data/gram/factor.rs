//! The prepared samples A themselves, for products Aᵀ(AX).

use super::MIN_WIDE;
use crate::{
    data::shard::Shard,
    linalg::{Matrix, Scratch, SparseRows},
    read::Samples,
};

pub enum Factor {
    /// Aᵀ: one sample a column.
    Dense(Matrix),
    /// A = rows − 1 offsetᵀ, so that centring fills nothing in.
    Sparse { rows: SparseRows, offset: Matrix },
}

impl Factor {
    pub(super) fn dense(shard: &Shard) -> Self {
        let (samples, features) = shard.samples.shape();
        let mut transposed = Matrix::zeros(features, samples);
        (0..samples).for_each(|row| shard.copy_row(row, &shard.offset, transposed.column_mut(row)));
        Self::Dense(transposed)
    }

    pub(super) fn sparse(shard: Shard) -> Self {
        let Samples::Sparse(mut rows) = shard.samples else { return Self::dense(&shard) };
        for mut row in rows.outer_iterator_mut() {
            row.iter_mut().for_each(|(feature, value)| *value *= shard.scales[feature]);
        }
        let offset =
            Matrix::from_fn(rows.cols(), 1, |feature, _| shard.offset[feature] * shard.scales[feature]);
        Self::Sparse { rows, offset }
    }

    /// The number of samples.
    pub fn count(&self) -> usize {
        match self {
            Self::Dense(transposed) => transposed.columns(),
            Self::Sparse { rows, .. } => rows.rows(),
        }
    }

    /// The stored entries of a sparse A, without its offset.
    pub fn sparse_rows(&self) -> Option<&SparseRows> {
        if let Self::Sparse { rows, .. } = self { Some(rows) } else { None }
    }

    /// The `chosen` samples, one a column.
    pub fn gather(&self, chosen: &[usize]) -> Scratch {
        let (Self::Dense(tall) | Self::Sparse { offset: tall, .. }) = self;
        let mut samples = Scratch::new(tall.rows(), chosen.len());
        for (place, sample) in chosen.iter().enumerate() {
            let entries = samples.column_mut(place);
            match self {
                Self::Dense(transposed) => entries.copy_from_slice(transposed.column(*sample)),
                Self::Sparse { rows, offset } => {
                    entries.iter_mut().zip(offset.column(0)).for_each(|(entry, offset)| *entry = -offset);
                    let row = rows.outer_view(*sample);
                    row.iter().flat_map(|row| row.iter()).for_each(|(at, value)| entries[at] += value);
                }
            }
        }
        samples
    }

    /// The scores AX.
    pub fn scores(&self, point: &Matrix) -> Scratch {
        match self {
            Self::Dense(transposed) => (point.rows() >= MIN_WIDE)
                .then(|| Scratch::inner_with_few(transposed, point))
                .flatten()
                .unwrap_or_else(|| Scratch::inner(transposed, point)),
            Self::Sparse { rows, offset } => {
                let mut scores = Scratch::new(rows.rows(), point.columns());
                scores.set_sparse_product(1.0, rows, point);
                scores.add_product(-1.0, &Scratch::ones(rows.rows()), &Scratch::inner(offset, point));
                scores
            }
        }
    }

    /// Sets `product` to weight · Aᵀ scores.
    pub fn combine(&self, weight: f64, scores: &Matrix, product: &mut Matrix) {
        match self {
            Self::Dense(transposed) => product.set_product(weight, transposed, scores),
            Self::Sparse { rows, offset } => {
                product.set_sparse_inner(weight, rows, scores);
                product.add_product(-weight, offset, &Scratch::inner(&Scratch::ones(rows.rows()), scores));
            }
        }
    }

    /// A column with each sample's squared length.
    pub fn squared_lengths(&self) -> Matrix {
        match self {
            Self::Dense(transposed) => Matrix::from_fn(transposed.columns(), 1, |sample, _| {
                transposed.column(sample).iter().map(|entry| entry * entry).sum()
            }),
            Self::Sparse { rows, offset } => {
                let (mut lengths, of_zeros) = (Matrix::zeros(rows.rows(), 1), offset.dot(offset));
                for (length, row) in lengths.column_mut(0).iter_mut().zip(rows.outer_iterator()) {
                    let changes =
                        row.iter().map(|(feature, value)| value * (value - 2.0 * offset[(feature, 0)]));
                    *length = of_zeros + changes.sum::<f64>();
                }
                lengths
            }
        }
    }
}
