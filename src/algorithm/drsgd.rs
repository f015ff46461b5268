//! DRSGD, the stochastic gradient descent of Chen, Garcia, Hong and Shahrampour. With G_i for the gradient of a
//! mini-batch, scaled so that its mean is ∇f_i,
//!
//! ```text
//! X_i⁺ = Proj(X_i + P_Xi((WX)_i − step/√(k+1) · G_i(X_i)))
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    steps,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    value::{ConsensusSteps, Count, Positive, UNLIMITED},
};

/// DRSGD, gradient descent with mini-batches, for smooth problems.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// The first step. Iteration k takes step/√(k+1).
    step: Positive,
    /// The samples that each agent draws in an iteration, without replacement. One with fewer takes all it has.
    batch: Count<1, UNLIMITED>,
    consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self { step: Positive(0.5), batch: Count(10), consensus_steps: Default::default() }
    }
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    needs: &[Need::Smooth, Need::Batches],
    tuned: &[Tuned::Step("step")],
    colour: Some(12),
    ..Descriptor::new("DRSGD")
};

pub fn plan(settings: &Settings, Context { problem, .. }: Context) -> Plan {
    // Allows ten times the usual limit. The step shrinks, and need only be stable by the hundredth iteration.
    let step = PlannedStep::new("step", settings.step.0).stable_up_to(10.0 * steps::largest_step(problem));
    Plan::new(settings.clone())
        .with_step(step)
        .with_limitation("the noise of its batches fades only as its step shrinks")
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
                let mut gradient = Scratch::like(point);
                agent.draw_batch(self.batch.0);
                agent.batch_gradient(point, &mut gradient);
                mixed.add_sum([(-step, &gradient)]);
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
