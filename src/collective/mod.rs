//! All communication between MPI ranks.

pub mod communicator;
pub mod facts;
pub mod launcher;
#[cfg(feature = "mpi")]
mod mpi;
mod on_root;
mod poll;
pub mod withheld;

pub use on_root::{rough_extremes, solve_on_root};
pub use poll::Poll;
