//! The root's solution of the whole problem on its model, by proximal gradient steps with restarted momentum.

use serde::{Deserialize, Serialize};

use super::{
    basis::new_directions,
    model::{Model, spectral_norm},
};
use crate::{
    engine::Agent,
    linalg::{Matrix, normalize},
    subproblem::{ColumnSteps, Preconditioner},
};

const MAX_STEPS: usize = 5000;
/// A solve also ends after so many steps without [`Progress`]. If they have raised the objective, it takes them back.
const STEPS_BETWEEN_CHECKS: usize = 100;
/// A solve ends at this fraction of the tolerance, which leaves the rest for the model's error.
const MARGIN: f64 = 0.1;
/// The momentum restarts when the step is less well aligned with the velocity than this.
const MIN_COSINE: f64 = 0.1;
/// The steps of subspace iteration that estimate the model's norm.
const POWER_STEPS: usize = 10;
/// A variance or a change of the objective that is below this fraction of the largest is rounding error.
const NULL: f64 = 1e-13;

/// The lowest residual and objective so far. Where neither falls any more, rounding errors have taken over.
#[derive(Deserialize, Serialize)]
pub struct Progress {
    error: f64,
    value: f64,
}

impl Progress {
    pub const NONE: Self = Self { error: f64::MAX, value: f64::MAX };

    /// Whether either number is clearly the lowest so far.
    pub fn is_made(&mut self, error: f64, value: f64) -> bool {
        let is_made = error < 0.9 * self.error || value < self.value - NULL * self.value.abs();
        *self = Self { error: self.error.min(error), value: self.value.min(value) };
        is_made
    }
}

pub struct ModelProblem<'a, 'problem> {
    root: &'a mut Agent<'problem>,
    model: &'a Model,
    tolerance: f64,
    /// The largest variance that the model is sure of. It is at most L.
    strongest: f64,
    /// The least one among the components, with the weight of the penalty.
    weakest: f64,
}

impl<'a, 'problem> ModelProblem<'a, 'problem> {
    pub fn new(root: &'a mut Agent<'problem>, model: &'a Model, tolerance: f64) -> Self {
        let variances = model.leading_variances();
        let strongest = variances[0];
        let weakest = variances.into_iter().filter(|variance| *variance > NULL * strongest).fold(strongest, f64::min);
        Self { weakest: weakest + root.regularizer().weight(), root, model, tolerance, strongest }
    }

    /// The residual at `point`, in units of the tolerance. Its step is at least 1/L, so it is at least the residual
    /// that the trace shows.
    pub fn error(&mut self, point: &Matrix) -> f64 {
        self.step(point, self.strongest, &mut point.zeros_like())
    }

    pub fn value(&self, point: &Matrix) -> f64 {
        0.5 * point.dot(&self.model.gradient(self.root, point)) + self.root.regularizer().value(point)
    }

    /// Descends from `start` until the residual is well within the tolerance, or has fallen by the factor `reduction`.
    pub fn descend(&mut self, start: &Matrix, reduction: f64) -> Matrix {
        let curvature = self.norm_near(start);
        let (mut point, mut target, mut step) = (start.clone(), start.clone(), start.zeros_like());
        let (mut age, mut goal, mut least, mut progress) = (0.0, None, f64::MAX, Progress::NONE);
        // The point and the objective at the last check, and the fraction of each step that is taken.
        let (mut checked, mut checked_value, mut length) = (start.clone(), f64::MAX, 1.0);
        for count in 0..=MAX_STEPS {
            let value = (count % STEPS_BETWEEN_CHECKS == 0).then(|| self.value(&point));
            // The columns' own steps are estimates, and can be too long.
            let has_risen = value.is_some_and(|value| value - checked_value > NULL * checked_value.abs());
            if has_risen {
                point.assign(&checked);
                target.assign(&checked);
                (age, length) = (0.0, 0.5 * length);
            } else if let Some(value) = value {
                checked.assign(&point);
                checked_value = value;
            }
            let error = self.step(&point, curvature, &mut step);
            least = least.min(error);
            let has_stalled = !has_risen && value.is_some_and(|value| !progress.is_made(least, value));
            point.add_sum([(length, &step)]);
            std::mem::swap(&mut point, &mut target);
            if error <= *goal.get_or_insert(MARGIN.max(reduction * error)) || has_stalled || !error.is_finite() {
                break;
            }
            // `point` becomes the velocity, and then the next iterate.
            point.scale_and_add(-1.0, [(1.0, &target)]);
            let has_overshot = step.dot(&point) < MIN_COSINE * step.norm() * point.norm();
            age = if has_overshot { 0.5 * age } else { age + 1.0 };
            point.scale_and_add(if has_overshot { 0.0 } else { age / (age + 3.0) }, [(1.0, &target)]);
            self.root.manifold().project(&mut point);
        }
        self.root.manifold().project(&mut target);
        target
    }

    /// Sets `direction` to the proximal step for this `curvature`, and returns the residual in units of the
    /// tolerance. Where the components' variances differ widely, each gets a step and a bound of its own.
    fn step(&mut self, point: &Matrix, curvature: f64, direction: &mut Matrix) -> f64 {
        let (gradient, column_steps) = (self.model.gradient(self.root, point), ColumnSteps::if_needed(curvature, self.weakest));
        let preconditioner = Preconditioner { column_steps, rotates: false };
        let length = self.root.preconditioned_step(preconditioner, point, &gradient, 1.0 / curvature, direction).sqrt();
        let of_weakest = column_steps.map_or(0.0, |steps| steps.residual(self.root.geometry(), point, &gradient, direction));
        (length / self.tolerance).max(of_weakest / ColumnSteps::tolerance(self.tolerance))
    }

    /// Estimates the model's norm by subspace iteration from `point`.
    fn norm_near(&self, point: &Matrix) -> f64 {
        let none = Matrix::zeros(point.rows(), 0);
        let iterate = |mut image: Matrix, _| {
            (0..image.columns()).for_each(|column| _ = normalize(image.column_mut(column)));
            self.model.times(self.root, &new_directions(&none, image))
        };
        spectral_norm(&(0..=POWER_STEPS).fold(point.clone(), iterate)).max(self.strongest)
    }
}
