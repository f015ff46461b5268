//! Eigenpairs of a small symmetric matrix by Jacobi's rotations.
//!
//! Where rows differ in scale by many orders, this finds the small eigenvalues to their own precision, and not
//! only to that of the largest. It also takes no lock, so a round may call it.

use super::{Matrix, lapack::eigenpairs};

/// Beyond this size the sweeps take too long, and LAPACK is used instead.
const LARGEST_SIZE: usize = 100;
const MAX_SWEEPS: usize = 40;

/// The eigenvalues, largest first, and the eigenvectors. A matrix that is not finite gives values that are not.
pub fn jacobi_eigenpairs(matrix: &Matrix) -> (Vec<f64>, Matrix) {
    let size = matrix.rows();
    if size > LARGEST_SIZE
        && let Some(pairs) = eigenpairs(matrix)
    {
        return pairs;
    }
    let (mut matrix, mut vectors) =
        (matrix.clone(), Matrix::from_fn(size, size, |row, column| f64::from(row == column)));
    for _ in 0..MAX_SWEEPS {
        let pairs = (0..size).flat_map(|b| (0..b).map(move |a| (a, b)));
        if pairs.filter(|(a, b)| annihilate(&mut matrix, &mut vectors, *a, *b)).count() == 0 {
            break;
        }
    }
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|a, b| matrix[(*b, *b)].total_cmp(&matrix[(*a, *a)]));
    let values = order.iter().map(|index| matrix[(*index, *index)]).collect();
    (values, Matrix::from_fn(size, size, |row, column| vectors[(row, order[column])]))
}

/// Applies the rotation in the plane of `a` and `b` that makes their entry zero. Returns false if the entry
/// was negligible already.
fn annihilate(matrix: &mut Matrix, vectors: &mut Matrix, a: usize, b: usize) -> bool {
    let (first, second, entry) = (matrix[(a, a)], matrix[(b, b)], matrix[(a, b)]);
    let is_significant = entry.abs() > f64::EPSILON * first.abs().sqrt() * second.abs().sqrt();
    if !is_significant {
        return false;
    }
    let cotangent = (second - first) / (2.0 * entry);
    let tangent = cotangent.signum() / (cotangent.abs() + cotangent.hypot(1.0));
    let cosine = tangent.hypot(1.0).recip();
    for turned in [&mut *matrix, vectors] {
        for row in 0..turned.rows() {
            let (left, right) = (turned[(row, a)], turned[(row, b)]);
            turned[(row, a)] = cosine * (left - tangent * right);
            turned[(row, b)] = cosine * (right + tangent * left);
        }
    }
    for index in 0..matrix.rows() {
        (matrix[(a, index)], matrix[(b, index)]) = (matrix[(index, a)], matrix[(index, b)]);
    }
    (matrix[(a, a)], matrix[(b, b)]) = (first - tangent * entry, second + tangent * entry);
    (matrix[(a, b)], matrix[(b, a)]) = (0.0, 0.0);
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{
        Scratch,
        testing::{assert_near, plain_product, random_matrix},
    };

    #[test]
    fn the_pairs_satisfy_their_equation() {
        for size in [1, 2, 7, 20] {
            let mut matrix = random_matrix(size, size, 1);
            matrix.symmetrize();
            let (values, vectors) = jacobi_eigenpairs(&matrix);
            let scaled = Matrix::from_fn(size, size, |row, column| vectors[(row, column)] * values[column]);
            assert_near(&plain_product(&matrix, &vectors), &scaled, 1e-13);
            assert!(Scratch::gram_defect(&vectors).norm() < 1e-13 && values.is_sorted_by(|a, b| a >= b));
        }
    }

    #[test]
    fn a_small_eigenvalue_beside_a_huge_one_keeps_its_digits() {
        let entries = [[1.0, 0.6e12], [0.6e12, 1e24]];
        let (values, _) = jacobi_eigenpairs(&Matrix::from_fn(2, 2, |row, column| entries[row][column]));
        // The determinant divided by the other eigenvalue.
        assert!((values[1] - 0.64).abs() < 1e-14);
    }
}
