//! Sums of matrices on rayon's threads, along the fixed tree of [`parallel::reduce`](crate::runtime::parallel::reduce).

use std::ops::Range;

use super::{Matrix, Scratch};
use crate::runtime::parallel::halves;

/// Cuts `items` into runs of at most `chunk_size`, and calls `part` to set a matrix for each. Sets `total` to
/// the sum of those matrices, and returns the sum of the numbers that `part` returned.
pub fn sum_parts(
    total: &mut Matrix,
    items: Range<usize>,
    chunk_size: usize,
    part: &(impl Fn(Range<usize>, &mut Matrix) -> f64 + Sync),
) -> f64 {
    if items.len() <= chunk_size {
        return part(items, total);
    }
    let ((left, right), mut other) = (halves(&items), Scratch::like(total));
    let second: &mut Matrix = &mut other;
    let values = rayon::join(
        || sum_parts(total, left, chunk_size, part),
        || sum_parts(second, right, chunk_size, part),
    );
    total.add_sum([(1.0, &other)]);
    values.0 + values.1
}

/// Like `sum_parts`, for a `term` that sets one item's matrix.
pub fn sum_terms(
    total: &mut Matrix,
    count: usize,
    chunk_size: usize,
    term: impl Fn(usize, &mut Matrix) -> f64 + Sync,
) -> f64 {
    sum_parts(total, 0..count, chunk_size, &|items, total| {
        let mut value = term(items.start, total);
        for item in items.skip(1) {
            let mut matrix = Scratch::like(total);
            value += term(item, &mut matrix);
            total.add_sum([(1.0, &matrix)]);
        }
        value
    })
}

/// Rounds `value` to about 12 digits. The later ones depend on how a sum was divided among the ranks, and
/// compression would amplify that difference.
pub fn without_last_bits(value: f64) -> f64 {
    const UNIT: u64 = 1 << 12;
    if value.is_normal() { f64::from_bits((value.to_bits() + UNIT / 2) / UNIT * UNIT) } else { value }
}
