//! How far each sample lies from the others: within the components, and away from them.

use crate::linalg::{Matrix, Scratch, dot, jacobi_eigenpairs};

/// A direction counts as absent if its eigenvalue is below this, with a diagonal of ones.
const NULL: f64 = 1e-10;

/// A row for each sample, with its score distance and its residual distance.
///
/// The score distance is the Mahalanobis length of its `scores`, whose `covariance` is that of the fitted samples.
/// The residual distance is from the prepared sample, whose squared length is in `squares`, to the span of the
/// `loadings`.
pub fn distances(scores: &Matrix, squares: &[f64], loadings: &Matrix, covariance: &Matrix) -> Matrix {
    let within = inverse_forms(scores, covariance);
    let in_span = inverse_forms(scores, &Scratch::symmetric_inner(loadings, loadings));
    Matrix::from_fn(scores.rows(), 2, |row, column| match column {
        0 => within[row].sqrt(),
        _ => (squares[row] - in_span[row]).clamp(0.0, f64::INFINITY).sqrt(),
    })
}

/// tᵀM⁺t for each row t of `scores`. M is first scaled to a diagonal of ones, so that a weak component is not lost
/// beside a strong one.
fn inverse_forms(scores: &Matrix, matrix: &Matrix) -> Vec<f64> {
    let size = matrix.rows();
    let scale = |index: usize| Some(matrix[(index, index)].sqrt().recip()).filter(|scale| scale.is_finite());
    let scales = Vec::from_iter((0..size).map(|index| scale(index).unwrap_or(0.0)));
    let (values, vectors) =
        jacobi_eigenpairs(&Matrix::from_fn(size, size, |a, b| scales[a] * matrix[(a, b)] * scales[b]));
    let whitening = Matrix::from_fn(size, size, |row, column| match values[column] > NULL {
        true => scales[row] * vectors[(row, column)] / values[column].sqrt(),
        false => 0.0,
    });
    let whitened = Scratch::product(scores, &whitening).transposed();
    (0..whitened.columns()).map(|sample| dot(whitened.column(sample), whitened.column(sample))).collect()
}
