//! A problem whose parts are Python functions. The Python layer has already checked the shapes that they return.

use std::sync::Arc;

use drprox::{Error, Manifold, Matrix, Objective, Oblique, Penalty, Problem, Regularizer, Stiefel};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::{arrays, calling_thread::CallingThread};

/// The package's `Parts`, whose methods the workers call on the waiting thread.
#[derive(Clone)]
struct Parts {
    caller: Arc<CallingThread>,
    object: Arc<Py<PyAny>>,
}

/// One agent's f_i.
struct Term {
    parts: Parts,
    agent: usize,
    curvature: f64,
}

/// Reads the attributes of the package's `Parts`, and returns the work that builds their problem.
pub fn builder(
    caller: &Arc<CallingThread>,
    object: &Bound<PyAny>,
) -> PyResult<impl FnOnce() -> Result<Problem, Error> + Send + use<>> {
    let parts = Parts { caller: Arc::clone(caller), object: Arc::new(object.clone().unbind()) };
    let (shape, weight) = (object.getattr("shape")?.extract()?, object.getattr("weight")?.extract()?);
    let curvatures: Vec<f64> = object.getattr("curvatures")?.extract()?;
    let terms: Vec<_> = curvatures
        .into_iter()
        .enumerate()
        .map(|(agent, curvature)| Term { parts: parts.clone(), agent, curvature })
        .collect();
    let regularizer = match object.getattr("penalty")?.extract::<String>()?.as_str() {
        "l1" => Regularizer::l1(weight),
        "l21" => Regularizer::l21(weight),
        // A regularizer borrows its penalty for good. `Parts.close` lets go of the user's functions.
        _ => Regularizer::own(weight, Box::leak(Box::new(parts.clone()))),
    };
    let manifold: String = object.getattr("manifold")?.extract()?;
    let answer: Option<PyReadonlyArray2<f64>> = object.getattr("answer")?.extract()?;
    let answer = answer.map(|answer| arrays::matrix(answer.as_array()));
    Ok(move || {
        let problem = match manifold.as_str() {
            "stiefel" => Problem::new(shape, Stiefel, regularizer, terms),
            "oblique" => Problem::new(shape, Oblique, regularizer, terms),
            _ => Problem::new(shape, parts, regularizer, terms),
        };
        answer.into_iter().try_fold(problem?, Problem::with_answer)
    })
}

impl Parts {
    /// Calls the method `name` with a `number` and some `matrices`, and returns the number and the matrix that it gives.
    /// After divergence it returns NaN without a call, since the user's function would be blamed for the result.
    fn call<const COUNT: usize>(
        &self,
        name: &'static str,
        number: f64,
        matrices: [&Matrix; COUNT],
    ) -> (f64, Matrix) {
        if matrices.iter().any(|matrix| !matrix.norm().is_finite()) {
            let mut lost = matrices[0].zeros_like();
            lost.fill(f64::NAN);
            return (f64::NAN, lost);
        }
        let (object, arguments) = (Arc::clone(&self.object), matrices.map(arrays::array));
        self.caller.call(move |py| {
            let arguments = Vec::from(arguments.map(|array| array.into_pyarray(py)));
            let answer = object.bind(py).call_method1(name, (number, arguments))?;
            let (value, matrix): (f64, PyReadonlyArray2<f64>) = answer.extract()?;
            Ok((value, arrays::matrix(matrix.as_array())))
        })
    }
}

impl Objective for Term {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        let (value, found) = self.parts.call("evaluate", self.agent as f64, [point]);
        gradient.assign(&found);
        value
    }

    fn curvature(&self) -> f64 {
        self.curvature
    }
}

impl Penalty for Parts {
    fn value(&self, point: &Matrix) -> f64 {
        self.call("value", 0.0, [point]).0
    }

    fn prox(&self, threshold: f64, point: &mut Matrix) {
        point.assign(&self.call("prox", threshold, [point]).1);
    }
}

impl Manifold for Parts {
    fn project(&self, point: &mut Matrix) {
        point.assign(&self.call("project", 0.0, [point]).1);
    }

    fn project_tangent(&self, point: &Matrix, vector: &mut Matrix) {
        vector.assign(&self.call("project_tangent", 0.0, [point, vector]).1);
    }
}
