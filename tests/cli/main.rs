//! The program, used through a shell as a user would use it. Each command has a file.

mod check;
mod compare;
mod figures;
mod fit;
mod help;
mod init;
mod manual;
#[cfg(feature = "mpi")]
mod mpi;
mod plot;
mod released;
mod report;
mod reproduce;
mod resume;
mod run;
mod same_scores;
mod sandbox;
mod share;
mod sweep;
mod tables;
mod transform;
mod tune;
