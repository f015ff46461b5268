//! The LDLᵀ factorization, for the small systems inside a round. LAPACK is avoided there, since calls from
//! several threads would queue on its lock.

use pulp::Simd;

use super::{Matrix, simd::arch};

/// Overwrites the lower triangle of a positive definite matrix with LD, with 1/D on the diagonal.
/// A pivot that rounding left below `least_pivot` is raised to it.
#[pulp::with_simd(ldlt = arch())]
#[inline(always)]
pub fn ldlt_with<S: Simd>(simd: S, matrix: &mut Matrix, least_pivot: f64) {
    let (size, stride) = (matrix.rows(), matrix.stride());
    for step in 0..size {
        let (pivot_column, later) = matrix.padded_mut()[step * stride..].split_at_mut(stride);
        let reciprocal = 1.0 / pivot_column[step].max(least_pivot);
        for (index, column) in (step + 1..).zip(later.chunks_exact_mut(stride)) {
            let factor = simd.splat_f64s(-pivot_column[index] * reciprocal);
            // Updates whole SIMD vectors. That also changes entries above the diagonal, which are never read.
            let first = index / S::F64_LANES;
            let (column, pivots) = (S::as_mut_simd_f64s(column).0, S::as_simd_f64s(pivot_column).0);
            for (entry, pivot) in column[first..].iter_mut().zip(&pivots[first..]) {
                *entry = simd.mul_add_e_f64s(factor, *pivot, *entry);
            }
        }
        pivot_column[step] = reciprocal;
    }
}

/// Replaces `values` with the solution of the system that `ldlt` worked on.
pub fn solve_ldlt(factor: &Matrix, values: &mut [f64]) {
    for step in 0..values.len() {
        let column = factor.column(step);
        let multiple = values[step] * column[step];
        values.iter_mut().zip(column).skip(step + 1).for_each(|(value, entry)| *value -= multiple * entry);
    }
    for step in (0..values.len()).rev() {
        let column = factor.column(step);
        // Sums from the last term to the first, so that only the final term waits for the previous step.
        let known: f64 = values[step + 1..].iter().zip(&column[step + 1..]).rev().map(|(a, b)| a * b).sum();
        values[step] = (values[step] - known) * column[step];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, plain_product, random_matrix, transposed};

    #[test]
    fn the_factor_recovers_a_known_solution() {
        for size in AWKWARD_SIZES {
            let root = random_matrix(size, 2 * size, 1);
            let mut matrix = plain_product(&root, &transposed(&root));
            let solution = random_matrix(size, 1, 2);
            let mut values = plain_product(&matrix, &solution);
            ldlt(&mut matrix, 0.0);
            solve_ldlt(&matrix, values.column_mut(0));
            assert_near(&values, &solution, 1e-10);
        }
    }
}
