//! Result files, tables and plots.

pub mod closing;
pub mod compare;
pub mod components;
pub mod describe;
pub mod figure;
pub mod folder;
pub mod labels;
pub mod outcome;
pub mod path;
pub mod preparation;
pub mod published;
pub mod scores;
pub mod sheet;
pub mod solution;
pub mod starts;
pub mod summary;
pub mod table;
pub mod trace;
pub mod tuning;
