//! One agent's objective f_i, given as a Python function.

use std::sync::{Arc, mpsc};

use drprox::Matrix;
use numpy::{IntoPyArray, PyReadonlyArray2, ndarray::Array2};
use pyo3::prelude::*;

use crate::{
    arrays,
    calling_thread::{CallingThread, abandon},
};

#[derive(Clone)]
pub struct Objective {
    pub caller: Arc<CallingThread>,
    /// Takes the agent's number and a point, and returns the value and the gradient. The Python layer has already
    /// checked their shapes.
    pub function: Arc<Py<PyAny>>,
    pub agent: usize,
    pub curvature: f64,
}

impl Objective {
    fn call(&self, py: Python, point: Array2<f64>) -> PyResult<(f64, Matrix)> {
        self.caller.ensure_no_failure(py)?;
        let answer = self.function.bind(py).call1((self.agent, point.into_pyarray(py)))?;
        let (value, gradient): (f64, PyReadonlyArray2<f64>) = answer.extract()?;
        Ok((value, arrays::matrix(gradient.as_array())))
    }
}

impl drprox::Objective for Objective {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        // If the algorithm has diverged, return NaN without calling the user's function, which would be blamed for the
        // result.
        if !point.norm().is_finite() {
            gradient.fill(f64::NAN);
            return f64::NAN;
        }
        let (objective, point, (reply, answers)) = (self.clone(), arrays::array(point), mpsc::channel());
        self.caller.post(move |py| match objective.call(py, point) {
            Ok(answer) => _ = reply.send(answer),
            Err(error) => objective.caller.fail(error),
        });
        let (value, found) = answers.recv().unwrap_or_else(|_| abandon());
        gradient.assign(&found);
        value
    }

    fn curvature(&self) -> f64 {
        self.curvature
    }
}
