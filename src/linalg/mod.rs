//! Matrices, their SIMD kernels and the eigenvalue solvers.

mod eigen;
mod elementwise;
mod factor;
mod jacobi;
#[allow(unsafe_code)]
mod kernel;
mod lanczos;
#[allow(unsafe_code)]
mod lapack;
mod matrix;
mod median;
mod mixed_precision;
mod product;
mod ranking;
mod regression;
mod rows;
mod scratch;
mod simd;
mod single;
mod sparse;
mod sums;
mod symmetric;
#[cfg(test)]
pub mod testing;
mod vector;

pub use eigen::{leading_eigenvectors, leading_eigenvectors_within, make_largest_positive};
pub use factor::{ldlt, solve_ldlt};
pub use jacobi::jacobi_eigenpairs;
pub use lanczos::{extreme_eigenvalues, probe, rough_extreme_eigenvalues, spectral_radius};
pub use lapack::{eigenpairs, reserve_workspace};
pub use matrix::Matrix;
pub use median::median_and_range;
pub use mixed_precision::{MixedPrecision, ReferencePoint};
pub use product::inner_products;
pub use ranking::{Ranking, first_maximum, largest};
pub use regression::Regression;
pub use scratch::Scratch;
pub use simd::{arch, instruction_set};
pub use sparse::SparseRows;
pub use sums::{sum_parts, sum_terms, without_last_bits};
pub use symmetric::Symmetric;
pub use vector::{add_multiple, dot, normalize};
