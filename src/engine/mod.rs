//! The one driver: it steps an algorithm, takes the metrics, and decides when to stop.

mod diagnosis;
mod history;
mod metrics;
mod plan;
mod process;
mod row;
mod settings;
mod swarm;

use std::time::{Duration, Instant};

pub use diagnosis::{Concern, diagnose};
pub use history::{History, PLOTTED};
use metrics::Meter;
pub use metrics::ZERO;
pub use plan::{Plan, PlannedStep};
pub use process::{Decentralized, Method, Process};
pub use row::{Row, Status};
pub use settings::{Settings, Start, StartRule};
pub use swarm::{Agent, Algorithm, Swarm};

use crate::{error::Result, linalg::Matrix, network::Network, problem::Problem, runtime::interrupt};

/// Between recorded rows, divergence is looked for this often, and so is an interruption on another rank.
const ITERATIONS_BETWEEN_CHECKS: usize = 16;

pub struct Termination {
    pub status: Status,
    /// X̄ of the last row.
    pub solution: Matrix,
    pub failed_solves: u64,
}

/// Runs `method` to its end. After each iteration `report` gets the round, and the row if one is recorded.
pub fn drive(
    method: &dyn Method,
    (problem, network, starts): (&Problem, &Network, &[Matrix]),
    settings: &Settings,
    mut report: impl FnMut(usize, Option<&Row>) -> Result<()>,
) -> Result<Termination> {
    let (world, budget) = (problem.world, settings.rounds.0);
    let mut meter = Meter::new(problem, settings.metric_tau.or_else(|| 1.0 / problem.curvature()));
    let mut clock = Duration::ZERO;
    let mut process = timed(&mut clock, || method.launch(problem, network, starts));
    let mut solution = starts[0].clone();
    let mut iteration = 0_usize;
    let status = loop {
        let round = process.traffic().rounds;
        let is_last = round.max(iteration) + process.rounds_per_iteration().max(1) > budget;
        let is_checked = iteration.is_multiple_of(ITERATIONS_BETWEEN_CHECKS);
        let is_interrupted = (world.size == 1 || is_checked) && world.any(interrupt::is_requested());
        if is_last || is_interrupted || iteration.is_multiple_of(settings.record_every.0) {
            let row = Row { iteration, seconds: clock.as_secs_f64(), ..meter.measure(&*process) };
            let is_finite = row.values().iter().all(|value| value.is_finite());
            let is_converged = settings.tolerance.is_some_and(|tolerance| row.error() <= tolerance.0);
            let mut verdict = [f64::from(is_finite), f64::from(is_converged)];
            world.broadcast(&mut verdict);
            // A trace holds finite rows only, but never lacks its first.
            if is_finite || iteration == 0 {
                solution.assign(&meter.mean);
                report(round, Some(&row))?;
            }
            match verdict {
                [0.0, _] => break Status::Diverged,
                [_, 1.0] => break Status::Converged,
                _ if is_last => break Status::MaxRounds,
                _ if is_interrupted => break Status::Interrupted,
                _ => {}
            }
        } else if is_checked && world.any(has_diverged(&*process, problem)) {
            break Status::Diverged;
        } else {
            report(round, None)?;
        }
        timed(&mut clock, || process.step());
        iteration += 1;
    };
    let failed_solves = world.total(process.failed_solves() as f64) as u64 + meter.failed_solves();
    Ok(Termination { status, solution, failed_solves })
}

fn timed<T>(clock: &mut Duration, work: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let result = work();
    *clock += began.elapsed();
    result
}

fn has_diverged(process: &dyn Process, problem: &Problem) -> bool {
    (0..problem.objectives().len()).any(|agent| !process.point(agent).norm().is_finite())
}
