//! Wraps the crate's `Model`.

use std::{path::PathBuf, sync::Arc};

use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::{
    arrays,
    calling_thread::{CallingThread, exception},
    dataset::Dataset,
};

#[pyclass(frozen, module = "drprox._core")]
pub struct Model(pub Arc<drprox::Model>);

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        Ok(Self(py.detach(|| drprox::Model::load(path)).map_err(exception)?.into()))
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        Ok(Self(drprox::Model::from_json(text).map_err(exception)?.into()))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn features(&self) -> Option<Vec<String>> {
        self.0.features().map(Vec::from)
    }

    fn loadings<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<f64>> {
        arrays::array(self.0.loadings()).into_pyarray(py)
    }

    fn notice_of_unknown_sites(
        &self,
        py: Python,
        data: &Dataset,
        site: Option<String>,
    ) -> PyResult<Option<String>> {
        let (model, data) = (Arc::clone(&self.0), data.0.clone());
        CallingThread::new().work(py, 1, move || model.notice_of_unknown_sites(&data, site.as_deref()))
    }

    fn scores<'py>(
        &self,
        py: Python<'py>,
        data: &Dataset,
        site: Option<String>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (model, data) = (Arc::clone(&self.0), data.0.clone());
        let scores = CallingThread::new().work(py, 1, move || model.scores(&data, site.as_deref()))?;
        Ok(arrays::array(&scores).into_pyarray(py))
    }

    fn distances<'py>(
        &self,
        py: Python<'py>,
        data: &Dataset,
        site: Option<String>,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (model, data) = (Arc::clone(&self.0), data.0.clone());
        let distances = CallingThread::new().work(py, 1, move || model.distances(&data, site.as_deref()))?;
        Ok(arrays::array(&distances).into_pyarray(py))
    }
}
