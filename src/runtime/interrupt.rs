//! Stopping experiments early, from any thread.
//!
//! An experiment in its rounds ends with the status `Interrupted`, and keeps its trace and solution. One that is
//! still being set up returns `Error::Interrupted`. The library installs no signal handler: a program calls
//! [`request`] from its own.

use std::sync::atomic::{AtomicBool, Ordering};

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

/// Asks every experiment in this process to stop, until [`clear`] is called.
pub fn request() {
    IS_REQUESTED.store(true, Ordering::Relaxed);
}

/// Withdraws the request, so that experiments can run again.
pub fn clear() {
    IS_REQUESTED.store(false, Ordering::Relaxed);
}

/// Whether a request stands.
pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}
