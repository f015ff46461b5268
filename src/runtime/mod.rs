//! The machine: its ranks, threads, memory limits and signals.

pub mod interrupt;
pub mod limits;
#[cfg(feature = "mpi")]
mod mpi;
pub mod parallel;
pub mod team;
