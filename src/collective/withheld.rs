//! Messages that may quote a rank's own files, and so must not leave it.
//!
//! They cannot be printed either, since a launcher forwards the output of every rank to its own host.

use std::sync::{Mutex, PoisonError};

static MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Keeps a message in this process, once.
pub fn keep(message: String) {
    let mut messages = MESSAGES.lock().unwrap_or_else(PoisonError::into_inner);
    if !messages.contains(&message) {
        messages.push(message);
    }
}

/// The messages so far, each on its own line.
pub fn text() -> String {
    MESSAGES
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .map(|message| format!("{message}\n"))
        .collect()
}
