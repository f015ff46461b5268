//! The root's model of C̄, which is exact on the span of V.
//!
//! ```text
//! Ĉ = FFᵀ + γ (A − GGᵀ)
//! ```
//!
//! FFᵀ is the Nyström approximation of C̄ + νI from its products with V. A is the root's own C_i + νI, and GGᵀ the same
//! approximation of that. So the root's data stands in for C̄ outside V, by the weight γ. The small shift ν keeps the
//! factors finite where C̄ is singular. Ĉ is only ever applied, and never formed.

use serde::{Deserialize, Serialize};

use super::basis::append;
use crate::{
    engine::Agent,
    linalg::{Matrix, Scratch, eigenpairs, jacobi_eigenpairs},
};

/// ν as a fraction of the norm of the first products.
const SHIFT: f64 = 1e-8;
const MAX_OWN_WEIGHT: f64 = 2.0;

#[derive(Deserialize, Serialize)]
pub struct Model {
    /// V, whose columns are orthonormal.
    pub basis: Matrix,
    /// F.
    mean_factor: Matrix,
    /// G.
    own_factor: Matrix,
    /// γ.
    own_weight: f64,
    /// ν.
    pub shift: f64,
    components: usize,
}

impl Model {
    /// A model that knows nothing yet. The `first` products give it its scale.
    pub fn new(first: &Matrix, components: usize) -> Self {
        let none = Matrix::zeros(first.rows(), 0);
        let shift = SHIFT * spectral_norm(first);
        Self { basis: none.clone(), mean_factor: none.clone(), own_factor: none, own_weight: 0.0, shift, components }
    }

    /// Whether it is exact everywhere.
    pub fn is_complete(&self) -> bool {
        self.basis.columns() == self.basis.rows()
    }

    /// Learns some `columns` that are orthogonal to V, from their products with the `mean` C̄ and with the root's `own`
    /// C_i.
    pub fn learn(&mut self, columns: &Matrix, mean: Matrix, own: Matrix) {
        let Self { basis, mean_factor, own_factor, shift, .. } = self;
        let [mean, own] = [(mean_factor, mean), (own_factor, own)].map(|(factor, mut surprise)| {
            surprise.add_sum([(*shift, columns)]);
            surprise.add_product(-1.0, factor, &Scratch::inner(factor, columns));
            surprise.add_product(-1.0, basis, &Scratch::inner(basis, &surprise));
            let (values, mut vectors) = jacobi_eigenpairs(&Scratch::symmetric_inner(columns, &surprise));
            vectors.scale_columns(&Vec::from_iter(values.iter().map(|value| value.max(*shift).sqrt().recip())));
            append(factor, &Scratch::product(&surprise, &vectors));
            surprise
        });
        append(basis, columns);
        // The weight is the one with which the root's own data would have foretold the mean's best.
        self.own_weight = (mean.dot(&own) / own.dot(&own)).clamp(0.0, MAX_OWN_WEIGHT);
    }

    /// Returns Ĉ `block`.
    pub fn times(&self, root: &Agent, block: &Matrix) -> Matrix {
        let mut product = block.zeros_like();
        if self.own_weight > 0.0 && !self.is_complete() {
            product.set_sum([(1.0, &root.covariance_times(block, self.components)), (self.shift, block)]);
            product.add_product(-1.0, &self.own_factor, &Scratch::inner(&self.own_factor, block));
            product.scale(self.own_weight);
        }
        product.add_product(1.0, &self.mean_factor, &Scratch::inner(&self.mean_factor, block));
        product
    }

    /// The gradient −(Ĉ − νI) X of the smooth part, which is the true one if X lies in the span of V.
    pub fn gradient(&self, root: &Agent, point: &Matrix) -> Matrix {
        let mut gradient = self.times(root, point);
        gradient.scale_and_add(-1.0, [(self.shift, point)]);
        gradient
    }

    /// Lower bounds on the leading eigenvalues of C̄, one for each component.
    pub fn leading_variances(&self) -> Vec<f64> {
        let inner = Scratch::symmetric_inner(&self.mean_factor, &self.mean_factor);
        let values = eigenpairs(&inner).map_or_else(|| vec![f64::NAN], |(values, _)| values);
        values.iter().take(self.components).map(|value| value - self.shift).collect()
    }
}

pub fn spectral_norm(matrix: &Matrix) -> f64 {
    jacobi_eigenpairs(&Scratch::symmetric_inner(matrix, matrix)).0[0].sqrt()
}
