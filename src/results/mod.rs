//! What a run saves, as types that write and read themselves.

pub mod compare;
pub mod components;
pub mod folder;
pub mod labels;
pub mod lambda_path;
pub mod legacy;
mod load;
pub mod manifest;
pub mod merit;
pub mod outcome;
pub mod preparation;
pub mod saved_traces;
pub mod scores;
pub mod sheet;
pub mod solution;
pub mod starts;
pub mod state;
pub mod summary;
pub mod sweep_values;
pub mod trace;
pub mod tuning;
pub mod weights;
