//! Keeps the program's address space small while Linux loads it. Only `main.rs` includes this file.
//!
//! As it is loaded, OpenBLAS starts a thread for each processor, and each maps 128 MiB. drprox never uses
//! these threads, and under `ulimit -v` they spin for ever. No environment variable can be set so early, so
//! the process is pinned to one processor until the libraries are loaded.

use std::{mem, sync::OnceLock};

use libc::cpu_set_t;

/// Runs before the constructors of all shared libraries.
#[used]
#[unsafe(link_section = ".preinit_array")]
static BEFORE_LIBRARIES: extern "C" fn() = hide_processors;

/// Runs after them, and before `main`.
#[used]
#[unsafe(link_section = ".init_array")]
static AFTER_LIBRARIES: extern "C" fn() = restore_processors;

static ALLOWED: OnceLock<cpu_set_t> = OnceLock::new();

extern "C" fn hide_processors() {
    // SAFETY: a set of processors is plain bits, and each call gets a whole one with its size.
    unsafe {
        let (mut allowed, mut current): (cpu_set_t, cpu_set_t) = (mem::zeroed(), mem::zeroed());
        let Ok(processor) = usize::try_from(libc::sched_getcpu()) else { return };
        // This fails on a machine with more processors than a set holds.
        if libc::sched_getaffinity(0, size_of::<cpu_set_t>(), &mut allowed) == 0 {
            ALLOWED.get_or_init(|| allowed);
            libc::CPU_SET(processor, &mut current);
            libc::sched_setaffinity(0, size_of::<cpu_set_t>(), &current);
        }
    }
}

extern "C" fn restore_processors() {
    if let Some(allowed) = ALLOWED.get() {
        // SAFETY: as above.
        unsafe { libc::sched_setaffinity(0, size_of::<cpu_set_t>(), allowed) };
    }
}
