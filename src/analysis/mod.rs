//! From an iterate to an answer: its axes, their variances, and what to doubt about either.
//!
//! All of it sums over all agents, off the clock, so all ranks must make each call together.

mod choice;
mod completion;
mod components;
mod descent;
mod doubts;
mod exchange;
mod loadings;
mod order;
mod path;
mod probe;
mod pulls;
mod refit;
mod scores;
mod support;

pub use choice::{Choice, ensure_choosable};
pub use completion::Completion;
pub use components::{Component, Components};
pub use doubts::Doubts;
pub use loadings::{loadings, reported_loadings};
pub use path::{PathPoint, useful_lambdas};
pub use probe::nearby_fall;
pub use scores::scores;
