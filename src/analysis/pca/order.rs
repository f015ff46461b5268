//! The order and the signs in which components are reported.

use crate::{
    data::Pool,
    linalg::{Matrix, make_largest_positive},
};

/// The largest variance first, and each largest loading positive.
pub fn in_order(loadings: &Matrix, pool: &Pool) -> Matrix {
    let covariance = pool.covariance(loadings);
    let variances = (0..loadings.columns()).map(|column| covariance[(column, column)]).collect();
    with_positive_signs(with_columns(loadings, &descending_order(variances)))
}

/// Makes the largest loading of each column positive.
pub fn with_positive_signs(mut loadings: Matrix) -> Matrix {
    (0..loadings.columns()).for_each(|column| make_largest_positive(loadings.column_mut(column)));
    loadings
}

pub fn descending_order(variances: Vec<f64>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..variances.len()).collect();
    order.sort_by(|a, b| variances[*b].total_cmp(&variances[*a]));
    order
}

pub fn with_columns(matrix: &Matrix, order: &[usize]) -> Matrix {
    Matrix::from_fn(matrix.rows(), order.len(), |row, column| matrix[(row, order[column])])
}
