//! The symmetric eigendecomposition, which is all that drprox asks of LAPACK.

use std::{
    ffi::c_int,
    sync::{Mutex, OnceLock},
};

use ndarray::Array2;
use ndarray_linalg::{Eigh, UPLO};

use super::Matrix;
use crate::{error::Result, runtime::limits};

unsafe extern "C" {
    safe fn openblas_set_num_threads(count: c_int);
}

/// OpenBLAS maps 128 MiB for each call that is under way at once, and keeps them.
const WORKSPACE_BYTES: f64 = (130 << 20) as f64;
static ONE_CALL_AT_A_TIME: Mutex<()> = Mutex::new(());

/// Makes OpenBLAS map its work space now, after a check that there is room. If OpenBLAS itself fails to map
/// it, it retries for ever.
pub fn reserve_workspace() -> Result<()> {
    static RESERVED: OnceLock<()> = OnceLock::new();
    if RESERVED.get().is_some() {
        return Ok(());
    }
    limits::reserve_address_space(WORKSPACE_BYTES, "OpenBLAS", || {
        RESERVED.get_or_init(|| _ = eigenpairs(&Matrix::from_fn(8, 8, |row, column| (row + column) as f64)));
    })
}

/// The eigenvalues of a symmetric matrix, largest first, and its eigenvectors. `None` if it is not finite.
pub fn eigenpairs(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let _turn = ONE_CALL_AT_A_TIME.lock();
    // Keeps OpenBLAS on one thread. Its own would compete with rayon's, and make the rounding depend on their
    // number.
    openblas_set_num_threads(1);
    let size = matrix.rows();
    let array =
        matrix.norm().is_finite().then(|| Array2::from_shape_fn((size, size), |entry| matrix[entry]))?;
    let (values, vectors) = array.eigh(UPLO::Lower).ok()?;
    let vectors = Matrix::from_fn(size, size, |row, column| vectors[(row, size - 1 - column)]);
    Some((values.iter().rev().copied().collect(), vectors))
}
