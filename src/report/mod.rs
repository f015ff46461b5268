//! Result files, tables and plots.

pub mod closing;
pub mod compare;
pub mod components;
pub mod describe;
pub mod figure;
pub mod path;
pub mod scores;
pub mod solution;
pub mod table;
pub mod tuning;
