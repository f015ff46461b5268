//! Work over agents on rayon's threads. Sums follow a tree that depends on the work alone, so that
//! the number of threads cannot change their rounding.

use std::ops::Range;

use rayon::prelude::*;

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

pub fn halves(items: &Range<usize>) -> (Range<usize>, Range<usize>) {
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
