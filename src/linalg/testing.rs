//! Plain loops for tests to hold the kernels against.

use super::Matrix;
use crate::random::{self, Purpose};

/// On both sides of each vector, tile and panel boundary.
pub const AWKWARD_SIZES: [usize; 12] = [1, 2, 3, 7, 8, 9, 19, 31, 32, 33, 65, 131];

pub fn random_matrix(rows: usize, columns: usize, seed: u64) -> Matrix {
    Matrix::gaussian((rows, columns), &mut random::stream(seed, Purpose::Samples))
}

pub fn transposed(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.columns(), matrix.rows(), |row, column| matrix[(column, row)])
}

pub fn plain_product(a: &Matrix, b: &Matrix) -> Matrix {
    let entry = |row, column| (0..a.columns()).map(|depth| a[(row, depth)] * b[(depth, column)]).sum();
    Matrix::from_fn(a.rows(), b.columns(), entry)
}

/// Compares the padding too, which must stay zero.
#[track_caller]
pub fn assert_near(actual: &Matrix, expected: &Matrix, tolerance: f64) {
    assert_eq!(actual.shape(), expected.shape());
    for (index, (actual, expected)) in actual.padded().iter().zip(expected.padded()).enumerate() {
        assert!((actual - expected).abs() <= tolerance, "entry {index} is {actual}, not {expected}");
    }
}

/// The same cases on every run.
pub fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
