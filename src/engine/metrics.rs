//! The metrics of a row. The same code takes them for every algorithm, and their time is not counted as the
//! algorithm's.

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
    /// X̄ of the last row measured.
    pub mean: Matrix,
    at_mean: MeterAtMean,
}

/// Measures F and the proximal steps at X̄.
struct MeterAtMean {
    metric_tau: f64,
    gradient: Matrix,
    direction: Matrix,
    /// One solver for each of the two steps, since each starts from its last answer.
    residual_solver: TangentSolver,
    stationarity_solver: TangentSolver,
}

struct AtMean {
    objective: f64,
    residual: f64,
    /// For an algorithm without proximal steps S_i, the length of the step at X̄ that is reported in their
    /// place.
    common_step: Option<f64>,
}

/// The measures that are taken of each agent's own iterate.
struct OfAgents {
    /// Σ ‖X_i − X̄‖².
    squared_distances: f64,
    /// Σ ‖S_i‖².
    squared_steps: f64,
    largest_infeasibility: f64,
}

impl<'a> Meter<'a> {
    pub fn new(problem: &'a Problem, metric_tau: f64) -> Self {
        let [mean, gradient, direction] = [(); 3].map(|()| Matrix::zeros(problem.shape.0, problem.shape.1));
        let [residual_solver, stationarity_solver] = Default::default();
        let at_mean = MeterAtMean { metric_tau, gradient, direction, residual_solver, stationarity_solver };
        Self { problem, mean, at_mean }
    }

    /// Measures a row, but for its iteration and its seconds. All ranks must make the call together.
    pub fn measure(&mut self, process: &dyn Process) -> Row {
        self.set_mean(process);
        let Self { problem, mean, at_mean } = self;
        let (at_mean, of_agents) = rayon::join(
            || at_mean.measure(problem, mean, process.direction(0).is_none()),
            || OfAgents::on_this_rank(problem, mean, process),
        );
        let of_agents = of_agents.over_all_ranks(problem);

        let (agents, traffic) = (problem.agents as f64, process.traffic());
        let zeros = mean.entries().filter(|entry| entry.abs() < ZERO).count();
        Row {
            round: traffic.rounds,
            objective: at_mean.objective,
            stationarity: match at_mean.common_step {
                Some(length) => length / agents.sqrt(),
                None => of_agents.squared_steps.sqrt() / agents,
            },
            consensus_error: of_agents.squared_distances.sqrt() / agents,
            residual: at_mean.residual,
            sparsity: zeros as f64 / (mean.rows() * mean.columns()) as f64,
            feasibility: of_agents.largest_infeasibility,
            floats_sent: traffic.floats,
            bytes_sent: traffic.bytes,
            distance: problem.answer.as_ref().map(|answer| answer.distance(mean)),
            ..Row::default()
        }
    }

    /// Sets X̄ to the projection of the mean of all agents' iterates.
    fn set_mean(&mut self, process: &dyn Process) {
        let Self { problem, mean, .. } = self;
        let (held, weight) = (problem.objectives().len(), 1.0 / problem.agents as f64);
        let chunk_size = parallel::chunk_size(4 * mean.rows() * mean.columns());
        sum_parts(mean, 0..held, chunk_size, &|agents, total| {
            total.set_long_sum(agents.map(|agent| (weight, process.point(agent))));
            0.0
        });
        problem.world.sum_over_agents(mean.padded_mut());
        problem.geometry.manifold.project(mean);
    }

    pub fn failed_solves(&self) -> u64 {
        self.at_mean.residual_solver.failures() + self.at_mean.stationarity_solver.failures()
    }
}

impl MeterAtMean {
    fn measure(&mut self, problem: &Problem, mean: &Matrix, needs_common_step: bool) -> AtMean {
        let Self { metric_tau, gradient, direction, residual_solver, stationarity_solver } = self;
        let objective = problem.evaluate(mean, gradient);
        residual_solver.solve(&problem.geometry, mean, gradient, 1.0 / problem.curvature(), direction);
        let residual = direction.norm();
        let common_step = needs_common_step.then(|| {
            stationarity_solver.solve(&problem.geometry, mean, gradient, *metric_tau, direction);
            direction.norm()
        });
        AtMean { objective, residual, common_step }
    }
}

impl OfAgents {
    fn on_this_rank(problem: &Problem, mean: &Matrix, process: &dyn Process) -> Self {
        let of_agent = |agent| Self {
            squared_distances: process.point(agent).distance(mean).powi(2),
            squared_steps: process.direction(agent).map_or(0.0, |step| step.dot(step)),
            largest_infeasibility: problem.geometry.manifold.infeasibility(process.point(agent)),
        };
        let (features, components) = problem.shape;
        let chunk_size = parallel::chunk_size((features + 50) * components * (components + 8));
        parallel::reduce(0..problem.objectives().len(), chunk_size, &of_agent, &Self::merge)
    }

    fn merge(self, other: Self) -> Self {
        Self {
            squared_distances: self.squared_distances + other.squared_distances,
            squared_steps: self.squared_steps + other.squared_steps,
            largest_infeasibility: self.largest_infeasibility.max(other.largest_infeasibility),
        }
    }

    fn over_all_ranks(self, problem: &Problem) -> Self {
        let (mut sums, mut largest) =
            ([self.squared_distances, self.squared_steps], [self.largest_infeasibility]);
        problem.world.sum_over_agents(&mut sums);
        problem.world.max_over_ranks(&mut largest);
        Self { squared_distances: sums[0], squared_steps: sums[1], largest_infeasibility: largest[0] }
    }
}
