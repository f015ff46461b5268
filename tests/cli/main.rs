//! The program, used as a user would use it.

mod algorithms;
mod bad_input;
mod commands;
mod edge_cases;
mod expected;
mod golden;
mod inputs;
mod manual;
#[cfg(feature = "mpi")]
mod mpi;
mod released;
mod results;
mod sandbox;
mod sites;
mod sweeps;
