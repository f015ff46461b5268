//! Converts between NumPy's arrays and the crate's matrices.
//!
//! Arrays are returned in column-major order, as a [`Matrix`] stores them. NumPy's arithmetic keeps that layout, so
//! most arrays come back in it and can be copied quickly.

use drprox::Matrix;
use numpy::ndarray::{Array2, Array3, ArrayView2, ArrayView3, ArrayViewMut1};
use pyo3::{exceptions::PyMemoryError, prelude::*};

pub fn matrix(array: ArrayView2<f64>) -> Matrix {
    let mut matrix = Matrix::zeros(array.nrows(), array.ncols());
    for (index, column) in array.columns().into_iter().enumerate() {
        ArrayViewMut1::from(matrix.column_mut(index)).assign(&column);
    }
    matrix
}

/// Splits a d × n × p array into a matrix for each agent.
pub fn unstacked(array: ArrayView3<f64>) -> PyResult<Vec<Matrix>> {
    drop(with_room::<f64>(array.len())?);
    Ok(array.outer_iter().map(matrix).collect())
}

pub fn array(matrix: &Matrix) -> Array2<f64> {
    stacked([matrix].into_iter()).index_axis_move(numpy::ndarray::Axis(0), 0)
}

/// Stacks one or more matrices of the same shape into a d × n × p array.
pub fn stacked<'a>(matrices: impl ExactSizeIterator<Item = &'a Matrix> + Clone) -> Array3<f64> {
    let first = matrices.clone().next().expect("there is at least one agent");
    let shape = (matrices.len(), first.columns(), first.rows());
    let mut values = Vec::with_capacity(shape.0 * shape.1 * shape.2);
    for matrix in matrices {
        (0..matrix.columns()).for_each(|column| values.extend_from_slice(matrix.column(column)));
    }
    Array3::from_shape_vec(shape, values).expect("the shapes are the same").permuted_axes([0, 2, 1])
}

/// Reserves room for `count` values, or raises `MemoryError`. A broadcast array can be of any size, and a failed
/// allocation would abort the interpreter.
pub fn with_room<T>(count: usize) -> PyResult<Vec<T>> {
    let mut values = Vec::new();
    let refusal = |_| PyMemoryError::new_err(format!("there is no room for a copy of {count} numbers"));
    values.try_reserve_exact(count).map_err(refusal)?;
    Ok(values)
}

/// Finds the first entry that is NaN or infinite. Returns its agent, row and column, and its value.
pub fn first_not_finite(matrices: &[Matrix]) -> Option<([usize; 3], f64)> {
    let mut not_finite = matrices.iter().enumerate().filter(|(_, matrix)| !matrix.norm().is_finite());
    not_finite.find_map(|(agent, matrix)| {
        let places =
            (0..matrix.rows()).flat_map(|row| (0..matrix.columns()).map(move |column| (row, column)));
        places
            .map(|(row, column)| ([agent, row, column], matrix[(row, column)]))
            .find(|(_, value)| !value.is_finite())
    })
}
