//! How this process was started: by which launcher, and with which other ranks on its host.

use std::{env, fs, thread};

use serde::{Deserialize, Serialize};

use super::communicator::Communicator;
use crate::error::{Error, Result};

/// Where launchers put their number of processes. Slurm's comes last, since `mpirun` itself may run under `srun`.
const COUNTS: [&str; 4] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", SLURM_COUNT];
const SLURM_COUNT: &str = "SLURM_STEP_NUM_TASKS";

/// The variable that tells how many processes were started together, and that number.
fn launched() -> Option<(&'static str, usize)> {
    COUNTS.into_iter().find_map(|name| Some((name, env::var(name).ok()?.parse().ok()?)))
}

/// Refuses to be one of several ranks that would each run the whole experiment.
pub fn ensure_alone() -> Result<()> {
    // Without PMIx, the tasks of `srun` are no MPI job, and may each have an experiment of their own.
    let is_mpi = |name| name != SLURM_COUNT || env::var_os("PMIX_RANK").is_some();
    match launched() {
        Some((name, ranks @ 2..)) if is_mpi(name) => Err(Error::input(format!(
            "{ranks} ranks were started, and each would run the whole experiment: add `--backend mpi` to run or \
             sweep. If each has an experiment of its own, unset {name}"
        ))),
        _ => Ok(()),
    }
}

/// Runs `work` as one rank of the MPI job that started this process.
#[cfg(feature = "mpi")]
pub fn with_mpi<T>(work: impl FnOnce(Communicator) -> T) -> Result<T> {
    super::mpi::join(work)
}

/// Refuses, and says how to get a build with MPI.
#[cfg(not(feature = "mpi"))]
pub fn with_mpi<T>(_: impl FnOnce(Communicator) -> T) -> Result<T> {
    Err(Error::input(
        "this drprox was built without MPI. Install an MPI library and libclang (Debian: libopenmpi-dev \
         openmpi-bin libclang-dev), then build or install drprox again with `--features mpi`",
    ))
}

/// Refuses a job whose processes have not found each other. Under the launcher of another MPI library, each
/// starts as a job of one.
pub fn ensure_joined(world: Communicator) -> Result<()> {
    match launched() {
        Some((name, ranks @ 2..)) if ranks != world.size => Err(Error::input(format!(
            "the launcher started {ranks} ranks ({name}), but MPI sees {}. Use the mpirun of the MPI library that \
             drprox was built with, or `srun --mpi=pmix`",
            world.size
        ))),
        _ => Ok(()),
    }
}

/// How much of its machine this rank may use.
#[derive(Debug, PartialEq)]
pub struct Share {
    /// The ranks that use the host's memory, this one included.
    pub ranks: usize,
    pub threads: usize,
}

/// A rank's host, and the processors that it may use there.
#[derive(Clone, Serialize, Deserialize)]
struct Placement {
    host: String,
    /// A bit for each processor. Empty where the system does not tell.
    mask: Vec<u32>,
}

impl Share {
    /// Divides each machine among the ranks on it. All ranks must make the call together.
    pub fn of(world: Communicator) -> Self {
        let own = Placement { host: world.host(), mask: processor_mask().unwrap_or_default() };
        let processors = thread::available_parallelism().map_or(1, usize::from);
        Self::among(&world.gather_from_ranks(vec![own.clone()]), &own, processors)
    }

    fn among(all: &[Placement], own: &Placement, processors: usize) -> Self {
        let on_host = || all.iter().filter(|rank| rank.host == own.host);
        let competes = |rank: &&Placement| {
            own.mask.is_empty() || rank.mask.iter().zip(&own.mask).any(|(a, b)| a & b != 0)
        };
        Self { ranks: on_host().count(), threads: (processors / on_host().filter(competes).count()).max(1) }
    }
}

fn processor_mask() -> Option<Vec<u32>> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let words = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed:"))?.trim();
    words.rsplit(',').map(|word| u32::from_str_radix(word, 16).ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn processors_are_divided_only_among_the_ranks_that_are_bound_to_them() {
        let ranks = [("a", 0x00ff), ("a", 0xff00), ("a", 0x00ff), ("b", 0x00ff)]
            .map(|(host, mask)| Placement { host: host.into(), mask: vec![mask] });
        let share = |rank: usize| Share::among(&ranks, &ranks[rank], 8);
        assert_eq!(share(0), Share { ranks: 3, threads: 4 });
        assert_eq!(share(1), Share { ranks: 3, threads: 8 });
        assert_eq!(share(3), Share { ranks: 1, threads: 8 });
    }
}
