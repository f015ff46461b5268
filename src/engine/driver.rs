//! The one driver: it steps an algorithm, takes the metrics, and decides when to stop.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{
    Instance, Plan, Process, Row, Settings, Status,
    metrics::{Meter, preconditioned_residual},
    settings::preconditioned_tolerance,
};
use crate::{collective::Poll, error::Result, linalg::Matrix, network::Bits, problem::Problem};

/// Between recorded rows, divergence is looked for this often.
const ITERATIONS_BETWEEN_CHECKS: usize = 16;
/// Far above the rounding of a start, and far below the error of the first compressed message.
const START_GRID: f64 = 1.0 / (1 << 28) as f64;

pub struct Termination {
    pub status: Status,
    /// X̄ of the last row.
    pub solution: Matrix,
    pub failed_solves: u64,
    /// The last residual with each component on its own scale, where that differs much from L.
    pub preconditioned_residual: Option<f64>,
}

/// Runs `plan` to its end. After each iteration `report` gets the round, and the row if one is recorded.
pub fn drive(
    plan: &Plan,
    instance: Instance,
    settings: &Settings,
    mut report: impl FnMut(usize, Option<&Row>) -> Result<()>,
) -> Result<Termination> {
    let rounded = (plan.bits != Bits::ALL).then(|| rounded_starts(instance));
    let starts = rounded.as_deref().unwrap_or(instance.starts);
    let mut run = Run::launch(plan, Instance { starts, ..instance }, settings);
    loop {
        let stop = run.stop_from_outside();
        let (row, status) = if stop.is_some() || run.is_row_due() {
            let (row, status) = run.record();
            (row, status.or(stop))
        } else {
            (None, run.has_diverged().then_some(Status::Diverged))
        };
        report(run.process.traffic().rounds, row.as_ref())?;
        match status {
            Some(status) => return Ok(run.finish(status)),
            None => run.step(),
        }
    }
}

/// Compression amplifies the last digits of a start, which depend on how the ranks share a sum.
fn rounded_starts(Instance { problem, starts, .. }: Instance) -> Vec<Matrix> {
    let mut starts = starts.to_vec();
    for start in &mut starts {
        start.map(|entry| (entry / START_GRID).round() * START_GRID);
        problem.geometry.manifold.project(start);
    }
    starts
}

struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    process: Box<dyn Process + 'a>,
    meter: Meter<'a>,
    poll: Poll,
    iteration: usize,
    /// The algorithm's own time.
    clock: Duration,
    solution: Matrix,
}

/// What a row says of the run. The root's holds for all ranks, whose rounding may differ.
#[derive(Deserialize, Serialize)]
enum Verdict {
    NotFinite,
    WithinTolerance,
    Unfinished,
}

impl<'a> Run<'a> {
    fn launch(plan: &Plan, instance: Instance<'a>, settings: &'a Settings) -> Self {
        let problem = instance.problem;
        let meter = Meter::new(problem, settings.metric_tau.or_else(|| 1.0 / problem.curvature()));
        let began = Instant::now();
        let process = plan.launch(instance);
        let (clock, solution) = (began.elapsed(), instance.starts[0].clone());
        Self {
            problem,
            settings,
            process,
            meter,
            poll: Poll::new(problem.world),
            iteration: 0,
            clock,
            solution,
        }
    }

    fn step(&mut self) {
        let began = Instant::now();
        self.process.step();
        self.clock += began.elapsed();
        self.iteration += 1;
    }

    fn is_row_due(&self) -> bool {
        self.iteration.is_multiple_of(self.settings.record_every.0)
    }

    /// Whether the rounds are used up, or the user has asked to stop.
    fn stop_from_outside(&mut self) -> Option<Status> {
        let spent = self.process.traffic().rounds.max(self.iteration);
        if spent + self.process.rounds_per_iteration().max(1) > self.settings.rounds.0 {
            return Some(Status::MaxRounds);
        }
        self.poll.is_interrupted().then_some(Status::Interrupted)
    }

    /// The row of this iteration, and the status if it ends the run. A trace holds finite rows only, but never
    /// lacks its first.
    fn record(&mut self) -> (Option<Row>, Option<Status>) {
        let measured = self.meter.measure(&*self.process);
        let row = Row { iteration: self.iteration, seconds: self.clock.as_secs_f64(), ..measured };
        let status = match self.problem.world.agree(self.verdict(&row)) {
            Verdict::NotFinite if self.iteration > 0 => return (None, Some(Status::Diverged)),
            Verdict::NotFinite => Some(Status::Diverged),
            Verdict::WithinTolerance => self.has_weakest_converged().then_some(Status::Converged),
            Verdict::Unfinished => None,
        };
        self.solution.assign(&self.meter.mean);
        (Some(row), status)
    }

    fn verdict(&self, row: &Row) -> Verdict {
        if !row.is_finite() {
            Verdict::NotFinite
        } else if self.settings.tolerance.is_some_and(|tolerance| row.error() <= tolerance.0) {
            Verdict::WithinTolerance
        } else {
            Verdict::Unfinished
        }
    }

    /// Whether the last row is within the tolerance on each component's own scale too.
    fn has_weakest_converged(&self) -> bool {
        let tolerance =
            self.settings.tolerance.map_or(0.0, |tolerance| preconditioned_tolerance(tolerance.0));
        preconditioned_residual(self.problem, &self.meter.mean)
            .is_none_or(|residual| self.problem.world.agree(residual <= tolerance))
    }

    fn has_diverged(&self) -> bool {
        let is_lost = |agent| !self.process.point(agent).norm().is_finite();
        self.iteration.is_multiple_of(ITERATIONS_BETWEEN_CHECKS)
            && self.problem.world.any((0..self.problem.objectives().len()).any(is_lost))
    }

    fn finish(self, status: Status) -> Termination {
        let of_agents = self.problem.world.total(self.process.failed_solves() as f64) as u64;
        let preconditioned_residual = preconditioned_residual(self.problem, &self.solution);
        Termination {
            status,
            preconditioned_residual,
            solution: self.solution,
            failed_solves: of_agents + self.meter.failed_solves(),
        }
    }
}
