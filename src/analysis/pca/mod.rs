//! What only PCA has: components, their refit, and the choice of their sparsity.

pub mod components;
pub mod data_warnings;
mod deflation;
pub mod loadings;
mod order;
mod refit;
pub mod reported;
mod scree;
pub mod select;
mod support;
