//! Sparse PCA: PCA with R = ‖X‖₁, which sets single loadings to zero.

use super::{
    definition::{Definition, Lambda},
    pca,
};
use crate::regularizer::Regularizer;

pub const DEFINITION: Definition =
    Definition { regularizer: Regularizer::l1, lambda: Lambda::Required, ..pca::DEFINITION };
