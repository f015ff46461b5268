//! The one driver: it steps an algorithm, takes the metrics, and decides when to stop.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Instance, Plan, Process, Row, Settings, Status, metrics::Meter};
use crate::{collective::Poll, error::Result, linalg::Matrix, problem::Problem};

/// Between recorded rows, divergence is looked for this often.
const ITERATIONS_BETWEEN_CHECKS: usize = 16;

pub struct Termination {
    pub status: Status,
    /// The projected mean X̄ of the agents' iterates, at the last row.
    pub solution: Matrix,
    pub failed_solves: u64,
}

/// Runs `plan` to its end. After each iteration `report` gets the round, and the row if one is recorded.
pub fn drive(
    plan: &Plan,
    instance: Instance,
    settings: &Settings,
    mut report: impl FnMut(usize, Option<&Row>) -> Result<()>,
) -> Result<Termination> {
    let mut run = Run::launch(plan, instance, settings);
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

struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    process: Box<dyn Process + 'a>,
    meter: Meter<'a>,
    poll: Poll,
    iteration: usize,
    /// The algorithm's own time.
    elapsed: Duration,
    solution: Matrix,
}

/// What a row says of the run. The root decides it for all ranks, whose rounding may differ.
#[derive(Deserialize, Serialize)]
enum Verdict {
    NotFinite,
    WithinTolerance,
    Unfinished,
}

impl<'a> Run<'a> {
    fn launch(plan: &Plan, instance: Instance<'a, '_>, settings: &'a Settings) -> Self {
        let problem = instance.problem;
        let meter = Meter::new(problem, settings.metric_tau.or_else(|| 1.0 / problem.curvature()));
        let began = Instant::now();
        let process = plan.launch(instance);
        let (elapsed, solution) = (began.elapsed(), instance.starts[0].clone());
        Self {
            problem,
            settings,
            process,
            meter,
            poll: Poll::new(problem.world),
            iteration: 0,
            elapsed,
            solution,
        }
    }

    fn step(&mut self) {
        let began = Instant::now();
        self.process.step();
        self.elapsed += began.elapsed();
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

    /// Measures the row of this iteration, and returns the status too if it ends the run. A row that is not
    /// finite is dropped, unless it is the first.
    fn record(&mut self) -> (Option<Row>, Option<Status>) {
        let measured = self.meter.measure(&*self.process);
        let row = Row { iteration: self.iteration, seconds: self.elapsed.as_secs_f64(), ..measured };
        let status = match self.problem.world.decide(self.verdict(&row)) {
            Verdict::NotFinite if self.iteration > 0 => return (None, Some(Status::Diverged)),
            Verdict::NotFinite => Some(Status::Diverged),
            Verdict::WithinTolerance => self.passes_own_test().then_some(Status::Converged),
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

    /// Whether the last row passes the problem's own test too.
    fn passes_own_test(&self) -> bool {
        let tolerance = self.settings.tolerance.map(|tolerance| tolerance.0);
        self.problem.find_shortfall(&self.meter.mean, tolerance).is_none()
    }

    /// Whether any iterate is no longer finite. It looks only every few iterations, since that costs a
    /// collective.
    fn has_diverged(&self) -> bool {
        let is_lost = |agent| !self.process.point(agent).norm().is_finite();
        self.iteration.is_multiple_of(ITERATIONS_BETWEEN_CHECKS)
            && self.problem.world.on_any_rank((0..self.problem.objectives().len()).any(is_lost))
    }

    fn finish(self, status: Status) -> Termination {
        let of_agents = self.problem.world.total_over_agents(self.process.failed_solves() as f64) as u64;
        Termination { status, solution: self.solution, failed_solves: of_agents + self.meter.failed_solves() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        engine::{Agent, Algorithm, Swarm},
        manifold::Oblique,
        network::Network,
        problem::Objective,
        regularizer::Regularizer,
    };

    /// f(x) = −x₀, whose minimum on the unit circle is (1, 0).
    struct FirstCoordinate;

    impl Objective for FirstCoordinate {
        fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
            gradient.column_mut(0).copy_from_slice(&[-1.0, 0.0]);
            -point[(0, 0)]
        }

        fn curvature(&self) -> f64 {
            1.0
        }
    }

    /// Spends three rounds an iteration, and is at the angle that its function gives for that iteration.
    struct Scripted(fn(usize) -> f64);

    impl Algorithm for Scripted {
        type State = Matrix;

        fn start(&self, _: &mut Agent, _: &Matrix) -> Matrix {
            on_circle(self.0(0))
        }

        fn step(&self, swarm: &mut Swarm<Matrix>) {
            let next = on_circle(self.0(swarm.iteration() + 1));
            swarm.exchange(3, |point| [point], |_, point, _| point.assign(&next));
        }

        fn point(point: &Matrix) -> &Matrix {
            point
        }

        fn rounds_per_iteration(&self) -> usize {
            3
        }
    }

    fn on_circle(angle: f64) -> Matrix {
        Matrix::from_fn(2, 1, |row, _| [angle.cos(), angle.sin()][row])
    }

    /// The status, and the round of each recorded row.
    fn run(angle: fn(usize) -> f64, settings: &str) -> (Status, Vec<usize>) {
        let problem =
            Problem::new((2, 1), Oblique, Regularizer::l1(0.0), [FirstCoordinate, FirstCoordinate]).unwrap();
        let network = Network::generate(&toml::from_str("topology = 'ring'").unwrap(), 2, 0).unwrap();
        let instance = Instance { problem: &problem, network: &network, starts: &[on_circle(1.0)] };
        let mut rounds = Vec::new();
        let ending =
            drive(&Plan::new(Scripted(angle)), instance, &toml::from_str(settings).unwrap(), |_, row| {
                rounds.extend(row.map(|row| row.round));
                Ok(())
            });
        (ending.unwrap().status, rounds)
    }

    #[test]
    fn no_iteration_begins_without_its_rounds_and_the_last_is_recorded() {
        assert_eq!(run(|_| 1.0, "rounds = 17\nrecord_every = 2"), (Status::MaxRounds, vec![0, 6, 12, 15]));
    }

    #[test]
    fn a_run_stops_at_the_first_row_within_the_tolerance() {
        // The residual at the angle θ is sin θ.
        let tenfold = |iteration| 0.1_f64.powi(iteration as i32);
        assert_eq!(run(tenfold, "tolerance = 2e-3"), (Status::Converged, vec![0, 3, 6, 9]));
    }

    #[test]
    fn a_row_that_is_not_finite_ends_the_run_and_is_not_recorded() {
        let lost = |iteration| if iteration < 2 { 1.0 } else { f64::NAN };
        assert_eq!(run(lost, ""), (Status::Diverged, vec![0, 3]));
    }
}
