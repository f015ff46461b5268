//! What a run saves, as types that write and read themselves.

pub mod compare;
pub mod components;
pub mod folder;
pub mod labels;
pub mod lambda_path;
pub mod merit;
pub mod outcome;
pub mod preparation;
pub mod scores;
pub mod sheet;
pub mod solution;
pub mod starts;
pub mod summary;
pub mod trace;
pub mod tuning;
