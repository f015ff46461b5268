//! The leading principal axes of the pooled data, each found to its own precision, and the data's rank.

use super::pool::Pool;
use crate::{
    linalg::{Matrix, make_largest_positive, without_last_bits},
    random::{self, Purpose},
};

/// One solve resolves the axes whose eigenvalue is at least this fraction of its largest.
const RESOLVED: f64 = 1e-6;
/// With all features scaled alike, an eigenvalue below this fraction of the largest is rounding error.
const NULL: f64 = 1e-11;
/// With all features scaled alike, an eigenvalue below minus this fraction of the largest shows that a matrix
/// is no covariance. Printing a true covariance to a few digits moves its eigenvalues by less.
const NEGATIVE: f64 = 1e-5;

pub struct Axes {
    pub vectors: Matrix,
    /// The eigenvalues of Σ C_i, largest first; 0 beyond the rank.
    pub values: Vec<f64>,
    /// The rank of Σ C_i, counted no further than the number of axes.
    pub rank: usize,
    pub has_settled: bool,
}

impl Axes {
    /// Finds `count` axes. Weak ones are solved for again with the strong ones removed, unless the matrix is
    /// indefinite. `squares` is the diagonal of Σ C_i.
    pub(super) fn of(pool: &Pool, count: usize, squares: &[f64], is_semidefinite: bool) -> Self {
        let (vectors, has_settled) = pool.find_axes(count);
        let mut axes = Self { values: variances(pool, &vectors), vectors, rank: count, has_settled };
        let mut known = axes.resolved_from(0);
        if known < count && is_semidefinite {
            axes.rank = rank(pool, count, squares).max(known);
            while known < axes.rank {
                axes.find_again_from(known, pool);
                known = axes.resolved_from(known);
            }
            axes.values[axes.rank..].fill(0.0);
        }
        axes
    }

    /// The least eigenvalue that is not zero.
    pub fn weakest(&self) -> f64 {
        without_last_bits(self.values[self.rank - 1])
    }

    /// The index after the last axis that the solve which began at `first` has resolved.
    fn resolved_from(&self, first: usize) -> usize {
        let later = self.values[first + 1..].iter();
        first + 1 + later.take_while(|value| **value >= RESOLVED * self.values[first]).count()
    }

    /// Solves for the axes from `first` on, with the stronger ones taken out of the operator.
    fn find_again_from(&mut self, first: usize, pool: &Pool) {
        let known = self.vectors.copy_of_columns(0..first);
        let (found, _) =
            pool.leading_eigenvectors(self.values.len() - first, &|block| block.remove_span(&known));
        let mut stream = random::stream(0, Purpose::Probe);
        for column in first..self.values.len() {
            let earlier = self.vectors.copy_of_columns(0..column);
            let mut vector = found.copy_of_columns(column - first..column - first + 1);
            vector.remove_span(&earlier);
            // Beyond the rank, the solver may return an axis that was removed. A random direction replaces
            // it.
            while vector.norm() < 0.01 {
                vector = Matrix::gaussian(vector.shape(), &mut stream);
                vector.remove_span(&earlier);
            }
            vector.scale(1.0 / vector.norm());
            make_largest_positive(vector.column_mut(0));
            self.vectors.column_mut(column).copy_from_slice(vector.column(0));
        }
        self.values = variances(pool, &self.vectors);
    }
}

/// The most negative eigenvalue of a matrix that is no covariance.
pub(super) fn negative_eigenvalue(pool: &Pool, diagonal: &[f64]) -> Option<f64> {
    let scales = unit_scales(diagonal, 1.0);
    let (least, largest) =
        pool.extreme_eigenvalues(&|block| block.zip(&scales, |entry, scale| entry * scale));
    (least < -NEGATIVE * largest).then(|| pool.extreme_eigenvalues(&|_| {}).0)
}

/// Counts the rank up to `count`. The features are scaled alike first, so that their units do not hide it.
fn rank(pool: &Pool, count: usize, squares: &[f64]) -> usize {
    let scales = unit_scales(squares, 0.0);
    let equalize = |block: &mut Matrix| block.zip(&scales, |entry, scale| entry * scale);
    let (mut vectors, _) = pool.leading_eigenvectors(count, &equalize);
    equalize(&mut vectors);
    let values = variances(pool, &vectors);
    values.iter().filter(|value| **value > NULL * values[0]).count()
}

/// A column of the factors that bring each diagonal entry to ±1.
fn unit_scales(diagonal: &[f64], for_zero: f64) -> Matrix {
    Matrix::from_fn(diagonal.len(), 1, |row, _| {
        if diagonal[row].is_normal() { diagonal[row].abs().sqrt().recip() } else { for_zero }
    })
}

fn variances(pool: &Pool, vectors: &Matrix) -> Vec<f64> {
    let covariance = pool.covariance(vectors);
    (0..vectors.columns()).map(|index| covariance[(index, index)]).collect()
}
