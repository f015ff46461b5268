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
//! docs/fast-method.md has the reasons and the measurements.

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    brake::Brake,
    chebyshev::{Chebyshev, Recurrence},
    need::Need,
    steps,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    network::{Bits, Network},
    problem::Problem,
    subproblem::Solver,
};

/// The bound on τ L_max s/(1 − s): how strongly an agent's own gradient may act on what gossip leaves of it.
const MOST_FEEDBACK: f64 = 0.6;
/// Gossip gets another round until that bound allows this share of the full step.
const LEAST_STEP_SHARE: f64 = 0.7;
/// The momentum restarts when the step is less well aligned with the velocity than this.
const LEAST_COSINE: f64 = 0.1;

/// drprox's own variant of DR-ProxGT, which needs no settings.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    subproblem: Solver,
}

pub const NEEDS: &[Need] = &[];

pub fn plan(settings: &Settings, problem: &Problem, network: &Network, bits: Bits) -> Plan {
    let algorithm = Fast::new(problem, network, bits);
    let (tau, rounds) = (algorithm.tau, algorithm.gossip.rounds());
    Plan::new(algorithm)
        .with_solver(settings.subproblem)
        .with_step(PlannedStep::new("tau", tau))
        .with_step(PlannedStep::new("consensus_steps", rounds as f64))
}

pub struct Fast {
    tau: f64,
    gossip: Chebyshev,
}

pub struct State {
    /// X_i.
    point: Matrix,
    pub(super) tracker: Tracker,
    /// Z_i.
    target: Matrix,
    /// The iterations that the momentum has built up over.
    age: f64,
    brake: Brake,
    /// X_i and D_i on their way through gossip.
    message: [Recurrence; 2],
}

impl Fast {
    pub fn new(problem: &Problem, network: &Network, bits: Bits) -> Self {
        let imbalance = problem.largest_curvature() / problem.curvature();
        let gossip =
            Chebyshev::new(network, bits, MOST_FEEDBACK / (MOST_FEEDBACK + LEAST_STEP_SHARE * imbalance));
        let feedback = imbalance * gossip.survival / (1.0 - gossip.survival);
        let bound = steps::spread(&problem.hessians()) * (feedback / MOST_FEEDBACK).max(1.0);
        Self { tau: steps::step_of(problem, bound), gossip }
    }

    fn descend(&self, agent: &mut Agent, state: &mut State) {
        let State { point, tracker, target, age, brake, message } = state;
        let [mixed_point, mixed_tracker] = message.each_mut().map(|part| &mut part.current);
        self.gossip.finish(mixed_point, point);
        self.gossip.finish(mixed_tracker, &tracker.estimate);
        agent.manifold().project(mixed_point);
        let (mut step, mut velocity) = (Scratch::like(point), Scratch::like(point));
        agent.graded_step(mixed_point, mixed_tracker, brake.share * self.tau, &mut step);
        mixed_point.add_sum([(1.0, &step)]);
        velocity.set_sum([(1.0, mixed_point), (-1.0, target)]);
        let speed = velocity.norm();
        mem::swap(target, mixed_point);

        // The step counts from the agent's own X_i, so that an overshoot which gossip undoes restarts it too.
        step.set_sum([(1.0, target), (-1.0, point)]);
        let has_overshot = step.dot(&velocity) < LEAST_COSINE * step.norm() * speed;
        *age = if has_overshot { 0.5 * *age } else { *age + 1.0 };
        if brake.engages(target, speed) {
            *age = 0.0;
        }
        let momentum = if has_overshot { 0.0 } else { *age / (*age + 3.0) };

        point.set_sum([(1.0, target), (momentum, &velocity)]);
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
        State {
            point: point.clone(),
            tracker,
            target: point.clone(),
            age: 0.0,
            brake: Brake::new(point),
            message,
        }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        for round in 0..self.gossip.rounds() {
            swarm.exchange(
                1,
                |state| state.message.each_ref().map(|part| &part.current),
                |_, state, mixed| {
                    for (part, mixed) in state.message.iter_mut().zip(mixed) {
                        self.gossip.advance(round, part, mixed);
                    }
                },
            );
        }
        swarm.each(|agent, state| self.descend(agent, state));
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.gossip.rounds()
    }
}
