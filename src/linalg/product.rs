//! Matrix products, cut into pieces that stay in cache.

use std::ops::Range;

use super::{
    Matrix, Scratch,
    kernel::{Base, Prefetch, View, combine, inner},
};

/// The columns of A that AB reads side by side. More would defeat the processor's prefetcher.
const DEPTH: usize = 64;
/// The rows that AᵀB takes at a time, so that a tile's columns of B stay in the first-level cache.
const HEIGHT: usize = 1024;

#[inline]
pub(super) fn pieces(length: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length.div_ceil(size)).map(move |piece| piece * size..length.min((piece + 1) * size))
}

impl Matrix {
    /// Sets this matrix to weight · AB.
    #[inline]
    pub fn set_product(&mut self, weight: f64, a: &Self, b: &Self) {
        if a.columns() == 0 {
            self.fill(0.0);
        }
        self.product_onto(Base::Zero, weight, a, b);
    }

    /// Adds weight · AB.
    #[inline]
    pub fn add_product(&mut self, weight: f64, a: &Self, b: &Self) {
        self.product_onto(Base::Itself, weight, a, b);
    }

    /// Sets this matrix to base + AB.
    #[inline]
    pub(crate) fn set_sum_with_product(&mut self, base: &Self, a: &Self, b: &Self) {
        self.product_onto(Base::Other(base), 1.0, a, b);
    }

    /// Sets this matrix to AᵀB.
    pub fn set_inner(&mut self, a: &Self, b: &Self) {
        assert!(a.rows() == b.rows() && self.shape() == (a.columns(), b.columns()));
        self.padded_mut().fill(0.0);
        for rows in pieces(a.stride(), HEIGHT) {
            inner((self, 0), 1.0, View::rows(a, rows.clone()), View::rows(b, rows), &mut Prefetch::none(a));
        }
    }

    /// Removes from each column its part in the span of the orthonormal `basis`.
    pub(crate) fn remove_span(&mut self, basis: &Self) {
        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            self.add_product(-1.0, basis, &Scratch::inner(basis, self));
        }
    }

    fn product_onto(&mut self, mut base: Base, weight: f64, a: &Self, b: &Self) {
        assert!(a.columns() == b.rows() && self.shape() == (a.rows(), b.columns()));
        for depth in pieces(a.columns(), DEPTH) {
            let piece = View::of(a, 0..a.stride(), depth.clone());
            combine((self, 0), base, weight, piece, View::rows(b, depth), &mut Prefetch::none(a));
            base = Base::Itself;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, plain_product, random_matrix, transposed};

    #[test]
    fn products_match_the_plain_loop_on_awkward_shapes() {
        for rows in AWKWARD_SIZES.into_iter().chain([1031]) {
            for (depth, columns) in AWKWARD_SIZES.into_iter().zip([1, 2, 3, 4, 5, 6, 7, 11, 50, 9, 10, 13]) {
                let (a, b) = (random_matrix(rows, depth, 1), random_matrix(depth, columns, 2));
                let expected = plain_product(&a, &b);
                let mut product = random_matrix(rows, columns, 3);
                product.set_product(3.0, &a, &b);
                product.add_product(-2.0, &a, &b);
                assert_near(&product, &expected, 1e-11);

                let mut inner = random_matrix(depth, columns, 4);
                inner.set_inner(&a, &expected);
                assert_near(&inner, &plain_product(&transposed(&a), &expected), 1e-8);
            }
        }
    }
}
