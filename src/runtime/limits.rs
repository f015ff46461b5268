//! The sizes that drprox accepts, and the memory check that precedes each large allocation.

use std::{
    fmt::Display,
    fs,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering},
};

use super::{cgroup, per_process::ProcessMutex, system};
use crate::error::{Error, Result};

pub const AGENTS: usize = 1_000_000;
pub const EDGES: usize = 50_000_000;
pub const FEATURES: usize = 50_000_000;
pub const SAMPLES: usize = 1_000_000_000;
pub const COMPONENTS: usize = 2_000;
pub const CONSENSUS_STEPS: usize = 100_000;
pub const SWEEP_CELLS: usize = 100_000;
pub const THREADS: usize = 1024;
/// How deep the tables of a config may nest.
pub const NESTING: usize = 16;
pub const CONFIG_BYTES: u64 = 16 << 20;
pub const DECOMPRESSED_BYTES: u64 = 16 << 30;

/// Memory that the process may take, and what limits it.
#[derive(Clone, Copy)]
struct Available {
    bytes: f64,
    cause: &'static str,
}

/// The available memory, measured at the first check of each piece of work. So a later estimate can be of the total, and need
/// not subtract what is held already.
static AVAILABLE: ProcessMutex<Option<Available>> = ProcessMutex::new();
static RANKS_ON_HOST: AtomicUsize = AtomicUsize::new(1);

/// Refuses `bytes` for `what` if the process cannot have that much. The size is a float, since absurd
/// requests would overflow an integer.
pub fn ensure_memory(bytes: f64, what: impl Display) -> Result<()> {
    available().ensure(bytes, what)
}

/// Checks that `bytes` of address space are free, and then calls `map`, which takes them for good. They are
/// hardly touched, so only `ulimit` counts them.
pub fn reserve_address_space(bytes: f64, what: impl Display, map: impl FnOnce()) -> Result<()> {
    under_ulimit().try_for_each(|available| available.ensure(bytes, &what))?;
    map();
    measure_again();
    Ok(())
}

/// Leaves this process its part of the memory that `ranks` have together.
pub fn share_memory(ranks: usize) {
    RANKS_ON_HOST.store(ranks, Ordering::Relaxed);
    measure_again();
}

/// The least of this rank's part of the machine's memory and of its control group's, and what `ulimit` leaves.
pub fn memory() -> f64 {
    available().bytes
}

impl Available {
    fn ensure(self, bytes: f64, what: impl Display) -> Result<()> {
        if bytes <= self.bytes {
            return Ok(());
        }
        Err(Error::input(format!(
            "{what} would need about {} of memory, and this process may use {} ({})",
            format_bytes(bytes),
            format_bytes(self.bytes),
            self.cause
        )))
    }
}

fn available() -> Available {
    /// Where the system does not tell, only absurd claims are refused.
    const UNKNOWN: Available = Available { bytes: 1e12, cause: "assumed, as the system does not tell" };
    *AVAILABLE.lock().get_or_insert_with(|| {
        let ranks = RANKS_ON_HOST.load(Ordering::Relaxed) as f64;
        let shared = [
            (
                kibibytes("/proc/meminfo", "MemTotal:").or_else(system::physical_memory),
                "its share of the machine's memory",
            ),
            (cgroup::memory_limit(Path::new("/")), "its share of the limit of its job or container"),
        ];
        let portions =
            shared.into_iter().filter_map(|(bytes, cause)| Some(Available { bytes: bytes? / ranks, cause }));
        portions.chain(under_ulimit()).min_by(|a, b| a.bytes.total_cmp(&b.bytes)).unwrap_or(UNKNOWN)
    })
}

/// Forgets the last measurement. A process that lives on calls it before each piece of work, since it may have filled up
/// in between.
pub fn measure_again() {
    *AVAILABLE.lock() = None;
}

fn under_ulimit() -> impl Iterator<Item = Available> {
    let limits = [
        ("Max address space", "VmSize:", "what `ulimit -v` leaves"),
        ("Max data size", "VmData:", "what `ulimit -d` leaves"),
    ];
    limits.into_iter().filter_map(|(limit, used, cause)| {
        let left = number_after("/proc/self/limits", limit)? - kibibytes("/proc/self/status", used)?;
        Some(Available { bytes: left.max(0.0), cause })
    })
}

fn kibibytes(file: &str, label: &str) -> Option<f64> {
    number_after(file, label).map(|count| count * 1024.0)
}

fn number_after(file: &str, label: &str) -> Option<f64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

pub fn format_bytes(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1e3, "kB"));
    format!("{:.1} {unit}", bytes / size)
}
