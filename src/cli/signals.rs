//! What signals, and memory that runs out, do to the program.

use std::{
    ffi::c_int,
    fs,
    io::{self, Write},
    mem,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    iterator::Signals,
    low_level,
};

use super::{Exit, resume};
use crate::runtime::{interrupt, stage};

/// `timeout` sends its signal twice. A person is slower than this.
const ECHO: Duration = Duration::from_millis(50);
/// How long a stage of the set-up has to stop by itself.
const GRACE: Duration = Duration::from_millis(300);

/// A write beyond `ulimit -f` then fails like one to a full disk.
pub fn survive_the_file_size_limit() {
    _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// The first signal ends the run after this iteration and saves it. A second Ctrl-C ends the program at once.
pub fn catch_interrupts(is_root: bool) {
    let caught = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| !is_ignored(*signal));
    // Without a handler, a signal still ends the program, and the partial traces are still there.
    let Ok(signals) = Signals::new(&[] as &[c_int]) else { return };
    let handle = signals.handle();
    if thread::Builder::new().spawn(move || answer(signals, is_root)).is_ok() {
        caught.for_each(|signal| _ = handle.add_signal(signal));
    }
}

fn answer(mut signals: Signals, is_root: bool) {
    let first = signals.forever().next();
    interrupt::request();
    let asked = Instant::now();
    thread::sleep(ECHO);
    let mut has_seen_ctrl_c = signals.pending().chain(first).filter(|signal| *signal == SIGINT).count() > 0;
    loop {
        let is_second =
            signals.pending().any(|signal| signal == SIGINT && mem::replace(&mut has_seen_ctrl_c, true));
        // A stage has nothing to save, and may be deep in a reader or waiting for another rank.
        if is_second || asked.elapsed() > GRACE && stage::current().is_some() {
            is_root.then(resume::say_how);
            low_level::exit(Exit::Interrupted as c_int);
        }
        thread::sleep(ECHO);
    }
}

/// As `nohup` leaves SIGHUP. Where the system does not tell, that one is taken to be.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or(signal == SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
}

/// Ends the program when an allocation fails that the estimates had let through. It allocates nothing.
pub fn out_of_memory(bytes: usize) -> ! {
    // The lock keeps other threads from saying the same.
    let mut stderr = io::stderr().lock();
    _ = writeln!(
        stderr,
        "error: out of memory: the system refused {bytes} more bytes. Raise `ulimit -v` or `ulimit -d`, or use \
         fewer agents, features or threads"
    );
    low_level::exit(Exit::BadInput as c_int)
}
