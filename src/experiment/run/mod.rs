//! Runs the algorithms of one experiment.

mod conclusion;
mod fit;
mod multistart;
pub mod race;
