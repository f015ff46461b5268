//! The pieces that several algorithms share.

pub mod brake;
pub mod chebyshev;
pub mod distributed_start;
pub mod momentum;
pub mod need;
pub mod pace;
pub mod penalty;
pub mod riemannian;
pub mod steps;
pub mod tracker;
