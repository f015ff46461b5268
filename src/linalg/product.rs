//! Matrix products, cut into pieces that stay in cache.

use std::ops::Range;

use super::{
    Matrix, Scratch,
    kernel::{Base, Prefetch, View, combine, inner},
    sums::sum_parts,
};

/// The columns of A that AB reads side by side. More would defeat the processor's prefetcher.
const DEPTH: usize = 64;
/// The rows that AᵀB takes at a time, so that a tile's columns of B stay in the first-level cache.
const HEIGHT: usize = 1024;

/// The rows that are copied aside at a time, to be read from the cache.
const COPIED_HEIGHT: usize = 248;

/// Cuts `0..length` into ranges of `size`. The last may be shorter.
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

    /// Replaces this matrix X with XB, for a square B.
    pub(crate) fn multiply_by(&mut self, b: &Self) {
        assert!(b.shape() == (self.columns(), self.columns()));
        for rows in pieces(self.stride(), COPIED_HEIGHT) {
            let part = side_by_side(&[self], rows.clone());
            let (a, b) = (View::rows(&part, 0..rows.len()), View::rows(b, 0..b.rows()));
            combine((self, rows.start), Base::Zero, 1.0, a, b, &mut Prefetch::none(&part));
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

/// Copies these `rows` of all the blocks into one matrix, side by side.
fn side_by_side(blocks: &[&Matrix], rows: Range<usize>) -> Scratch {
    let mut part = Scratch::new(rows.len(), blocks.iter().map(|block| block.columns()).sum());
    let columns = blocks.iter().flat_map(|block| block.padded().chunks_exact(block.stride()));
    for (index, column) in columns.enumerate() {
        part.column_mut(index).copy_from_slice(&column[rows.clone()]);
    }
    part
}

/// AᵀA, where A is the tall `blocks` side by side.
pub fn inner_products(blocks: &[&Matrix]) -> Matrix {
    const STRIP: usize = 10;
    let (height, size) = (blocks[0].stride(), blocks.iter().map(|block| block.columns()).sum());
    let mut lower = Matrix::zeros(size, size);
    sum_parts(&mut lower, 0..height.div_ceil(COPIED_HEIGHT), 16, &|indices, total| {
        total.fill(0.0);
        for rows in pieces(height, COPIED_HEIGHT).take(indices.end).skip(indices.start) {
            let part = side_by_side(blocks, rows);
            let view = |columns| View::of(&part, 0..part.rows(), columns);
            for columns in pieces(size, STRIP) {
                let mut strip = Scratch::new(size, columns.len());
                let place = columns.start * total.stride()..columns.end * total.stride();
                strip.padded_mut().copy_from_slice(&total.padded()[place.clone()]);
                let below = view(columns.start..size);
                inner((&mut strip, columns.start), 1.0, below, view(columns), &mut Prefetch::none(&part));
                total.padded_mut()[place].copy_from_slice(strip.padded());
            }
        }
        0.0
    });
    Matrix::from_fn(size, size, |row, column| lower[(row.max(column), row.min(column))])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::testing::{AWKWARD_SIZES, assert_near, plain_product, random_matrix, transposed};

    #[test]
    fn tall_products_in_pieces_match_the_plain_loop() {
        for rows in [3, 249, 4500] {
            let whole = random_matrix(rows, 23, 1);
            let blocks = [0..1, 1..14, 14..23].map(|columns| whole.copy_of_columns(columns));
            assert_near(
                &inner_products(&blocks.each_ref()),
                &plain_product(&transposed(&whole), &whole),
                1e-9,
            );
            let (mut product, factor) = (whole.clone(), random_matrix(23, 23, 2));
            product.multiply_by(&factor);
            assert_near(&product, &plain_product(&whole, &factor), 1e-12);
        }
    }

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
