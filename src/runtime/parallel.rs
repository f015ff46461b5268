//! Work over agents on rayon's threads. Sums follow a tree that depends on the work alone, so that
//! the number of threads cannot change their rounding.

use std::ops::Range;

use rayon::prelude::*;

use crate::linalg::{Matrix, Scratch};

/// About 20 µs of multiplications: less is done sooner than handed to another thread.
const WORTH_A_TASK: usize = 200_000;

/// How many items to keep together on one thread, if each takes `multiplications`.
pub fn chunk_size(multiplications: usize) -> usize {
    WORTH_A_TASK.div_ceil(multiplications.max(1))
}

/// Left to itself, rayon cuts work into a few large tasks, and one thread idles while the last is done.
pub fn for_each<I: IndexedParallelIterator>(
    items: I,
    chunk_size: usize,
    work: impl Fn(I::Item) + Sync + Send,
) {
    items.with_min_len(chunk_size).with_max_len(chunk_size).for_each(work);
}

fn halves(items: &Range<usize>) -> (Range<usize>, Range<usize>) {
    let middle = items.start.midpoint(items.end);
    (items.start..middle, middle..items.end)
}

/// Merges `value(item)` over `items`, which must not be empty.
pub fn reduce<T: Send>(
    items: Range<usize>,
    chunk_size: usize,
    value: &(impl Fn(usize) -> T + Sync),
    merge: &(impl Fn(T, T) -> T + Sync),
) -> T {
    if items.len() <= chunk_size {
        return (items.start + 1..items.end).map(value).fold(value(items.start), merge);
    }
    let (left, right) = halves(&items);
    let (left, right) =
        rayon::join(|| reduce(left, chunk_size, value, merge), || reduce(right, chunk_size, value, merge));
    merge(left, right)
}

/// Sets `total` to the sum of the matrices that `part` sets for each run of items, and sums what it returns.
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
