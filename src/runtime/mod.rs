//! The machine: its ranks, threads, memory limits and signals.

mod cgroup;
pub mod communicator;
pub mod facts;
pub mod interrupt;
pub mod launcher;
pub mod limits;
#[cfg(feature = "mpi")]
mod mpi;
pub mod parallel;
pub mod stage;
