//! The pieces that several algorithms share.

pub mod centralised;
pub mod chebyshev;
pub mod descriptor;
pub mod distributed_start;
pub mod momentum;
pub mod need;
pub mod penalty;
pub mod push_pull;
pub mod riemannian;
pub mod safeguard;
pub mod schedule;
pub mod simulation;
pub mod steps;
pub mod tracker;
