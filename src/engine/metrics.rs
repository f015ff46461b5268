//! The metrics of a row, taken off the clock by the same code for every algorithm.

use super::{Process, Row};
use crate::{
    linalg::{Matrix, sum_parts},
    problem::Problem,
    runtime::parallel,
    subproblem::TangentSolver,
};

/// Entries below this count as zero in the `sparsity` column.
pub const ZERO: f64 = 1e-5;

pub struct Meter<'a> {
    problem: &'a Problem,
    metric_tau: f64,
    /// X̄ of the last row measured.
    pub mean: Matrix,
    gradient: Matrix,
    direction: Matrix,
    /// One for each step, since each starts from its last answer.
    solvers: [TangentSolver; 2],
}

impl<'a> Meter<'a> {
    pub fn new(problem: &'a Problem, metric_tau: f64) -> Self {
        let [mean, gradient, direction] = [(); 3].map(|()| Matrix::zeros(problem.shape.0, problem.shape.1));
        Self { problem, metric_tau, mean, gradient, direction, solvers: Default::default() }
    }

    /// A row without its iteration and its seconds.
    pub fn measure(&mut self, process: &dyn Process) -> Row {
        let Self { problem, metric_tau, mean, gradient, direction, solvers } = self;
        let (held, agents, world) = (problem.objectives().len(), problem.agents as f64, problem.world);
        let (features, components) = problem.shape;
        sum_parts(mean, 0..held, parallel::chunk_size(4 * features * components), &|agents, total| {
            total.set_long_sum(agents.map(|agent| (1.0 / problem.agents as f64, process.point(agent))));
            0.0
        });
        world.sum(mean.padded_mut());
        problem.geometry.manifold.project(mean);

        let mean: &Matrix = mean;
        let at_mean = || {
            let objective = problem.evaluate(mean, gradient);
            let mut step_length = |solver: &mut TangentSolver, tau| {
                solver.solve(&problem.geometry, mean, gradient, tau, direction);
                direction.norm()
            };
            let residual = step_length(&mut solvers[0], 1.0 / problem.curvature());
            let common_step =
                process.direction(0).is_none().then(|| step_length(&mut solvers[1], *metric_tau));
            (objective, residual, common_step)
        };
        let of_agent = |agent: usize| {
            let (point, step) = (process.point(agent), process.direction(agent));
            let squares = [point.distance(mean).powi(2), step.map_or(0.0, |step| step.dot(step))];
            (squares, [problem.geometry.manifold.infeasibility(point)])
        };
        let merge = |(a, most): ([f64; 2], [f64; 1]), (b, other): ([f64; 2], [f64; 1])| {
            ([a[0] + b[0], a[1] + b[1]], [most[0].max(other[0])])
        };
        let chunk_size = parallel::chunk_size((features + 50) * components * (components + 8));
        let ((objective, residual, common_step), (mut squares, mut feasibility)) =
            rayon::join(at_mean, || parallel::reduce(0..held, chunk_size, &of_agent, &merge));
        world.sum(&mut squares);
        world.max(&mut feasibility);

        let (traffic, zeros) = (process.traffic(), mean.entries().filter(|entry| entry.abs() < ZERO).count());
        Row {
            round: traffic.rounds,
            objective,
            stationarity: common_step.map_or(squares[1].sqrt() / agents, |length| length / agents.sqrt()),
            consensus_error: squares[0].sqrt() / agents,
            residual,
            sparsity: zeros as f64 / (features * components) as f64,
            feasibility: feasibility[0],
            floats_sent: traffic.floats,
            ..Row::default()
        }
    }

    pub fn failed_solves(&self) -> u64 {
        self.solvers.iter().map(TangentSolver::failures).sum()
    }
}
