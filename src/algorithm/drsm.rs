//! DRSM, the decentralized Riemannian subgradient method, reimplemented:
//!
//! ```text
//! X_i⁺ = Proj(X_i + P_Xi((WX)_i − step/√(k+1) · (∇f_i(X_i) + ∂r(X_i))))
//! ```
//!
//! With `decay`, iteration k takes step · decayᵏ instead. That converges linearly to a sharp minimum, unless the steps
//! add up to less than the way there.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    steps,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    value::{ConsensusSteps, Fraction, Step},
};

/// DRSM, a subgradient method.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// The first step. Iteration k takes step/√(k+1).
    step: Step,
    /// If it is given, iteration k takes step · decayᵏ instead.
    decay: Option<Fraction>,
    consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self { step: Step::Given(0.5), decay: None, consensus_steps: Default::default() }
    }
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    takes_subgradients: true,
    tuned: &[Tuned::Step("step")],
    colour: Some(1),
    ..Descriptor::new("DRSM")
};

pub fn plan(settings: &Settings, Context { problem, .. }: Context) -> Plan {
    let (step, decay) =
        (settings.step.or_else(|| steps::subgradient_step(problem)), settings.decay.map(|decay| decay.0));
    let limitation = match decay {
        Some(_) => {
            "its steps shrink by `decay`, and can vanish before it arrives. Raise `decay`, and `run.rounds` with it"
        }
        None => "its shrinking steps converge slowly at best",
    };
    // Allows ten times the usual limit. The step shrinks, and need only be stable by the hundredth iteration.
    let plan = Plan::new(Drsm { step, decay, rounds: settings.consensus_steps.get() })
        .with_step(PlannedStep::new("step", step).stable_up_to(10.0 * steps::largest_step(problem)))
        .with_limitation(limitation);
    decay.map(|decay| PlannedStep::new("decay", decay)).into_iter().fold(plan, Plan::with_step)
}

struct Drsm {
    step: f64,
    decay: Option<f64>,
    rounds: usize,
}

impl Algorithm for Drsm {
    type State = Matrix;

    fn start(&self, _: &mut Agent, point: &Matrix) -> Matrix {
        point.clone()
    }

    fn step(&self, swarm: &mut Swarm<Matrix>) {
        let iteration = swarm.iteration() as f64;
        let step = self
            .decay
            .map_or(self.step / (iteration + 1.0).sqrt(), |decay| self.step * decay.powf(iteration));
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
        self.rounds
    }
}
