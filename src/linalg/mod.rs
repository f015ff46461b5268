//! Matrices, their SIMD kernels and the eigenvalue solvers.

mod anchor;
mod eigen;
mod elementwise;
mod factor;
mod jacobi;
#[allow(unsafe_code)]
mod kernel;
mod lanczos;
#[allow(unsafe_code)]
mod lapack;
mod lead;
mod matrix;
mod product;
mod rows;
mod scratch;
mod simd;
mod single;
mod sparse;
mod sums;
mod symmetric;
#[cfg(test)]
pub mod testing;

pub use anchor::{Anchor, TwoPrecisions};
pub use eigen::{leading_eigenvectors, make_largest_positive};
pub use factor::{factorize, solve_factorized};
pub use jacobi::graded_eigenpairs;
pub use lanczos::{extreme_eigenvalues, probe, rough_extremes, spectral_radius};
pub use lapack::{eigenpairs, reserve_workspace};
pub use lead::lead;
pub use matrix::Matrix;
pub use product::inner_products;
pub use scratch::Scratch;
pub use simd::{arch, instruction_set};
pub use sparse::SparseRows;
pub use sums::{sum_parts, sum_terms, without_last_bits};
pub use symmetric::Symmetric;
