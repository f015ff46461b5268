//! From an iterate to an answer: its axes, their variances, and what to doubt about either.
//!
//! All of it sums over all agents, off the clock, so all ranks must make each call together.

mod components;
mod doubts;
mod loadings;
mod probe;

pub use components::{Component, Components};
pub use doubts::Doubts;
pub use loadings::loadings;
pub use probe::nearby_fall;
