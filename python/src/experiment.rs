//! Wraps the crate's `Experiment` builder, so that Python can change it in place.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use drprox::{Error, RunOptions, Status};
use pyo3::{exceptions::PyRuntimeError, prelude::*, types::PyDict};

use crate::{
    calling_thread::{CallingThread, exception},
    dataset::Dataset,
    kind, problem, results,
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

    #[staticmethod]
    fn fit_shares(shares: Vec<PathBuf>) -> PyResult<Self> {
        Self::new(drprox::Experiment::fit_shares(&shares))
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

    /// Lets the config name methods in Python files, which `load` gives.
    fn set_loader(&self, load: Py<PyAny>) -> PyResult<()> {
        self.change(|experiment| Ok(experiment.with_methods(kind::loadable(&self.caller, load))))
    }

    fn add_method(&self, name: &str, kind: Bound<PyAny>) -> PyResult<()> {
        let method = kind::declared(&self.caller, &kind)?;
        self.change(|experiment| Ok(experiment.add_method(name, method)))
    }

    fn set_problem(&self, parts: Bound<PyAny>) -> PyResult<()> {
        let problem = self.caller.work(parts.py(), 1, problem::builder(&self.caller, &parts)?)?;
        self.change(|experiment| Ok(experiment.set_problem(problem)))
    }

    #[pyo3(signature = (folder, force, threads, more=None))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        folder: Option<PathBuf>,
        force: bool,
        threads: usize,
        more: Option<MoreOptions>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (experiment, options) = (self.take()?, more.unwrap_or_default().with(folder, force));
        let found = self.caller.work(py, threads, move || experiment.results_with(&options))?;
        ensure_not_interrupted(found.outcomes.iter().map(|outcome| outcome.status))?;
        results::dict(py, found)
    }

    fn sweep<'py>(
        &self,
        py: Python<'py>,
        vary: Vec<String>,
        folder: Option<PathBuf>,
        force: bool,
        threads: usize,
        more: MoreOptions,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (experiment, options) = (self.take()?, more.with(folder, force));
        let found = self.caller.work(py, threads, move || experiment.sweep(&vary, &options))?;
        ensure_not_interrupted(found.runs.iter().map(|run| run.status))?;
        results::of_sweep(py, found)
    }
}

/// The options of [`RunOptions`] that do not concern the folder, as a dict.
#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
struct MoreOptions {
    resume: bool,
    tune: bool,
    search: Vec<String>,
    repeats: Option<usize>,
}

impl MoreOptions {
    fn with(self, folder: Option<PathBuf>, force: bool) -> RunOptions {
        let mut options = RunOptions::default();
        (options.folder, options.force, options.resume) = (folder, force, self.resume);
        (options.tune, options.search, options.repeats) = (self.tune, self.search, self.repeats);
        options
    }
}

/// Raises `KeyboardInterrupt` after a Ctrl-C that another thread received, which stops this run too.
fn ensure_not_interrupted(mut statuses: impl Iterator<Item = Status>) -> PyResult<()> {
    if statuses.any(|status| status == Status::Interrupted) {
        Err(exception(Error::Interrupted))
    } else {
        Ok(())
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
