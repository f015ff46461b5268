//! Runs the algorithms of one experiment.

mod conclusion;
mod multistart;
pub mod race;
