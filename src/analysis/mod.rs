//! From an iterate to an answer: its axes, their variances, and what to doubt about either.
//!
//! All of it sums over all agents, off the clock, so all ranks must make each call together.

mod completion;
mod descent;
mod pca;
mod saddle;
mod scores;

pub use completion::Completion;
pub use pca::{
    components::{Component, Components},
    data_warnings::DataWarnings,
    loadings::{loadings, reported_loadings},
    select::{
        lambda::{SelectedLambda, ensure_choosable},
        path::{PathPoint, useful_lambdas},
    },
};
pub use saddle::saddle_decrease;
pub use scores::scores;
