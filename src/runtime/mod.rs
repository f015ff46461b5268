//! The machine: its ranks, threads, memory limits and signals.

pub mod communicator;
pub mod interrupt;
pub mod limits;
#[cfg(feature = "mpi")]
mod mpi;
pub mod parallel;
