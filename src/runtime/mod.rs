//! The machine: its ranks, threads, memory limits and signals.

mod cgroup;
pub mod interrupt;
pub mod limits;
pub mod parallel;
pub mod stage;
