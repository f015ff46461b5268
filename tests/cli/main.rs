//! The program, used as a user would use it.

mod algorithms;
mod answers;
mod bad_input;
mod bits;
mod commands;
mod completion;
mod edge_cases;
mod expected;
mod fit;
mod foreign_files;
mod golden;
mod inputs;
mod limits;
mod manual;
#[cfg(feature = "mpi")]
mod mpi;
mod paper;
mod publishing;
#[cfg(feature = "mpi")]
mod ranks;
mod released;
mod results;
mod resume;
mod rivals;
mod sandbox;
mod sites;
mod somnmf;
mod sweeps;
mod tune;
