//! DRSM, the decentralized Riemannian subgradient method, reimplemented:
//!
//! ```text
//! X_i⁺ = Proj(X_i + P_Xi((WX)_i − step/√(k+1) · (∇f_i(X_i) + ∂r(X_i))))
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    steps,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    value::{ConsensusSteps, Positive},
};

/// DRSM, a subgradient method.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// The first step. Iteration k takes step/√(k+1).
    step: Positive,
    consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self { step: Positive(0.5), consensus_steps: Default::default() }
    }
}

pub const DESCRIPTOR: Descriptor =
    Descriptor { tuned: &[Tuned::Step("step")], colour: Some(1), ..Descriptor::new("DRSM") };

pub fn plan(settings: &Settings, Context { problem, .. }: Context) -> Plan {
    // Allows ten times the usual limit. The step shrinks, and need only be stable by the hundredth iteration.
    let step = PlannedStep::new("step", settings.step.0).stable_up_to(10.0 * steps::largest_step(problem));
    Plan::new(settings.clone()).with_step(step).with_limitation("its shrinking steps converge slowly at best")
}

impl Algorithm for Settings {
    type State = Matrix;

    fn start(&self, _: &mut Agent, point: &Matrix) -> Matrix {
        point.clone()
    }

    fn step(&self, swarm: &mut Swarm<Matrix>) {
        let step = self.step.0 / (swarm.iteration() as f64 + 1.0).sqrt();
        swarm.exchange(
            self.rounds_per_iteration(),
            |point| [point],
            |agent, point, [mixed]| {
                let mut subgradient = Scratch::like(point);
                agent.gradient(point, &mut subgradient);
                agent.regularizer().add_subgradient(point, &mut subgradient);
                mixed.add_sum([(-step, &subgradient)]);
                agent.manifold().project_tangent(point, mixed);
                point.add_sum([(1.0, mixed)]);
                agent.manifold().project(point);
            },
        );
    }

    fn point(point: &Matrix) -> &Matrix {
        point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.consensus_steps.get()
    }
}
