//! What every Unix tells of the machine and the process, also where there is no `/proc`.

use std::{ffi::c_int, mem, ptr};

/// The machine's memory in bytes.
pub fn physical_memory() -> Option<f64> {
    // SAFETY: `sysconf` only returns a number.
    let [pages, page_size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    (pages > 0 && page_size > 0).then_some(pages as f64 * page_size as f64)
}

/// Whether `signal` is ignored, as SIGHUP is in a program that `nohup` has started.
pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: `action` is plain bits, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
