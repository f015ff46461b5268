//! CISE: PCA with R = the sum of the rows' norms, which selects whole features.

use super::{
    definition::{Definition, Lambda, Reported},
    pca,
};
use crate::regularizer::Regularizer;

pub const DEFINITION: Definition = Definition {
    regularizer: Regularizer::l21,
    lambda: Lambda::Required,
    reported: Reported { zero_rows: true, single_columns: true },
    ..pca::DEFINITION
};
