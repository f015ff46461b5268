//! Tables from arrays, and their scores.

use drprox::Scaling;
use numpy::{Element, IntoPyArray, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::{
    arrays,
    calling_thread::{CallingThread, exception},
};

#[pyclass(frozen, module = "drprox._core")]
pub struct Dataset(pub drprox::Dataset);

#[pymethods]
impl Dataset {
    #[staticmethod]
    fn dense(values: PyReadonlyArray2<f64>) -> PyResult<Self> {
        Self::of(drprox::Dataset::dense(values.as_array().dim(), by_rows(&values)?))
    }

    #[staticmethod]
    fn pixels(values: PyReadonlyArray2<u8>) -> PyResult<Self> {
        Self::of(drprox::Dataset::bytes(values.as_array().dim(), by_rows(&values)?))
    }

    #[staticmethod]
    fn sparse(
        shape: (usize, usize),
        rows: PyReadonlyArray1<usize>,
        columns: PyReadonlyArray1<usize>,
        values: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let entries = rows.as_array().into_iter().zip(columns.as_array()).zip(values.as_array());
        Self::of(drprox::Dataset::sparse(
            shape,
            entries.map(|((row, column), value)| (*row, *column, *value)),
        ))
    }

    fn with_feature_names(&self, names: Vec<String>) -> PyResult<Self> {
        Self::of(self.0.clone().with_feature_names(names))
    }

    fn with_row_names(&self, names: Vec<String>) -> PyResult<Self> {
        Self::of(self.0.clone().with_row_names(names))
    }

    fn with_text(&self, name: &str, values: Vec<String>) -> PyResult<Self> {
        Self::of(self.0.clone().with_text(name, values))
    }

    fn scores<'py>(
        &self,
        py: Python<'py>,
        means: Vec<f64>,
        factors: Vec<f64>,
        loadings: PyReadonlyArray2<f64>,
        features: Option<Vec<String>>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (data, loadings) = (self.0.clone(), arrays::matrix(loadings.as_array()));
        let scores = CallingThread::new()
            .work(py, 1, move || Scaling { means, factors }.scores(loadings, features, &data))?;
        Ok(arrays::array(&scores).into_pyarray(py))
    }
}

impl Dataset {
    fn of(dataset: Result<drprox::Dataset, drprox::Error>) -> PyResult<Self> {
        dataset.map(Self).map_err(exception)
    }
}

/// Copies an array of any layout in row-major order.
fn by_rows<T: Element + Copy>(array: &PyReadonlyArray2<T>) -> PyResult<Vec<T>> {
    let array = array.as_array();
    let mut values = arrays::with_room(array.len())?;
    match array.as_slice() {
        Some(all) => values.extend_from_slice(all),
        None => array.iter().for_each(|value| values.push(*value)),
    }
    Ok(values)
}
