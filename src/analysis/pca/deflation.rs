//! What each component can still gain, given those before it.
//!
//! With C_k for Σ C_i less what the scores of the components before k explain, x_kᵀC_kx_k is component k's adjusted
//! variance, and C_kx_k the pull on its loadings.

use crate::{
    data::Pool,
    linalg::{Matrix, Scratch},
    runtime::stage,
};

/// A component that keeps less than this share of its variance after the earlier ones has none of its own.
const DEPENDENT: f64 = 1e-12;

#[derive(Clone)]
pub struct Deflation {
    pub vectors: Matrix,
    /// The adjusted variances, as sums of squares.
    pub variances: Vec<f64>,
}

/// (Σ C_i) X, the same on all ranks.
pub fn product(loadings: &Matrix, pool: &Pool) -> Matrix {
    stage::cancellation_point();
    let mut product = loadings.zeros_like();
    pool.multiply(loadings, &mut product);
    pool.world.broadcast(product.padded_mut());
    product
}

impl Deflation {
    pub fn of(loadings: &Matrix, products: &Matrix) -> Self {
        let mut pulls = Self::none(loadings);
        for column in 0..loadings.columns() {
            pulls.push(
                &loadings.copy_of_columns(column..column + 1),
                products.copy_of_columns(column..column + 1),
            );
        }
        pulls
    }

    /// Those of no component yet.
    pub fn none(loadings: &Matrix) -> Self {
        Self { vectors: loadings.zeros_like(), variances: Vec::new() }
    }

    pub fn total(&self) -> f64 {
        self.variances.iter().sum()
    }

    /// What a component explains of a feature's sum of squares.
    pub fn explained(&self, feature: usize, component: usize) -> f64 {
        let variance = self.variances[component];
        if variance > 0.0 { self.vectors[(feature, component)].powi(2) / variance } else { 0.0 }
    }

    /// Turns `product` from Cx into C_kx, for the k that comes next.
    pub fn deflate(&self, vector: &Matrix, product: &mut Matrix) {
        let mut shares = Scratch::inner(&self.vectors, vector);
        for (index, variance) in self.variances.iter().enumerate().filter(|(_, variance)| **variance > 0.0) {
            shares[(index, 0)] /= variance;
        }
        product.add_product(-1.0, &self.vectors, &shares);
    }

    pub fn push(&mut self, vector: &Matrix, mut product: Matrix) {
        let whole = vector.dot(&product);
        self.deflate(vector, &mut product);
        let variance = Some(vector.dot(&product)).filter(|variance| *variance > DEPENDENT * whole);
        if variance.is_some() {
            self.vectors.column_mut(self.variances.len()).copy_from_slice(product.column(0));
        }
        self.variances.push(variance.unwrap_or(0.0));
    }
}
