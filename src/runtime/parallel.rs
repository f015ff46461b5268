//! Work over agents on rayon's threads. The order of a sum depends only on the size of the work, so the
//! number of threads cannot change its rounding.

use std::{
    io,
    ops::Range,
    thread::{self, Scope, ScopedJoinHandle},
};

use rayon::prelude::*;

/// The least multiplications, about 20 µs, that are worth handing to another thread.
const WORTH_A_TASK: usize = 200_000;

/// How many items to keep together on one thread, if each takes `multiplications`.
pub fn chunk_size(multiplications: usize) -> usize {
    WORTH_A_TASK.div_ceil(multiplications.max(1))
}

/// Does `work` on every item, in tasks of `chunk_size` items. By default rayon makes a few large tasks, and
/// one thread would idle while the last is done.
pub fn for_each<I: IndexedParallelIterator>(
    items: I,
    chunk_size: usize,
    work: impl Fn(I::Item) + Sync + Send,
) {
    items.with_min_len(chunk_size).with_max_len(chunk_size).for_each(work);
}

/// Starts a thread that can run whole experiments. Its stack is that of a program's main thread.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, T>> {
    const STACK_BYTES: usize = 8 << 20;
    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)
}

/// Does `work` on this thread, which must be new, and keeps all its parallel loops there too.
pub fn alone<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
    pool.expect("a new thread is in no pool, and starts no other").install(work)
}

/// Splits a range in the middle.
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
