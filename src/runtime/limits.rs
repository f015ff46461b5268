//! The sizes that drprox accepts, and the memory check that precedes each large allocation.

use std::{fs, sync::OnceLock};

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

/// Refuses `bytes` for `what` if the process cannot have that much. A float, since claims overflow integers.
pub fn ensure_memory(bytes: f64, what: impl std::fmt::Display) -> Result<()> {
    if bytes <= memory() {
        return Ok(());
    }
    Err(Error::input(format!(
        "{what} would need about {} of memory, and this process may use {}",
        format_bytes(bytes),
        format_bytes(memory())
    )))
}

/// The least of the machine's memory, the container's limit and what `ulimit` leaves.
pub fn memory() -> f64 {
    static MEMORY: OnceLock<f64> = OnceLock::new();
    /// Where the system does not tell, only absurd claims are refused.
    const UNKNOWN: f64 = 1e12;
    *MEMORY.get_or_init(|| {
        let kibibytes = |file, label| number_after(file, label).map(|count| count * 1024.0);
        let left = |limit, used| {
            Some(number_after("/proc/self/limits", limit)? - kibibytes("/proc/self/status", used)?)
        };
        [
            kibibytes("/proc/meminfo", "MemTotal:"),
            number_after("/sys/fs/cgroup/memory.max", ""),
            left("Max address space", "VmSize:"),
            left("Max data size", "VmData:"),
        ]
        .into_iter()
        .flatten()
        .reduce(f64::min)
        .unwrap_or(UNKNOWN)
    })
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
