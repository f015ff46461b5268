//! Runs a method that is written in Python. In each iteration it gets a [`Link`], through which it calls the agents'
//! operations.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
    mpsc::{self, Sender},
};

use drprox::{Agent, Matrix, Stack};
use numpy::{IntoPyArray, PyArray3, PyReadonlyArray3, ndarray::Array3};
use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError},
    prelude::*,
};

use crate::{
    arrays::{first_not_finite, stacked, unstacked},
    calling_thread::{CallingThread, abandon},
};

type Input<'py> = PyReadonlyArray3<'py, f64>;
type Output<'py> = PyResult<Bound<'py, PyArray3<f64>>>;

/// What the Python thread asks of the worker that runs the method.
enum Request {
    Work(Box<dyn FnOnce(&mut Stack) + Send>),
    /// The agents' next iterates, or `None` if the method has ended.
    Iterate(Option<Vec<Matrix>>),
    Abandon,
}

pyo3::create_exception!(drprox._core, Diverged, PyValueError, "A method's arrays are no longer finite.");

/// The package's `Driver` of one run. Its generator is closed on the waiting thread when this is dropped.
struct Driver {
    caller: Arc<CallingThread>,
    object: Arc<Py<PyAny>>,
}

impl Drop for Driver {
    fn drop(&mut self) {
        let (caller, object) = (Arc::clone(&self.caller), Arc::clone(&self.object));
        self.caller.post(move |py| {
            if let Err(error) = object.call_method0(py, "close") {
                caller.fail(error);
            }
        });
    }
}

/// Returns the step function for one run of the method. Each step calls `driver(link, start)` in Python, which gets
/// the start in its first call only, and ends each call with `link.report`.
pub fn begin(
    caller: Arc<CallingThread>,
    driver: Py<PyAny>,
    points: &[Matrix],
) -> impl FnMut(&mut Stack) -> Option<Vec<Matrix>> + use<> {
    let mut start = Some(stacked(points.iter()));
    let shape = [points.len(), points[0].rows(), points[0].columns()];
    let driver = Driver { caller, object: Arc::new(driver) };
    move |stack| {
        let (Driver { caller, object }, (requests, inbox)) = (&driver, mpsc::channel());
        let (curvature, sigma, seed) = (stack.curvature(), stack.sigma(), stack.seed());
        let link = Link { caller: Arc::clone(caller), requests, shape, curvature, sigma, seed };
        let (advance, start) = (Arc::clone(object), start.take());
        caller.post(move |py| link.iterate(py, &advance, start));
        loop {
            match inbox.recv() {
                Ok(Request::Work(work)) => work(stack),
                Ok(Request::Iterate(points)) => return points,
                Ok(Request::Abandon) | Err(_) => abandon(),
            }
        }
    }
}

/// The connection from a Python method to the agents, for one iteration.
#[pyclass(frozen, module = "drprox._core")]
#[derive(Clone)]
pub struct Link {
    caller: Arc<CallingThread>,
    requests: Sender<Request>,
    /// The shape of a stacked array: agents, features and components.
    shape: [usize; 3],
    #[pyo3(get)]
    curvature: f64,
    #[pyo3(get)]
    sigma: f64,
    #[pyo3(get)]
    seed: u64,
}

#[pymethods]
impl Link {
    /// Reports the agents' iterates, which ends the iteration.
    fn report(&self, points: Input) -> PyResult<()> {
        _ = self.requests.send(Request::Iterate(Some(self.checked("the iterate", points)?)));
        Ok(())
    }

    /// Ends the iteration with iterates that are not finite, so that the run ends as diverged.
    fn report_divergence(&self) {
        let [agents, rows, columns] = self.shape;
        _ = self
            .requests
            .send(Request::Iterate(Some(vec![Matrix::from_fn(rows, columns, |_, _| f64::NAN); agents])));
    }

    fn record(&self, py: Python, values: Vec<(String, f64)>) -> PyResult<()> {
        self.ask(py, move |stack| values.iter().for_each(|(column, value)| stack.record(column, *value)))
    }

    fn track(&self, py: Python, trackers: Input) -> PyResult<()> {
        let trackers = self.checked("D", trackers)?;
        self.ask(py, move |stack| stack.track(trackers))
    }

    /// The gradients on a new batch of `size` samples for each agent, or without a size on the latest batch.
    fn batch_gradient<'py>(&self, py: Python<'py>, points: Input, size: Option<usize>) -> Output<'py> {
        let points = self.checked("X", points)?;
        let gradients = self.ask(py, move |stack| {
            let (mut gradients, has_samples) =
                (Vec::from_iter(points.iter().map(Matrix::zeros_like)), AtomicBool::new(true));
            stack.each(&mut gradients, |index, agent, gradient| {
                has_samples.fetch_and(agent.samples() > 0, Ordering::Relaxed);
                if let Some(size) = size {
                    agent.draw_batch(size);
                }
                agent.batch_gradient(&points[index], gradient);
            });
            has_samples.into_inner().then(|| stacked(gradients.iter()))
        });
        let refusal =
            || PyValueError::new_err("this problem has no samples to draw batches from. Leave `batch` out");
        Ok(gradients?.ok_or_else(refusal)?.into_pyarray(py))
    }

    fn gradient<'py>(&self, py: Python<'py>, points: Input) -> Output<'py> {
        let points = self.checked("X", points)?;
        let gradients = self.ask(py, move |stack| {
            let mut gradients: Vec<Matrix> = points.iter().map(Matrix::zeros_like).collect();
            stack.each(&mut gradients, |index, agent, gradient| agent.gradient(&points[index], gradient));
            stacked(gradients.iter())
        });
        Ok(gradients?.into_pyarray(py))
    }

    fn proximal_step<'py>(
        &self,
        py: Python<'py>,
        points: Input,
        gradients: Input,
        taus: Vec<f64>,
    ) -> Output<'py> {
        let (points, gradients) = (self.checked("X", points)?, self.checked("G", gradients)?);
        let steps =
            self.ask(py, move |stack| stacked(stack.proximal_steps(points, &gradients, &taus).iter()));
        Ok(steps?.into_pyarray(py))
    }

    fn project<'py>(&self, py: Python<'py>, points: Input) -> Output<'py> {
        let mut points = self.checked("X", points)?;
        let nearest = self.ask(py, move |stack| {
            stack.each(&mut points, |_, agent, point| agent.manifold().project(point));
            first_not_finite(&points)
                .map_or_else(|| Ok(stacked(points.iter())), |([agent, ..], _)| Err(agent))
        });
        let refusal = |agent| {
            let cause = "its columns are zero, dependent or huge. Has the method diverged?";
            Diverged::new_err(format!("X[{agent}] has no nearest point on the manifold: {cause}"))
        };
        Ok(nearest?.map_err(refusal)?.into_pyarray(py))
    }

    fn project_tangent<'py>(&self, py: Python<'py>, points: Input, vectors: Input) -> Output<'py> {
        let points = self.checked("X", points)?;
        self.change(py, self.checked("V", vectors)?, move |index, agent, vector| {
            agent.manifold().project_tangent(&points[index], vector);
        })
    }

    fn prox<'py>(&self, py: Python<'py>, points: Input, steps: Vec<f64>) -> Output<'py> {
        let prox = move |index: usize, agent: &mut Agent, point: &mut Matrix| {
            agent.regularizer().prox(steps[index], point)
        };
        self.change(py, self.checked("X", points)?, prox)
    }

    fn subgradient<'py>(&self, py: Python<'py>, points: Input) -> Output<'py> {
        let points = self.checked("X", points)?;
        self.change(py, points.iter().map(Matrix::zeros_like).collect(), move |index, agent, total| {
            agent.regularizer().add_subgradient(&points[index], total);
        })
    }

    /// Averages each of the `parts` with the neighbours', `rounds` times. Each part has a slice for each agent.
    fn mix<'py>(
        &self,
        py: Python<'py>,
        topic: usize,
        rounds: usize,
        parts: Vec<Input>,
    ) -> PyResult<Vec<Bound<'py, PyArray3<f64>>>> {
        let named = parts
            .iter()
            .zip(1..)
            .map(|(part, number)| finite(&format!("array {number} of the message"), part));
        let parts = named.collect::<PyResult<Vec<_>>>()?;
        let mixed: Vec<_> = self.ask(py, move |stack| {
            let mixed = stack.mix(topic, rounds, &parts);
            (0..parts.len()).map(|part| stacked(mixed[part..].iter().step_by(parts.len()))).collect()
        })?;
        Ok(mixed.into_iter().map(|part| part.into_pyarray(py)).collect())
    }

    fn awake(&self, py: Python) -> PyResult<Vec<bool>> {
        self.ask(py, |stack| stack.awake())
    }

    fn root(&self, py: Python) -> PyResult<usize> {
        self.ask(py, |stack| stack.root())
    }

    /// Adds up the agents' slices of `part` at the root. The result has one slice.
    fn sum_to_root<'py>(&self, py: Python<'py>, part: Input) -> Output<'py> {
        let parts = [finite("the message", &part)?];
        Ok(self.ask(py, move |stack| stacked(stack.sum_to_root(&parts).iter()))?.into_pyarray(py))
    }

    /// Sends the one slice of `part` from the root to all agents.
    fn broadcast<'py>(&self, py: Python<'py>, part: Input) -> Output<'py> {
        let parts = finite("the message", &part)?;
        Ok(self.ask(py, move |stack| stacked(stack.broadcast(parts).iter()))?.into_pyarray(py))
    }
}

impl Link {
    /// Runs one iteration of the method on the Python thread.
    fn iterate(self, py: Python, advance: &Py<PyAny>, start: Option<Array3<f64>>) {
        let start = start.map(|start| start.into_pyarray(py));
        match self.caller.ensure_no_failure(py).and_then(|()| advance.call1(py, (self.clone(), start))) {
            Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => self.caller.interrupt(error),
            Err(error) => {
                self.caller.fail(error);
                _ = self.requests.send(Request::Abandon);
            }
            Ok(_) => {}
        }
        // The worker reads only the first `Iterate`, so this one counts only if the method has reported nothing.
        _ = self.requests.send(Request::Iterate(None));
    }

    /// Has the worker do some `work` with the agents, and waits for the result.
    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Stack) -> T + Send + 'static,
    ) -> PyResult<T> {
        let answer = self.caller.wait(py, |reply| {
            _ = self.requests.send(Request::Work(Box::new(move |stack| reply.send(work(stack)))));
        });
        self.caller.ensure_no_failure(py)?;
        answer.ok_or_else(|| PyRuntimeError::new_err("this swarm's run has ended"))
    }

    /// Has each agent change its own one of the `matrices`, and returns them stacked.
    fn change<'py>(
        &self,
        py: Python<'py>,
        mut matrices: Vec<Matrix>,
        work: impl Fn(usize, &mut Agent, &mut Matrix) + Send + Sync + 'static,
    ) -> Output<'py> {
        let changed = self.ask(py, move |stack| {
            stack.each(&mut matrices, work);
            stacked(matrices.iter())
        });
        Ok(changed?.into_pyarray(py))
    }

    /// Splits a stacked array by agent, after checking its shape and that its entries are finite.
    fn checked(&self, name: &str, array: Input) -> PyResult<Vec<Matrix>> {
        let (found, wanted) = (array.as_array().dim(), self.shape.into());
        if found != wanted {
            return Err(PyValueError::new_err(format!("{name} has the shape {found:?}, not {wanted:?}")));
        }
        finite(name, &array)
    }
}

fn finite(name: &str, array: &Input) -> PyResult<Vec<Matrix>> {
    let matrices = unstacked(array.as_array())?;
    match first_not_finite(&matrices) {
        Some((place, value)) => Err(Diverged::new_err(format!("{name} holds {value} at {place:?}"))),
        None => Ok(matrices),
    }
}
