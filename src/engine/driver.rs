//! The one driver: it steps an algorithm, takes the metrics, and decides when to stop.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{
    Instance, Plan, Process, Record, Row, Settings, Status,
    checkpoint::{Checkpoint, decode_first, encode},
    metrics::Meter,
};
use crate::{
    collective::Poll,
    error::{Error, Result},
    linalg::Matrix,
    problem::Problem,
};

/// Between recorded rows, divergence is looked for this often.
const ITERATIONS_BETWEEN_CHECKS: usize = 16;
/// A method that has made this many iterations in a row without a round is taken to have stopped talking. A run with
/// more rounds than this allows as many iterations.
pub const MAX_SILENT_ITERATIONS: usize = 10_000;
/// An objective is lower than another if it differs by this fraction, and so by more than a tolerance explains.
const LOWER: f64 = 1e-9;
/// The default of `run.save_every`.
const SECONDS_BETWEEN_SAVES: f64 = 30.0;
/// The time between two saves is at least this many times what a save takes, so that a large state costs little.
const MIN_PAUSE_RATIO: u32 = 20;
/// With more entries than this in the iterates of all agents, a state takes over 30 MB.
const LARGE_ITERATES: usize = 1_000_000;

pub struct Termination {
    pub status: Status,
    /// The projected mean X̄ of the agents' iterates, at the last row.
    pub solution: Matrix,
    /// The method's subproblems that ran out of steps.
    pub failed_solves: u64,
    /// Whether a subproblem of the last row's metrics did so.
    pub has_approximate_metrics: bool,
    /// The round at which the agents knew that they had finished, if the method tells.
    pub known_round: Option<usize>,
    /// As [`Process::caveats`].
    pub caveats: Vec<&'static str>,
}

/// What a run tells its caller.
pub enum Progress<'a> {
    /// An iteration has ended at this round. It has a `record` if it belongs in the trace.
    Iteration { round: usize, record: Option<&'a Record> },
    /// The state to go on from, which follows the records of all earlier iterations. Only the root gets it.
    State(Checkpoint),
}

pub struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    process: Box<dyn Process + 'a>,
    meter: Meter<'a>,
    poll: Poll,
    clock: Clock,
    solution: Matrix,
    /// When to save the state again. It is `None` in a run that saves none.
    next_save: Option<Instant>,
}

/// How far a run has come.
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Clock {
    iteration: usize,
    /// The latest iterations, all of which took no round.
    silent_iterations: usize,
    /// The algorithm's own time.
    elapsed: Duration,
}

/// What a row says of the run. The root decides it for all ranks, whose rounding may differ.
#[derive(Deserialize, Serialize)]
enum Verdict {
    NotFinite,
    WithinTolerance,
    Unfinished,
}

impl<'a> Run<'a> {
    /// Starts `plan` at the points of `instance`.
    pub fn launch(plan: &Plan, instance: Instance<'a, '_>, settings: &'a Settings) -> Self {
        let problem = instance.problem;
        let meter = Meter::new(problem, settings.metric_tau.or_else(|| problem.residual_step()));
        let began = Instant::now();
        let process = plan.launch(instance);
        let clock = Clock { iteration: 0, silent_iterations: 0, elapsed: began.elapsed() };
        let (poll, solution) = (Poll::new(problem.world), instance.starts[0].clone());
        Self { problem, settings, process, meter, poll, clock, solution, next_save: None }
    }

    /// Has the run report its state at intervals, and when it is stopped before it has converged.
    pub fn with_checkpoints(mut self) -> Self {
        self.schedule_save(Duration::ZERO);
        self
    }

    /// Moves the run to the checkpoint that the root holds in `ranks`, or fails on all ranks if that does not fit.
    pub fn restored(mut self, ranks: Vec<Vec<u8>>) -> Option<Self> {
        let world = self.problem.world;
        let restore = |((clock, solution, meter), process): ((_, _, Vec<u8>), &[u8])| {
            (self.clock, self.solution) = (clock, solution);
            self.meter.restore(&meter).and(self.process.restore(process))
        };
        let has_failed = decode_first(&world.scatter_from_root(ranks)).and_then(restore).is_none();
        (!world.on_any_rank(has_failed)).then_some(self)
    }

    /// Runs the algorithm to its end.
    pub fn drive(mut self, mut report: impl FnMut(Progress) -> Result<()>) -> Result<Termination> {
        loop {
            if let Some(refusal) = self.process.refusal() {
                return Err(Error::input(refusal));
            }
            if self.process.has_overrun() {
                return Ok(self.finish(Status::MaxRounds));
            }
            let polled = self.poll.ask(self.next_save);
            let interrupted = polled.is_interrupted.then_some(Status::Interrupted);
            let stop = self.has_used_its_rounds().then_some(Status::MaxRounds).or(interrupted);
            let is_save_due = match stop {
                Some(Status::MaxRounds) => self.is_last_state_worth_saving(),
                other => other.is_some() || polled.is_past_deadline,
            };
            if self.next_save.is_some() && self.clock.iteration > 0 && is_save_due {
                self.save(&mut report)?;
            }
            let (record, status) = if stop.is_some() || self.is_row_due() {
                let (record, status) = self.record();
                (record, status.or(stop))
            } else {
                (None, self.has_diverged().then_some(Status::Diverged))
            };
            report(Progress::Iteration { round: self.process.traffic().rounds, record: record.as_ref() })?;
            match status {
                Some(Status::Converged) if record.is_some_and(|own| self.finds_better_than(&own.row)) => {}
                Some(status) => return Ok(self.finish(status)),
                None => self.step(),
            }
        }
    }

    fn step(&mut self) {
        let (began, round) = (Instant::now(), self.process.traffic().rounds);
        self.process.step();
        let Clock { iteration, silent_iterations, elapsed } = &mut self.clock;
        *elapsed += began.elapsed();
        *iteration += 1;
        *silent_iterations = if self.process.traffic().rounds > round { 0 } else { *silent_iterations + 1 };
    }

    /// Lets a method with a stopping test of its own go on from a converged `row`, until it stops or finds a lower
    /// objective. If it only stops, the trace still ends with that row, as it does for every other method.
    fn finds_better_than(&mut self, row: &Row) -> bool {
        while self.process.has_stopped() == Some(false) && !self.has_used_its_rounds() {
            self.step();
            if self.process.has_overrun() {
                break;
            }
            let objective = self.meter.measure(&*self.process).row.objective;
            if self.problem.world.decide(objective < row.objective - LOWER * row.objective.abs()) {
                return true;
            }
        }
        false
    }

    /// A method that stops itself takes few iterations, and gets a row for each.
    fn is_row_due(&self) -> bool {
        self.clock.iteration.is_multiple_of(self.settings.record_every.0)
            || self.process.has_stopped().is_some()
    }

    /// Whether the next iteration would take more rounds than are left, or the method has stopped taking any.
    fn has_used_its_rounds(&self) -> bool {
        let allowed = self.settings.rounds.0;
        self.process.traffic().rounds + self.process.rounds_per_iteration().max(1) > allowed
            || self.process.has_stopped() == Some(true)
            || self.clock.silent_iterations >= allowed.max(MAX_SILENT_ITERATIONS)
    }

    /// Whether a run that has used up its rounds saves its state. A short run with large iterates does not, since that
    /// would take much of its time and most of its folder. All ranks must make the call together.
    fn is_last_state_worth_saving(&self) -> bool {
        let Problem { shape: (rows, columns), agents, world, .. } = *self.problem;
        rows * columns * agents <= LARGE_ITERATES
            || world.decide(self.clock.elapsed >= self.time_between_saves())
    }

    /// Gathers the state of all ranks on the root, and reports it there.
    fn save(&mut self, report: &mut impl FnMut(Progress) -> Result<()>) -> Result<()> {
        let began = Instant::now();
        let Some(state) = self.process.save(encode(&(self.clock, &self.solution, self.meter.save()))) else {
            self.next_save = None;
            return Ok(());
        };
        let ranks = self.problem.world.gather_on_root(state);
        if self.problem.world.is_root() {
            let (iteration, round) = (self.clock.iteration, self.process.traffic().rounds);
            report(Progress::State(Checkpoint { iteration, round, ranks }))?;
        }
        self.schedule_save(MIN_PAUSE_RATIO * began.elapsed());
        Ok(())
    }

    fn schedule_save(&mut self, least_pause: Duration) {
        self.next_save = Some(Instant::now() + self.time_between_saves().max(least_pause));
    }

    fn time_between_saves(&self) -> Duration {
        const YEAR: f64 = 3.2e7;
        Duration::from_secs_f64(
            self.settings.save_every.map_or(SECONDS_BETWEEN_SAVES, |seconds| seconds.0.min(YEAR)),
        )
    }

    /// Measures the row of this iteration, and returns the status too if it ends the run. A row that is not
    /// finite is dropped, unless it is the first.
    fn record(&mut self) -> (Option<Record>, Option<Status>) {
        let Record { row, own } = self.meter.measure(&*self.process);
        let row = Row { iteration: self.clock.iteration, seconds: self.clock.elapsed.as_secs_f64(), ..row };
        let status = match self.problem.world.decide(self.verdict(&row)) {
            Verdict::NotFinite if row.iteration > 0 => return (None, Some(Status::Diverged)),
            Verdict::NotFinite => Some(Status::Diverged),
            Verdict::WithinTolerance => self.passes_own_test().then_some(Status::Converged),
            Verdict::Unfinished => None,
        };
        self.solution.assign(&self.meter.mean);
        (Some(Record { row, own }), status)
    }

    fn verdict(&self, row: &Row) -> Verdict {
        if !row.is_finite() {
            Verdict::NotFinite
        } else if self.tolerance().is_some_and(|tolerance| row.error() <= tolerance) {
            Verdict::WithinTolerance
        } else {
            Verdict::Unfinished
        }
    }

    /// Whether the last row passes the problem's own test too.
    fn passes_own_test(&self) -> bool {
        self.problem.find_shortfall(&self.meter.mean, self.tolerance()).is_none()
    }

    /// A method that stops itself has a tolerance even if the config gives none.
    fn tolerance(&self) -> Option<f64> {
        let of_method = self.process.has_stopped().map(|_| self.settings.stopping_tolerance());
        self.settings.tolerance.map(|tolerance| tolerance.0).or(of_method)
    }

    /// Whether any iterate is no longer finite. It looks only every few iterations, since that costs a
    /// collective.
    fn has_diverged(&self) -> bool {
        let is_lost = |agent| !self.process.point(agent).norm().is_finite();
        self.clock.iteration.is_multiple_of(ITERATIONS_BETWEEN_CHECKS)
            && self.problem.world.on_any_rank((0..self.problem.objectives().len()).any(is_lost))
    }

    fn finish(self, status: Status) -> Termination {
        let failed_solves = self.problem.world.total_over_agents(self.process.failed_solves() as f64) as u64;
        let is_known = self.process.has_stopped() == Some(true) && !self.process.has_overrun();
        Termination {
            status,
            solution: self.solution,
            failed_solves,
            has_approximate_metrics: self.meter.is_approximate,
            known_round: is_known.then(|| self.process.traffic().rounds),
            caveats: self.process.caveats(),
        }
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
        let instance =
            Instance { problem: &problem, network: &network, starts: &[on_circle(1.0)], rounds: usize::MAX };
        let mut rounds = Vec::new();
        let settings = toml::from_str(settings).unwrap();
        let ending = Run::launch(&Plan::new(Scripted(angle)), instance, &settings).drive(|progress| {
            if let Progress::Iteration { record: Some(record), .. } = progress {
                rounds.push(record.row.round);
            }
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
