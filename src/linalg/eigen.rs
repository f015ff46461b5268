//! Leading eigenvectors of a symmetric operator, by block Lanczos with thick restarts.
//!
//! The operator is only ever applied to thin blocks, so it may be huge, implicit or spread over many ranks.

use super::{Matrix, Scratch, lapack::eigenpairs};
use crate::runtime::stage;

/// The residual, as a fraction of the operator's norm, at which an eigenvector is accepted.
const TOLERANCE: f64 = 5e-14;
/// A row of the eigenvectors that is shorter than this is rounding error.
const ZERO_ROW: f64 = 1e-11;
const MAX_STEPS: usize = 400;

/// Finds as many leading eigenvectors as the guess `vectors` has columns, each with its largest entry
/// positive. Also returns whether they converged.
pub fn leading_eigenvectors(vectors: Matrix, apply: impl FnMut(&Matrix, &mut Matrix)) -> (Matrix, bool) {
    leading_eigenvectors_within(MAX_STEPS, vectors, apply)
}

/// Like [`leading_eigenvectors`], but applies the operator at most `steps` times.
pub fn leading_eigenvectors_within(
    steps: usize,
    mut vectors: Matrix,
    mut apply: impl FnMut(&Matrix, &mut Matrix),
) -> (Matrix, bool) {
    let (size, count) = vectors.shape();
    let capacity = (5 * count).max(32);
    let mut directions = vectors.clone();
    let (mut basis, mut image) = (Matrix::zeros(size, 0), Matrix::zeros(size, 0));
    let mut settled = false;
    for _ in 0..steps {
        stage::cancellation_point();
        let known = basis.columns();
        (0..count).for_each(|column| extend(&mut basis, directions.copy_of_columns(column..column + 1)));
        settled = basis.columns() == known;
        if settled {
            break;
        }
        let block = basis.copy_of_columns(known..basis.columns());
        let mut product = block.zeros_like();
        apply(&block, &mut product);
        (0..product.columns()).for_each(|column| image.push_column(product.column(column)));

        let Some((values, rotation)) = eigenpairs(&Scratch::symmetric_inner(&basis, &image)) else { break };
        let leading = rotation.copy_of_columns(0..count);
        vectors.set_product(1.0, &basis, &leading);
        directions.set_product(1.0, &image, &leading);
        let norm = values[0].abs().max(values[values.len() - 1].abs());
        for (column, value) in values.iter().enumerate().take(count) {
            let residual = directions.column_mut(column);
            residual.iter_mut().zip(vectors.column(column)).for_each(|(entry, own)| *entry -= value * own);
            let is_small =
                residual.iter().map(|entry| (entry / norm).powi(2)).sum::<f64>().sqrt() <= TOLERANCE;
            residual.iter_mut().for_each(|entry| *entry = if is_small { 0.0 } else { *entry / norm });
        }
        if basis.columns() + count > capacity {
            let kept = rotation.copy_of_columns(0..capacity / 2);
            for matrix in [&mut basis, &mut image] {
                let mut rotated = Matrix::zeros(size, kept.columns());
                rotated.set_product(1.0, matrix, &kept);
                *matrix = rotated;
            }
        }
    }
    // Sets rows to exact zero that are zero but for rounding, as a constant feature's is. A subgradient would
    // otherwise take its sign from the rounding error.
    let mut row_norms = Matrix::zeros(size, 1);
    row_norms.set_row_norms(&vectors);
    vectors.zip(&row_norms, |entry, norm| if norm < ZERO_ROW { 0.0 } else { entry });
    (0..count).for_each(|column| make_largest_positive(vectors.column_mut(column)));
    (vectors, settled)
}

/// Appends the part of `direction` that is new to the orthonormal `basis`, if there is any.
fn extend(basis: &mut Matrix, mut direction: Matrix) {
    let length = direction.norm();
    if length == 0.0 || basis.columns() == basis.rows() {
        return;
    }
    // The second pass removes what rounding left of the first.
    for _ in 0..2 {
        direction.add_product(-1.0, basis, &Scratch::inner(basis, &direction));
    }
    let remainder = direction.norm();
    if remainder > 1e-10 * length {
        direction.scale(1.0 / remainder);
        basis.push_column(direction.column(0));
    }
}

/// Flips the sign of `vector` if its largest entry is negative.
pub fn make_largest_positive(vector: &mut [f64]) {
    // Of entries that tie up to rounding the first decides, so that every processor picks the same sign.
    let largest = vector.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    if vector.iter().find(|entry| entry.abs() >= largest * (1.0 - 1e-9)).is_some_and(|entry| *entry < 0.0) {
        vector.iter_mut().for_each(|entry| *entry = -*entry);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{probe, testing::assert_near};

    fn of_diagonal(diagonal: &Matrix, count: usize) -> Matrix {
        let (vectors, settled) = leading_eigenvectors(probe((diagonal.rows(), count)), |block, product| {
            product.assign(block);
            product.zip(diagonal, |entry, factor| entry * factor);
        });
        assert!(settled);
        vectors
    }

    #[test]
    fn a_diagonal_operator_gives_the_unit_vectors_of_its_largest_entries() {
        for (size, count) in [(1, 1), (5, 5), (9, 3), (40, 7), (500, 4)] {
            let diagonal = Matrix::from_fn(size, 1, |row, _| 1.0 / (1.0 + row as f64) - 0.7);
            let expected = Matrix::from_fn(size, count, |row, column| f64::from(row == column));
            assert_near(&of_diagonal(&diagonal, count), &expected, 1e-11);
        }
    }

    #[test]
    fn an_operator_of_low_rank_still_gives_an_orthonormal_block() {
        let vectors = of_diagonal(&Matrix::from_fn(60, 1, |row, _| f64::from(row == 7)), 4);
        assert!((vectors[(7, 0)] - 1.0).abs() < 1e-13);
        assert!(Scratch::gram_defect(&vectors).norm() < 1e-13);
    }
}
