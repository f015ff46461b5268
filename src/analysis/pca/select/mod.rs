//! The choice of λ and of the supports.

pub mod lambda;
pub mod path;
pub mod support_search;
