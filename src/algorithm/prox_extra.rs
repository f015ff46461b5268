//! `prox-extra`: drprox's own form of PG-EXTRA on the tangent space. It has no proof. Only X is sent. From Z_i = 0,
//!
//! ```text
//! X_i⁺ = Proj(X_i + S(X_i, ∇f_i(X_i) − ((WX)_i − X_i + Z_i)/τ, τ))
//! Z_i⁺ = Z_i + ((WX)_i − X_i)/2
//! ```
//!
//! The gossip is inside the subproblem. A step of REXTRA followed by a separate proximal step would stall short of a
//! solution.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    steps,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    network::Condition,
    subproblem::Solver,
    value::{ConsensusSteps, Step},
};

/// drprox's own proximal EXTRA, which sends half the floats of DR-ProxGT.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// τ, the step of the proximal subproblem.
    tau: Step,
    consensus_steps: ConsensusSteps,
    subproblem: Solver,
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // Next to a long sleeper, Z_i would never be corrected, and the agent would drift away.
    bears: &[Condition::ChangingGraphs, Condition::OnePeer],
    tuned: &[Tuned::Step("tau")],
    ..Descriptor::new("Prox-EXTRA")
};

/// The automatic step, as a fraction of DR-ProxGT's.
const STEP_FRACTION: f64 = 0.7;

pub fn plan(settings: &Settings, context: Context) -> Plan {
    let rounds = settings.consensus_steps.get();
    let tau = PlannedStep::or_automatic("tau", settings.tau, context, move |problem, network| {
        STEP_FRACTION * steps::proximal_step(problem, network, rounds)
    });
    Plan::new(ProxExtra { tau: tau.value, rounds })
        .with_solver(settings.subproblem)
        .with_step(tau.stable_up_to(steps::largest_step(context.problem)))
}

struct ProxExtra {
    tau: f64,
    rounds: usize,
}

#[derive(Deserialize, Serialize)]
struct State {
    point: Matrix,
    /// Z_i. These sum to zero, and come to cancel the differences between the agents' gradients.
    correction: Matrix,
}

impl Algorithm for ProxExtra {
    type State = State;

    fn start(&self, _: &mut Agent, point: &Matrix) -> State {
        State { point: point.clone(), correction: point.zeros_like() }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point],
            |agent, State { point, correction }, [pull]| {
                let [mut gradient, mut direction] = [(); 2].map(|()| Scratch::like(point));
                pull.add_sum([(-1.0, point)]);
                agent.gradient(point, &mut gradient);
                gradient.add_sum([(-1.0 / self.tau, pull), (-1.0 / self.tau, correction)]);
                correction.add_sum([(0.5, pull)]);
                agent.proximal_step(point, &gradient, self.tau, &mut direction);
                point.add_sum([(1.0, &direction)]);
                agent.manifold().project(point);
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
