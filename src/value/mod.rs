//! The checked values that settings are made of.

mod exclusion;
mod name;
mod number;
mod paths;
mod sparsity;

pub use exclusion::{Exclusion, Exclusions};
pub use name::canonical;
pub use number::{ConsensusSteps, Count, Fraction, NonNegative, Positive, Step, UNLIMITED, Weight};
pub use paths::Paths;
pub use sparsity::{ComponentCount, Nonzeros};
