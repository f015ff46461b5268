//! A solution's columns as a statistician expects them.

use crate::{
    data::Pool,
    linalg::{Matrix, Scratch, graded_eigenpairs, make_largest_positive},
    manifold::Constraints,
    subproblem::Geometry,
};

/// A turn loses the weak axes in the rounding of the strong ones. The next one starts with those apart.
const TURNS: usize = 3;

/// Principal axes wherever F ignores a rotation, the largest variance first, and each largest loading positive.
pub fn loadings(solution: &Matrix, geometry: &Geometry, pool: &Pool) -> Matrix {
    let mut loadings = solution.clone();
    if geometry.constraints == Some(Constraints::All) && geometry.regularizer.ignores_rotation() {
        for _ in 0..if geometry.grading.is_some() { TURNS } else { 1 } {
            let turned = Scratch::product(&loadings, &graded_eigenpairs(&pool.covariance(&loadings)).1);
            loadings.assign(&turned);
        }
    }
    in_order(&loadings, pool)
}

/// The largest variance first, and each largest loading positive.
pub fn in_order(loadings: &Matrix, pool: &Pool) -> Matrix {
    let covariance = pool.covariance(loadings);
    let mut order: Vec<usize> = (0..loadings.columns()).collect();
    order.sort_by(|a, b| covariance[(*b, *b)].total_cmp(&covariance[(*a, *a)]));
    let mut sorted =
        Matrix::from_fn(loadings.rows(), order.len(), |row, column| loadings[(row, order[column])]);
    (0..order.len()).for_each(|column| make_largest_positive(sorted.column_mut(column)));
    sorted
}
