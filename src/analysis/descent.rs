//! Proximal gradient steps on the pooled problem, with momentum that restarts when it points uphill.

use std::mem;

use crate::{linalg::Matrix, problem::Problem, random::Stream, subproblem::TangentSolver};

pub struct Descent<'a> {
    problem: &'a Problem,
    solver: TangentSolver,
    pub point: Matrix,
    pub value: f64,
    gradient: Matrix,
    pub direction: Matrix,
    /// Where the last step led, before the momentum. Its zeros are exact.
    pub target: Matrix,
    age: f64,
}

impl<'a> Descent<'a> {
    pub fn from(problem: &'a Problem, start: &Matrix) -> Self {
        let [mut gradient, direction] = [(); 2].map(|()| start.zeros_like());
        let value = problem.evaluate(start, &mut gradient);
        let (solver, point, target) = (TangentSolver::default(), start.clone(), start.clone());
        Self { problem, solver, point, value, gradient, direction, target, age: 0.0 }
    }

    /// The curvature of F, which is d times that of the mean of the f_i.
    pub fn total_curvature(&self) -> f64 {
        self.problem.agents as f64 * self.problem.curvature()
    }

    /// The inverse of the longest step that a column takes.
    pub fn weakest_curvature(&self) -> f64 {
        self.problem
            .preconditioner()
            .column_steps
            .map_or(self.problem.curvature(), |column_steps| column_steps.weakest())
    }

    /// Sets the direction, and returns a bound on the slope of F.
    pub fn slope(&mut self) -> f64 {
        let Self { problem, solver, point, gradient, direction, .. } = self;
        let square = problem.set_pooled_direction(solver, point, gradient, direction);
        self.total_curvature() * square.sqrt()
    }

    /// Pushes the point by about `length`, by adding noise to the next step's gradient. Going through the
    /// gradient lets the prox keep the entries that are firmly zero.
    pub fn push(&mut self, length: f64, stream: &mut Stream) {
        let noise = Matrix::gaussian(self.point.shape(), stream);
        self.gradient.add_sum([(length * self.weakest_curvature() / noise.norm(), &noise)]);
        self.age = 0.0;
    }

    pub fn step(&mut self) {
        self.slope();
        let Self { problem, point, gradient, direction, target, age, .. } = self;
        point.add_sum([(1.0, direction)]);
        mem::swap(point, target);
        // `point` becomes the velocity, and then the new iterate.
        point.scale_and_add(-1.0, [(1.0, target)]);
        if problem.world.decide(point.dot(direction) < 0.0) {
            *age = 0.0;
        }
        point.scale_and_add(*age / (*age + 3.0), [(1.0, target)]);
        *age += 1.0;
        problem.geometry.manifold.project(point);
        self.value = problem.evaluate(point, gradient);
    }
}
