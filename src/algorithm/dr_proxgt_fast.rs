//! `dr-proxgt-fast`: drprox's own variant of DR-ProxGT. It is empirical, and has no proof.
//!
//! With P for accelerated gossip, which takes K rounds,
//!
//! ```text
//! Y_i  = Proj((PX)_i)
//! Z_i⁺ = Y_i + S(Y_i, (PD)_i, τ_i)
//! X_i⁺ = Proj(Z_i⁺ + β_i (Z_i⁺ − Z_i))
//! D_i⁺ = (PD)_i + ∇f_i(X_i⁺) − ∇f_i(X_i)
//! ```
//!
//! Each agent chooses its β_i alone, and lowers its τ_i if it oscillates. On unevenly scaled data, S takes
//! a step for each column.
//! docs/background/fast-method.md has the reasons and the measurements.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    chebyshev::Recurrence, descriptor::Descriptor, momentum::Momentum, schedule::StepSchedule,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, Swarm},
    linalg::{Matrix, Scratch},
    network::Condition,
    subproblem::{Preconditioner, Solver},
};

/// drprox's own variant of DR-ProxGT, which needs no settings.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    subproblem: Solver,
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // Chebyshev's recurrence magnifies a disagreement unless all its rounds have the same symmetric W.
    bears: &[Condition::Sleep],
    colour: Some(4),
    ..Descriptor::new("DR-ProxGT-fast")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    let algorithm = Fast::new(context);
    let steps = algorithm.schedule.steps();
    steps.into_iter().fold(Plan::new(algorithm).with_solver(settings.subproblem), Plan::with_step)
}

pub struct Fast {
    schedule: StepSchedule,
    preconditioner: Preconditioner,
}

#[derive(Deserialize, Serialize)]
pub struct State {
    /// The iterate X_i.
    point: Matrix,
    pub(super) tracker: Tracker,
    momentum: Momentum,
    /// X_i and D_i on their way through gossip.
    message: [Recurrence; 2],
}

impl Fast {
    pub fn new(context: Context) -> Self {
        let problem = context.problem;
        let imbalance = problem.measure_largest_curvature() / problem.curvature();
        Self { schedule: StepSchedule::new(context, imbalance), preconditioner: problem.preconditioner() }
    }

    /// Finishes an iteration on one agent, once gossip has mixed its message.
    fn descend(&self, agent: &mut Agent, State { point, tracker, momentum, message }: &mut State) {
        let StepSchedule { tau, gossip, .. } = &self.schedule;
        let [mixed_point, mixed_tracker] = message.each_mut().map(|part| &mut part.current);
        gossip.finish(mixed_point, point);
        gossip.finish(mixed_tracker, &tracker.estimate);
        agent.manifold().project(mixed_point);
        let mut step = Scratch::like(point);
        let tau = momentum.safeguard.step_fraction * tau;
        agent.preconditioned_step(self.preconditioner, mixed_point, mixed_tracker, tau, &mut step);
        mixed_point.add_sum([(1.0, &step)]);
        momentum.advance(point, mixed_point);
        agent.manifold().project(point);
        tracker.update(mixed_tracker, |gradient| agent.gradient(point, gradient));
        mixed_point.assign(point);
        mixed_tracker.assign(&tracker.estimate);
    }
}

impl Algorithm for Fast {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |gradient| agent.gradient(point, gradient));
        let message = [point, &tracker.estimate].map(Recurrence::new);
        State { point: point.clone(), tracker, momentum: Momentum::new(point, self.schedule.bits), message }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        for round in 0..self.schedule.gossip.rounds() {
            swarm.exchange(
                1,
                |state| state.message.each_ref().map(|part| &part.current),
                |_, state, mixed| {
                    for (part, mixed) in state.message.iter_mut().zip(mixed) {
                        self.schedule.gossip.advance(round, part, mixed);
                    }
                },
            );
        }
        swarm.each(|agent, state| self.descend(agent, state));
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.tracker.estimate)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.schedule.gossip.rounds()
    }
}
