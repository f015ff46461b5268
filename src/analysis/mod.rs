//! From an iterate to an answer: its axes, their variances, and the checks of both.
//!
//! Most of it sums over all agents, outside the counted rounds, so all ranks must make each call together.

mod completion;
mod descent;
mod distances;
mod fit_to_data;
mod pca;
mod saddle;
mod scores;

pub use completion::Completion;
pub use distances::distances;
pub use fit_to_data::{data_warnings, poor_fit};
pub use pca::{
    components::{Component, Components},
    data_warnings::DataWarnings,
    loadings::loadings,
    reported::reported_loadings,
    select::{self, ChosenComponents, PathPoint, Selection, ensure_choosable, useful_lambdas},
};
pub use saddle::saddle_decrease;
pub use scores::{notice_of_unknown_sites, scores};
