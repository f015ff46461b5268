//! The order and the signs in which components are reported.

use crate::{
    data::Pool,
    linalg::{Matrix, make_largest_positive},
};

/// The largest variance first, and each largest loading positive.
pub fn in_order(loadings: &Matrix, pool: &Pool) -> Matrix {
    let covariance = pool.covariance(loadings);
    let mut sorted = with_columns(
        loadings,
        &descending_order((0..loadings.columns()).map(|k| covariance[(k, k)]).collect()),
    );
    (0..sorted.columns()).for_each(|column| make_largest_positive(sorted.column_mut(column)));
    sorted
}

pub fn descending_order(variances: Vec<f64>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..variances.len()).collect();
    order.sort_by(|a, b| variances[*b].total_cmp(&variances[*a]));
    order
}

pub fn with_columns(matrix: &Matrix, order: &[usize]) -> Matrix {
    Matrix::from_fn(matrix.rows(), order.len(), |row, column| matrix[(row, order[column])])
}
