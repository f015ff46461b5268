//! An agent's C_i = A_iᵀA_i as an operator, in whichever form makes C_iX cheapest.

mod factor;
mod packed;
mod span;

use std::sync::{Arc, OnceLock};

pub use factor::Factor;
use packed::Packed;
pub use span::Span;

use super::shard::Shard;
use crate::{
    linalg::{
        Matrix, MixedPrecision, ReferencePoint, SparseRows, Symmetric, inner_products, spectral_radius,
    },
    read::Samples,
};

/// What a multiplication by a sparse entry costs, in dense multiplications.
const SPARSE_COST: usize = 6;
/// Up to this many features C_i is always packed, since one small product is faster than the two with A_i.
const ALWAYS_PACKED: usize = 32;
/// Data is wide from this many features on, if it has several for each sample.
const MIN_WIDE: usize = 1024;
/// The most samples for which the norm is found from AAᵀ. With more, forming that takes longer than it saves.
const MAX_SAMPLES_FOR_NORM: usize = 200;

enum Form {
    Packed(Packed),
    Factor(Factor),
    /// C_i itself is sparse.
    Sparse(SparseRows),
}

/// The operator weight · C. Clones share the storage.
#[derive(Clone)]
pub struct Gram {
    form: Arc<Form>,
    weight: f64,
    size: usize,
    unweighted_norm: Arc<OnceLock<f64>>,
}

/// The form that a shard will take, which is known before it is built.
#[derive(Clone, Copy, PartialEq)]
pub enum GramForm {
    Packed,
    Dense,
    Sparse,
}

impl GramForm {
    pub fn of(shard: &Shard, keeps_samples: bool) -> Self {
        let (samples, features) = shard.samples.shape();
        let (factor, factor_cost) = match &shard.samples {
            Samples::Sparse(values) if SPARSE_COST * values.nnz() < samples * features => {
                (Self::Sparse, 2 * SPARSE_COST * (values.nnz() + features))
            }
            _ => (Self::Dense, 2 * samples * features),
        };
        let is_packed_cheaper = features <= ALWAYS_PACKED || packed::size(shard).pow(2) <= factor_cost;
        if is_packed_cheaper && !keeps_samples { Self::Packed } else { factor }
    }

    pub fn bytes(self, shard: &Shard) -> f64 {
        match self {
            Self::Packed => MixedPrecision::bytes(packed::size(shard)),
            Self::Dense => 8.0 * shard.samples.shape().0 as f64 * shard.mean.len().next_multiple_of(8) as f64,
            Self::Sparse => shard.samples.bytes() as f64,
        }
    }
}

impl Gram {
    fn new(form: Form, size: usize) -> Self {
        Self { form: Arc::new(form), weight: 1.0, size, unweighted_norm: Arc::default() }
    }

    pub fn of_shard(shard: Shard, form: GramForm) -> Self {
        let size = shard.mean.len();
        let stored = match form {
            GramForm::Packed => Form::Packed(Packed::of_shard(&shard)),
            GramForm::Dense => Form::Factor(Factor::dense(&shard)),
            GramForm::Sparse => Form::Factor(Factor::sparse(shard)),
        };
        Self::new(stored, size)
    }

    /// The symmetric matrix with the entries scales[j] · matrix[j, k] · scales[k].
    pub fn of_matrix(matrix: Samples, scales: &[f64]) -> Self {
        let form = match matrix {
            Samples::Sparse(mut rows) => {
                for (mut row, scale) in rows.outer_iterator_mut().zip(scales) {
                    row.iter_mut().for_each(|(column, value)| *value *= scale * scales[column]);
                }
                Form::Sparse(rows)
            }
            dense => Form::Packed(Packed::of_matrix(&dense, scales)),
        };
        Self::new(form, scales.len())
    }

    /// The sum of `grams` as one operator, if that is cheaper than all of them.
    pub fn pooled(grams: &[Self]) -> Option<Self> {
        let first = grams.first()?;
        if grams.iter().all(|gram| Arc::ptr_eq(&gram.form, &first.form)) {
            return Some(first.clone().times(grams.len() as f64));
        }
        if first.size.pow(2) > grams.iter().map(Self::cost).sum() {
            return None;
        }
        let mut total = Symmetric::zeros(first.size);
        for gram in grams {
            match &*gram.form {
                Form::Packed(packed) => packed.add_to(&mut total),
                Form::Factor(Factor::Dense(transposed)) => total.add_outer_products(1.0, transposed),
                _ => return None,
            }
        }
        total.mirror();
        Some(Self::new(Form::Packed(Packed::pooled(total)), first.size).times(first.weight))
    }

    pub fn times(self, factor: f64) -> Self {
        Self { weight: self.weight * factor, ..self }
    }

    /// The number of features, n.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Sets `product` to factor · CX.
    pub fn multiply(&self, factor: f64, point: &Matrix, product: &mut Matrix) {
        let weight = factor * self.weight;
        match &*self.form {
            Form::Packed(packed) => packed.multiply(None, weight, point, product),
            Form::Factor(samples) => samples.combine(weight, &samples.scores(point), product),
            Form::Sparse(rows) => product.set_sparse_product(weight, rows, point),
        }
    }

    /// Like `multiply`, and maybe faster and less exact if `point` is near the last ones that `reference` has seen.
    pub fn multiply_near(
        &self,
        reference: &mut ReferencePoint,
        factor: f64,
        point: &Matrix,
        product: &mut Matrix,
    ) {
        match &*self.form {
            Form::Packed(packed) => packed.multiply(Some(reference), factor * self.weight, point, product),
            _ => self.multiply(factor, point, product),
        }
    }

    /// ‖C‖₂, to about six digits.
    pub fn norm(&self) -> f64 {
        // Computes the norm outside the lock. A thread that waits for parallel work may pick up this same
        // call, and would deadlock.
        let norm = self.unweighted_norm.get().copied().unwrap_or_else(|| self.find_unweighted_norm());
        self.weight.abs() * self.unweighted_norm.get_or_init(|| norm)
    }

    fn find_unweighted_norm(&self) -> f64 {
        let are_few = |samples: usize| samples <= MAX_SAMPLES_FOR_NORM && self.is_wide_for(samples);
        if let Some(samples) = self.dense_samples().filter(|samples| are_few(samples.columns())) {
            let small = inner_products(&[samples]);
            return spectral_radius((small.rows(), 1), 1e-8, |vector, image| {
                image.set_product(1.0, &small, vector)
            });
        }
        spectral_radius((self.size, 1), 1e-8, |vector, image| self.multiply(1.0 / self.weight, vector, image))
    }

    fn is_wide_for(&self, samples: usize) -> bool {
        self.size >= MIN_WIDE.max(4 * samples)
    }

    /// Aᵀ, if it was kept.
    fn dense_samples(&self) -> Option<&Matrix> {
        match &*self.form {
            Form::Factor(Factor::Dense(transposed)) => Some(transposed),
            _ => None,
        }
    }

    /// The number of samples that it has kept, if any.
    pub fn samples(&self) -> usize {
        if let Form::Factor(factor) = &*self.form { factor.count() } else { 0 }
    }

    /// Returns the samples B and the weight w, with C = w BᵀB. The samples must have been kept.
    pub fn kept_samples(&self) -> (&Factor, f64) {
        let Form::Factor(factor) = &*self.form else { unreachable!("the samples were asked for") };
        (factor, self.weight)
    }

    /// The time for each column of a product, in dense multiplications.
    pub fn cost(&self) -> usize {
        match &*self.form {
            Form::Packed(packed) => packed.size().pow(2) + self.size,
            Form::Factor(Factor::Dense(transposed)) => 2 * transposed.padded().len(),
            Form::Factor(Factor::Sparse { rows, .. }) => 2 * SPARSE_COST * (rows.nnz() + self.size),
            Form::Sparse(rows) => SPARSE_COST * (rows.nnz() + self.size),
        }
    }

    pub fn form_name(&self) -> &'static str {
        match &*self.form {
            Form::Packed(_) => "packed C_i",
            Form::Factor(Factor::Dense(_)) => "dense A_i",
            Form::Factor(Factor::Sparse { .. }) => "sparse A_i",
            Form::Sparse(_) => "sparse C_i",
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis};

    use super::*;
    use crate::{
        collective::communicator::Communicator,
        data::{
            settings::{Center, Scale},
            standardize::{Standardized, standardize},
        },
        linalg::testing::{assert_near, random_matrix},
    };

    #[test]
    fn every_form_matches_the_plain_centred_product() {
        let (random, point) = (random_matrix(150, 90, 1), random_matrix(90, 3, 2));
        // Every third feature is zero in the first shard, so its packed form leaves those out.
        let is_kept = |row, column| random[(row, column)] > 0.3 && (row >= 70 || column % 3 > 0);
        let all = Array2::from_shape_fn((150, 90), |at| if is_kept(at.0, at.1) { random[at] } else { 0.0 });
        let centred = &all - &all.mean_axis(Axis(0)).unwrap();
        let unit = &centred / &centred.map_axis(Axis(0), |feature| feature.dot(&feature).sqrt());
        let expected = |rows: usize| {
            let own = unit.slice(ndarray::s![..rows, ..]);
            let product = own.t().dot(&own.dot(&Array2::from_shape_fn((90, 3), |at| point[at])));
            Matrix::from_fn(90, 3, |row, column| product[(row, column)])
        };
        let sparse = Samples::Sparse(SparseRows::csr_from_dense(all.view(), 0.0));
        let dense = Samples::Dense(all);
        for (samples, form) in [
            (&dense, GramForm::Packed),
            (&dense, GramForm::Dense),
            (&sparse, GramForm::Packed),
            (&sparse, GramForm::Sparse),
        ] {
            let parts =
                [0..70, 70..150].map(|rows| Shard::new(samples.select(&rows.collect::<Vec<_>>()))).to_vec();
            let Standardized { shards, squares, .. } =
                standardize(parts, Center::Global, Scale::UnitFeatures, Communicator::SINGLE).unwrap();
            assert!((squares.iter().sum::<f64>() - 90.0).abs() < 1e-12);
            let grams: Vec<_> = shards.into_iter().map(|shard| Gram::of_shard(shard, form)).collect();
            let mut product = point.zeros_like();
            grams[0].multiply(1.0, &point, &mut product);
            assert_near(&product, &expected(70), 1e-12);
            if form != GramForm::Sparse {
                Gram::pooled(&grams).unwrap().multiply(1.0, &point, &mut product);
                assert_near(&product, &expected(150), 1e-12);
            }
        }
    }
}
