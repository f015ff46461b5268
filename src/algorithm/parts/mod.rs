//! The pieces that several algorithms share.

pub mod brake;
pub mod chebyshev;
pub mod penalty;
pub mod smooth;
pub mod steps;
pub mod tracker;
