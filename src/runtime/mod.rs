//! The machine: its threads, memory limits and signals. `allocator.rs` and `loading.rs` belong to the program
//! alone, so `main.rs` includes them.

mod cgroup;
pub mod interrupt;
pub mod limits;
pub mod parallel;
pub mod stage;
