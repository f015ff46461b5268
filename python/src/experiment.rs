//! Wraps the crate's `Experiment` builder, so that Python can change it in place.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use drprox::{Error, Oblique, Problem, Regularizer, Status, Stiefel};
use pyo3::{exceptions::PyRuntimeError, prelude::*, types::PyDict};

use crate::{
    calling_thread::{CallingThread, exception},
    dataset::Dataset,
    method,
    objective::Objective,
    results,
};

type Built = Result<drprox::Experiment, Error>;

#[pyclass(frozen, module = "drprox._core")]
pub struct Experiment {
    /// `None` after its run, or after an error.
    inner: Mutex<Option<drprox::Experiment>>,
    caller: Arc<CallingThread>,
}

#[pymethods]
impl Experiment {
    #[staticmethod]
    fn from_file(py: Python, path: PathBuf) -> PyResult<Self> {
        Self::new(py.detach(|| drprox::Experiment::from_file(path)))
    }

    #[staticmethod]
    fn from_toml(text: &str) -> PyResult<Self> {
        Self::new(drprox::Experiment::from_toml(text))
    }

    #[staticmethod]
    fn fit(data: &Dataset) -> PyResult<Self> {
        Self::new(drprox::Experiment::fit(data.0.clone()))
    }

    #[staticmethod]
    fn fit_sites(sites: Vec<(String, PyRef<Dataset>)>) -> PyResult<Self> {
        Self::new(drprox::Experiment::fit_sites(unwrapped(sites)))
    }

    fn set(&self, key: &str, value: &str) -> PyResult<()> {
        self.change(|experiment| experiment.set(key, value))
    }

    fn set_data(&self, data: &Dataset) -> PyResult<()> {
        self.change(|experiment| experiment.set_data(data.0.clone()))
    }

    fn set_sites(&self, sites: Vec<(String, PyRef<Dataset>)>) -> PyResult<()> {
        self.change(|experiment| experiment.set_sites(unwrapped(sites)))
    }

    fn set_graph(&self, nodes: Vec<String>, edges: Vec<(usize, usize)>) -> PyResult<()> {
        self.change(|experiment| experiment.set_graph(&nodes, edges))
    }

    fn add_method(&self, label: &str, advance: Py<PyAny>) -> PyResult<()> {
        let (caller, advance) = (Arc::clone(&self.caller), Arc::new(advance));
        let start = move |points: Vec<_>| method::begin(Arc::clone(&caller), Arc::clone(&advance), &points);
        self.change(|experiment| Ok(experiment.add_stacked_algorithm(label, start)))
    }

    /// Sets a problem whose objective is a Python `function`. There is an agent for each of the `curvatures`.
    fn set_problem(
        &self,
        function: Bound<PyAny>,
        shape: (usize, usize),
        curvatures: Vec<f64>,
        is_oblique: bool,
        is_by_rows: bool,
        weight: f64,
    ) -> PyResult<()> {
        let (py, function) = (function.py(), Arc::new(function.unbind()));
        let objective = |(agent, curvature)| Objective {
            caller: Arc::clone(&self.caller),
            function: Arc::clone(&function),
            agent,
            curvature,
        };
        let objectives: Vec<_> = curvatures.into_iter().enumerate().map(objective).collect();
        let regularizer = if is_by_rows { Regularizer::l21(weight) } else { Regularizer::l1(weight) };
        let problem = self.caller.work(py, 1, move || match is_oblique {
            true => Problem::new(shape, Oblique, regularizer, objectives),
            false => Problem::new(shape, Stiefel, regularizer, objectives),
        })?;
        self.change(|experiment| Ok(experiment.set_problem(problem)))
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        folder: Option<PathBuf>,
        force: bool,
        threads: usize,
    ) -> PyResult<Bound<'py, PyDict>> {
        let experiment = self.take()?;
        let found = self.caller.work(py, threads, move || experiment.results(folder.as_deref(), force))?;
        // A Ctrl-C that another thread received stops this run too.
        if found.outcomes.iter().any(|outcome| outcome.status == Status::Interrupted) {
            return Err(exception(Error::Interrupted));
        }
        results::dict(py, found)
    }
}

impl Experiment {
    fn new(built: Built) -> PyResult<Self> {
        Ok(Self { inner: Some(built.map_err(exception)?).into(), caller: Arc::new(CallingThread::new()) })
    }

    fn take(&self) -> PyResult<drprox::Experiment> {
        let taken = self.inner.lock().unwrap_or_else(PoisonError::into_inner).take();
        taken.ok_or_else(|| PyRuntimeError::new_err("this experiment has already run or failed"))
    }

    fn change(&self, change: impl FnOnce(drprox::Experiment) -> Built) -> PyResult<()> {
        let changed = change(self.take()?).map_err(exception)?;
        *self.inner.lock().unwrap_or_else(PoisonError::into_inner) = Some(changed);
        Ok(())
    }
}

fn unwrapped(sites: Vec<(String, PyRef<Dataset>)>) -> Vec<(String, drprox::Dataset)> {
    sites.into_iter().map(|(name, data)| (name, data.0.clone())).collect()
}
