//! The symmetric eigendecomposition, which is all that drprox asks of LAPACK.

use std::{
    ffi::c_int,
    sync::atomic::{AtomicBool, Ordering},
};

use ndarray::Array2;
use ndarray_linalg::{Eigh, UPLO};

use super::Matrix;
use crate::{
    error::Result,
    runtime::{limits, per_process::ProcessMutex},
};

unsafe extern "C" {
    safe fn openblas_get_num_threads() -> c_int;
    safe fn openblas_set_num_threads(count: c_int);
}

/// OpenBLAS maps 128 MiB for each call that is under way at once, and keeps them.
const WORKSPACE_BYTES: f64 = (130 << 20) as f64;
static ONE_CALL_AT_A_TIME: ProcessMutex<()> = ProcessMutex::new();

/// Makes OpenBLAS map its work space now, after a check that there is room. If OpenBLAS itself fails to map
/// it, it retries for ever.
pub fn reserve_workspace() -> Result<()> {
    static IS_RESERVED: AtomicBool = AtomicBool::new(false);
    if IS_RESERVED.load(Ordering::Relaxed) {
        return Ok(());
    }
    limits::reserve_address_space(WORKSPACE_BYTES, "OpenBLAS", || {
        eigenpairs(&Matrix::from_fn(8, 8, |row, column| (row + column) as f64));
        IS_RESERVED.store(true, Ordering::Relaxed);
    })
}

/// The eigenvalues of a symmetric matrix, largest first, and its eigenvectors. `None` if it is not finite.
pub fn eigenpairs(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let size = matrix.rows();
    let array =
        matrix.norm().is_finite().then(|| Array2::from_shape_fn((size, size), |entry| matrix[entry]))?;
    let (values, vectors) = on_one_thread(|| array.eigh(UPLO::Lower)).ok()?;
    let vectors = Matrix::from_fn(size, size, |row, column| vectors[(row, size - 1 - column)]);
    Some((values.iter().rev().copied().collect(), vectors))
}

/// Calls OpenBLAS on one thread. Its own threads would compete with rayon's, and make the rounding depend on their
/// number. That number holds for the whole process, where NumPy may share it, so it is put back afterwards.
fn on_one_thread<T>(call: impl FnOnce() -> T) -> T {
    let _turn = ONE_CALL_AT_A_TIME.lock();
    let threads = openblas_get_num_threads();
    if threads == 1 {
        return call();
    }
    openblas_set_num_threads(1);
    let result = call();
    openblas_set_num_threads(threads);
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_of_threads_is_as_before() {
        let threads = || (ONE_CALL_AT_A_TIME.lock(), openblas_get_num_threads()).1;
        let before = threads();
        assert_eq!(on_one_thread(|| openblas_get_num_threads()), 1);
        assert_eq!(threads(), before);
    }
}
