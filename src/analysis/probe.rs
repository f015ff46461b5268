//! Whether a stationary point is a minimum: push it a little, descend with momentum, and see if F falls.
//!
//! Near a minimum, F can fall by no more than its slope there times the distance. A larger fall proves a saddle.

use std::mem;

use crate::{
    linalg::Matrix,
    problem::Problem,
    random::{self, Purpose},
    runtime::interrupt,
    subproblem::TangentSolver,
};

/// About how far the push moves the point.
const PUSH: f64 = 1e-2;
/// With momentum, these reveal a way down that curves by a thousandth of L.
const MOST_ITERATIONS: usize = 200;
const WEAKEST_SADDLE: f64 = 3e-4;
/// Of F, as a share of the size of its terms.
const ROUNDING: f64 = 1e-12;

/// How far F falls near `solution`, if it does. A known `minimizer` takes the place of the descent.
pub fn nearby_fall(
    problem: &Problem,
    solution: &Matrix,
    minimizer: Option<&Matrix>,
    seed: u64,
) -> Option<f64> {
    let mut descent = Descent::from(problem, solution);
    // One step clears the entries that are on their way to zero, which would let F fall at any point.
    let slope = descent.slope();
    descent.step();
    let (origin, value) = (descent.point.clone(), descent.value);
    let rounding = ROUNDING * (value.abs() + descent.total_curvature());
    let has_fallen = |descent: &Descent| {
        problem.world.any(value - descent.value > 2.0 * slope * descent.point.distance(&origin) + rounding)
    };
    if let Some(minimizer) = minimizer {
        let best = Descent::from(problem, minimizer);
        return has_fallen(&best).then_some(value - best.value);
    }

    descent.push(seed);
    let least_step = WEAKEST_SADDLE * PUSH / ((origin.rows() * origin.columns()) as f64).sqrt();
    let mut fall = None;
    for _ in 0..MOST_ITERATIONS {
        descent.step();
        if has_fallen(&descent) {
            fall = Some(f64::max(value - descent.value, fall.unwrap_or(0.0)));
        }
        if problem.world.any(descent.direction.norm() < least_step || interrupt::is_requested()) {
            break;
        }
    }
    fall
}

/// Proximal gradient steps on the pooled problem, with momentum that restarts when it points uphill.
struct Descent<'a> {
    problem: &'a Problem,
    solver: TangentSolver,
    point: Matrix,
    value: f64,
    gradient: Matrix,
    direction: Matrix,
    /// Where the last step led, before the momentum.
    target: Matrix,
    age: f64,
}

impl<'a> Descent<'a> {
    fn from(problem: &'a Problem, start: &Matrix) -> Self {
        let [mut gradient, direction] = [(); 2].map(|()| start.zeros_like());
        let value = problem.evaluate(start, &mut gradient);
        let (solver, point, target) = (TangentSolver::default(), start.clone(), start.clone());
        Self { problem, solver, point, value, gradient, direction, target, age: 0.0 }
    }

    fn total_curvature(&self) -> f64 {
        self.problem.agents as f64 * self.problem.curvature()
    }

    /// Sets the direction, and returns a bound on the slope of F.
    fn slope(&mut self) -> f64 {
        let Self { problem, solver, point, gradient, direction, .. } = self;
        let square =
            solver.solve_graded(&problem.geometry, point, gradient, 1.0 / problem.curvature(), direction);
        self.total_curvature() * square.sqrt()
    }

    /// Disturbs the next step's gradient, so that the prox keeps the zeros that are firmly zero.
    fn push(&mut self, seed: u64) {
        let noise = Matrix::gaussian(self.point.shape(), &mut random::stream(seed, Purpose::Nudge));
        let curvature =
            self.problem.geometry.grading.map_or(self.problem.curvature(), |grading| grading.weakest());
        self.gradient.add_sum([(PUSH * curvature / noise.norm(), &noise)]);
        self.age = 0.0;
    }

    fn step(&mut self) {
        self.slope();
        let Self { problem, point, gradient, direction, target, age, .. } = self;
        point.add_sum([(1.0, direction)]);
        mem::swap(point, target);
        // `point` becomes the velocity, and then the new iterate.
        point.scale_and_add(-1.0, [(1.0, target)]);
        if problem.world.any(point.dot(direction) < 0.0) {
            *age = 0.0;
        }
        point.scale_and_add(*age / (*age + 3.0), [(1.0, target)]);
        *age += 1.0;
        problem.geometry.manifold.project(point);
        self.value = problem.evaluate(point, gradient);
    }
}
