//! The machine: its threads, memory limits and signals. `loading.rs` belongs to the program alone, so `main.rs`
//! includes it.

#[allow(unsafe_code)]
pub mod allocator;
mod cgroup;
pub mod interrupt;
pub mod limits;
pub mod parallel;
pub mod per_process;
pub mod stage;
#[allow(unsafe_code)]
pub mod system;
