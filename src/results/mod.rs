//! What a run saves, as types that write and read themselves.

pub mod folder;
pub mod labels;
pub mod merit;
pub mod outcome;
pub mod preparation;
pub mod sheet;
pub mod starts;
pub mod summary;
pub mod trace;
