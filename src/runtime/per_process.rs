//! Locks that a forked child does not inherit.
//!
//! `fork` copies a lock as it is, and in the child no thread is left to release it. So each process takes a fresh one.

use std::{
    process,
    sync::{Mutex, MutexGuard, OnceLock, PoisonError},
};

/// A mutex whose value begins as the default in every process.
pub struct ProcessMutex<T> {
    /// The process that used it first, and its lock.
    own: OnceLock<(u32, Mutex<T>)>,
    /// What the descendants of that process use.
    of_child: OnceLock<Box<Self>>,
}

impl<T: Default> ProcessMutex<T> {
    pub const fn new() -> Self {
        Self { own: OnceLock::new(), of_child: OnceLock::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        let id = process::id();
        match self.own.get_or_init(|| (id, Mutex::default())) {
            (owner, mutex) if *owner == id => mutex.lock().unwrap_or_else(PoisonError::into_inner),
            _ => self.of_child.get_or_init(|| Box::new(Self::new())).lock(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_that_another_process_holds_is_not_waited_for() {
        let inherited = ProcessMutex::new();
        let held = inherited.own.get_or_init(|| (process::id() + 1, Mutex::new(7))).1.lock();
        *inherited.lock() += 1;
        assert_eq!((*inherited.lock(), *held.unwrap()), (1, 7));
    }
}
