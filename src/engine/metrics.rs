//! The metrics of a row. The same code takes them for every algorithm, and their time is not counted as the
//! algorithm's.

use super::{
    Process, Record, Row,
    checkpoint::{decode, encode},
};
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
    mean_tracker: Matrix,
    /// Whether a subproblem of the last row ran out of steps, so that its residual or stationarity is approximate.
    pub is_approximate: bool,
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
    /// Σ ‖D_i − mean D‖².
    squared_tracking_errors: f64,
    largest_infeasibility: f64,
}

impl<'a> Meter<'a> {
    pub fn new(problem: &'a Problem, metric_tau: f64) -> Self {
        let [mean, gradient, direction] = [(); 3].map(|()| Matrix::zeros(problem.shape.0, problem.shape.1));
        let [residual_solver, stationarity_solver] = Default::default();
        let at_mean = MeterAtMean { metric_tau, gradient, direction, residual_solver, stationarity_solver };
        Self { problem, mean, at_mean, mean_tracker: Matrix::default(), is_approximate: false }
    }

    /// Measures a row, but for its iteration and its seconds. All ranks must make the call together.
    pub fn measure(&mut self, process: &dyn Process) -> Record {
        let mut own = process.own_values();
        self.sum_over_ranks(&mut own);
        let reported = own.iter().find(|(name, _)| name == "tracking_error").map(|(_, value)| *value);
        own.retain(|(name, _)| !Row::COLUMNS.contains(&name.as_str()));
        let failures_before = self.at_mean.failed_solves();
        let row = self.measure_iterates(process);
        self.is_approximate = self.at_mean.failed_solves() > failures_before;
        Record { row: Row { tracking_error: row.tracking_error.or(reported), ..row }, own }
    }

    fn sum_over_ranks(&self, own: &mut [(String, f64)]) {
        for (_, value) in own {
            *value = self.problem.world.total_over_agents(*value);
        }
    }

    fn measure_iterates(&mut self, process: &dyn Process) -> Row {
        let Self { problem, mean, at_mean, mean_tracker, .. } = self;
        let of_points = || sum_on_this_rank(problem, mean, |agent| process.point(agent));
        let of_trackers = || {
            if let Some(first) = process.tracker(0) {
                mean_tracker.reshape(first.rows(), first.columns());
                sum_on_this_rank(problem, mean_tracker, |agent| process.tracker(agent).unwrap_or(first));
            }
        };
        rayon::join(of_points, of_trackers);
        problem.world.sum_over_agents(mean.padded_mut());
        if process.tracker(0).is_some() {
            problem.world.sum_over_agents(mean_tracker.padded_mut());
        }
        problem.geometry.manifold.project(mean);
        let (at_mean, of_agents) = rayon::join(
            || at_mean.measure(problem, mean, process.direction(0).is_none()),
            || OfAgents::on_this_rank(problem, [mean, mean_tracker], process),
        );
        let of_agents = of_agents.over_all_ranks(problem);

        let (agents, traffic) = (problem.agents as f64, process.traffic());
        let work = process.work();
        let mut counts = [work.gradients, work.proximal_steps];
        problem.world.sum_over_agents(&mut counts);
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
            network_seconds: traffic.seconds,
            distance: problem.answer.as_ref().map(|answer| answer.distance(mean)),
            tracking_error: process.tracker(0).map(|_| of_agents.squared_tracking_errors.sqrt() / agents),
            gradients: counts[0] / agents,
            proximal_steps: counts[1] / agents,
            ..Row::default()
        }
    }

    /// Encodes the solvers. Each starts from its last answer, which decides the last digits of the next.
    pub fn save(&self) -> Vec<u8> {
        encode(&(&self.at_mean.residual_solver, &self.at_mean.stationarity_solver))
    }

    pub fn restore(&mut self, saved: &[u8]) -> Option<()> {
        (self.at_mean.residual_solver, self.at_mean.stationarity_solver) = decode(saved)?;
        Some(())
    }
}

/// Sets `mean` to this rank's part of the mean of a matrix over all agents.
fn sum_on_this_rank<'m>(problem: &Problem, mean: &mut Matrix, of_agent: impl Fn(usize) -> &'m Matrix + Sync) {
    let (held, weight) = (problem.objectives().len(), 1.0 / problem.agents as f64);
    let chunk_size = parallel::chunk_size(4 * mean.rows() * mean.columns());
    sum_parts(mean, 0..held, chunk_size, &|agents, total| {
        total.set_long_sum(agents.map(|agent| (weight, of_agent(agent))));
        0.0
    });
}

impl MeterAtMean {
    fn failed_solves(&self) -> u64 {
        self.residual_solver.failures() + self.stationarity_solver.failures()
    }

    fn measure(&mut self, problem: &Problem, mean: &Matrix, needs_common_step: bool) -> AtMean {
        let Self { metric_tau, gradient, direction, residual_solver, stationarity_solver } = self;
        let objective = problem.evaluate(mean, gradient);
        if let Some(residual) = problem.measure_nonsmooth_residual(mean) {
            return AtMean { objective, residual, common_step: needs_common_step.then_some(residual) };
        }
        residual_solver.solve(&problem.geometry, mean, gradient, problem.residual_step(), direction);
        let residual = direction.norm();
        let common_step = needs_common_step.then(|| {
            stationarity_solver.solve(&problem.geometry, mean, gradient, *metric_tau, direction);
            direction.norm()
        });
        AtMean { objective, residual, common_step }
    }
}

impl OfAgents {
    fn on_this_rank(problem: &Problem, [mean, mean_tracker]: [&Matrix; 2], process: &dyn Process) -> Self {
        let of_agent = |agent| Self {
            squared_distances: process.point(agent).distance(mean).powi(2),
            squared_steps: process.direction(agent).map_or(0.0, |step| step.dot(step)),
            squared_tracking_errors: process
                .tracker(agent)
                .map_or(0.0, |own| own.distance(mean_tracker).powi(2)),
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
            squared_tracking_errors: self.squared_tracking_errors + other.squared_tracking_errors,
            largest_infeasibility: self.largest_infeasibility.max(other.largest_infeasibility),
        }
    }

    fn over_all_ranks(self, problem: &Problem) -> Self {
        let (mut sums, mut largest) = (
            [self.squared_distances, self.squared_steps, self.squared_tracking_errors],
            [self.largest_infeasibility],
        );
        problem.world.sum_over_agents(&mut sums);
        problem.world.max_over_ranks(&mut largest);
        Self {
            squared_distances: sums[0],
            squared_steps: sums[1],
            squared_tracking_errors: sums[2],
            largest_infeasibility: largest[0],
        }
    }
}
