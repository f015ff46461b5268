//! Handles signals and failed allocations.

use std::{
    ffi::c_int,
    io::{self, Write},
    mem,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    iterator::{SignalsInfo, exfiltrator::WithRawSiginfo},
    low_level,
};

use super::{Exit, resume};
use crate::runtime::{interrupt, stage, system::is_ignored};

/// A second signal within this time is taken as a copy of the first, since `timeout` sends its signal twice.
const DUPLICATE_WINDOW: Duration = Duration::from_millis(50);
/// How long a stage of the set-up has to stop by itself.
const GRACE: Duration = Duration::from_millis(300);

/// The `si_code` of a signal that no process sent, as Linux gives it to that of a terminal's Ctrl-C.
const SENT_BY_KERNEL: c_int = 0x80;

static WAS_CTRL_C_PRESSED: AtomicBool = AtomicBool::new(false);

type Signals = SignalsInfo<WithRawSiginfo>;

/// Catches SIGXFSZ, so that a write beyond `ulimit -f` fails with an error and does not kill the program.
pub fn survive_the_file_size_limit() {
    _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// The first signal ends the run after this iteration and saves it. A second Ctrl-C ends the program at once.
pub fn catch_interrupts(is_root: bool) {
    let caught = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| !is_ignored(*signal));
    // If no handler can be installed, a signal still ends the program, and the partial traces remain.
    let Ok(signals) = Signals::new(&[] as &[c_int]) else { return };
    let handle = signals.handle();
    if thread::Builder::new().spawn(move || handle_signals(signals, is_root)).is_ok() {
        caught.for_each(|signal| _ = handle.add_signal(signal));
    }
}

/// Waits for a signal and asks the run to stop. It then ends the program if a second Ctrl-C comes, or if the set-up
/// hangs.
fn handle_signals(mut signals: Signals, is_root: bool) {
    let first = signals.forever().next().map(number_of);
    interrupt::request();
    let asked = Instant::now();
    thread::sleep(DUPLICATE_WINDOW);
    let mut has_seen_ctrl_c =
        signals.pending().map(number_of).chain(first).filter(|signal| *signal == SIGINT).count() > 0;
    loop {
        let is_second = signals
            .pending()
            .map(number_of)
            .any(|signal| signal == SIGINT && mem::replace(&mut has_seen_ctrl_c, true));
        // A stage of the set-up is not waited for: it has nothing to save, and may be blocked in a reader or on
        // another rank.
        if is_second || asked.elapsed() > GRACE && stage::current().is_some() {
            is_root.then(resume::say_how);
            pass_on_ctrl_c();
            low_level::exit(Exit::Interrupted as c_int);
        }
        thread::sleep(DUPLICATE_WINDOW);
    }
}

/// Returns a signal's number, and notes whether it is a terminal's Ctrl-C.
fn number_of(signal: libc::siginfo_t) -> c_int {
    WAS_CTRL_C_PRESSED
        .fetch_or(signal.si_signo == SIGINT && signal.si_code == SENT_BY_KERNEL, Ordering::SeqCst);
    signal.si_signo
}

/// After Ctrl-C at a terminal, ends the program by that signal. A shell leaves its loop or script only if the command
/// dies so, and it shows the exit code 130 all the same.
pub fn pass_on_ctrl_c() {
    if WAS_CTRL_C_PRESSED.load(Ordering::SeqCst) {
        _ = low_level::emulate_default_handler(SIGINT);
    }
}

/// Ends the program after an allocation has failed in spite of the memory estimates. It allocates nothing itself.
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
