//! Whether the user has asked to stop. The program sets it on Ctrl-C, and loops look at it between rounds.

use std::sync::atomic::{AtomicBool, Ordering};

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

/// Returns whether it had been requested before.
pub fn request() -> bool {
    IS_REQUESTED.swap(true, Ordering::Relaxed)
}

pub fn is_requested() -> bool {
    IS_REQUESTED.load(Ordering::Relaxed)
}
