//! Products with a sparse matrix. The dense operands are transposed, so that each non-zero meets one cache line.

use pulp::Simd;

use super::{Matrix, Scratch, product::pieces, simd::arch};

/// Compressed rows, with sorted column indices.
pub type SparseRows = sprs::CsMatI<f64, u32, usize>;

impl Matrix {
    /// Sets this matrix to weight · SB.
    pub(crate) fn set_sparse_product(&mut self, weight: f64, sparse: &SparseRows, b: &Self) {
        assert_eq!(sparse.shape(), (self.rows(), b.rows()));
        self.through_transposes(weight, b, |result, b| accumulate(result, sparse, b, false));
    }

    /// Sets this matrix to weight · SᵀB.
    pub(crate) fn set_sparse_inner(&mut self, weight: f64, sparse: &SparseRows, b: &Self) {
        assert_eq!(sparse.shape(), (b.rows(), self.rows()));
        self.through_transposes(weight, b, |result, b| accumulate(result, sparse, b, true));
    }

    fn through_transposes(&mut self, weight: f64, b: &Self, add: impl FnOnce(&mut Self, &Self)) {
        let mut operand = Scratch::new(b.columns(), b.rows());
        operand.set_transposed(1.0, b);
        let mut result = Scratch::new(self.columns(), self.rows());
        result.padded_mut().fill(0.0);
        add(&mut result, &operand);
        self.set_transposed(weight, &result);
    }

    /// Sets this matrix to weight · `other`ᵀ, in blocks that stay in cache.
    pub(crate) fn set_transposed(&mut self, weight: f64, other: &Self) {
        const BLOCK: usize = 256;
        let (own_stride, other_stride, source) = (self.stride(), other.stride(), other.padded());
        for columns in pieces(other.columns(), BLOCK) {
            for rows in pieces(other.rows(), BLOCK) {
                let target = self.padded_mut();
                for column in columns.clone() {
                    for row in rows.clone() {
                        target[row * own_stride + column] = weight * source[column * other_stride + row];
                    }
                }
            }
        }
    }
}

/// Adds S_jk times column k of `source` to column j of `target`, or with `transposed`, column j to column k.
#[pulp::with_simd(accumulate = arch())]
#[inline(always)]
fn accumulate_with<S: Simd>(
    simd: S,
    target: &mut Matrix,
    sparse: &SparseRows,
    source: &Matrix,
    transposed: bool,
) {
    let height = source.stride() / S::F64_LANES;
    let (target, source) = (S::as_mut_simd_f64s(target.padded_mut()).0, S::as_simd_f64s(source.padded()).0);
    for (row, entries) in sparse.outer_iterator().enumerate() {
        for (column, value) in entries.iter() {
            let (to, from) = if transposed { (column, row) } else { (row, column) };
            for (total, term) in
                target[to * height..][..height].iter_mut().zip(&source[from * height..][..height])
            {
                *total = simd.mul_add_e_f64s(simd.splat_f64s(*value), *term, *total);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, plain_product, random_matrix, transposed};

    #[test]
    fn sparse_products_match_the_plain_loop_on_awkward_shapes() {
        for (rows, components) in
            AWKWARD_SIZES.into_iter().chain([300]).zip([1, 5, 8, 9, 17].into_iter().cycle())
        {
            let mut dense = random_matrix(rows, 37, 1);
            dense.map(|entry| if entry > 1.0 { entry } else { 0.0 });
            let array = ndarray::Array2::from_shape_fn(dense.shape(), |entry| dense[entry]);
            let sparse = SparseRows::csr_from_dense(array.view(), 0.0);
            let (mut point, mut product) =
                (random_matrix(37, components, 2), random_matrix(rows, components, 3));
            product.set_sparse_product(1.0, &sparse, &point);
            assert_near(&product, &plain_product(&dense, &point), 1e-12);
            point.set_sparse_inner(1.0, &sparse, &product);
            assert_near(&point, &plain_product(&transposed(&dense), &product), 1e-10);
        }
    }
}
