//! DRSGD, the stochastic gradient descent of Chen, Garcia, Hong and Shahrampour. With G_i for the gradient of a
//! mini-batch, scaled so that its mean is ∇f_i,
//!
//! ```text
//! X_i⁺ = Proj(X_i + P_Xi((WX)_i − step/√(k+1) · G_i(X_i)))
//! ```

use rand::RngExt;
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
    random::{Purpose, Stream},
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

pub struct State {
    point: Matrix,
    /// The agent's samples, with the last batch in front.
    order: Vec<usize>,
    stream: Stream,
}

impl Algorithm for Settings {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let order = (0..agent.objective().samples()).collect();
        State { point: point.clone(), order, stream: agent.stream(Purpose::Batches) }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        let step = self.step.0 / (swarm.iteration() as f64 + 1.0).sqrt();
        swarm.exchange(
            self.rounds_per_iteration(),
            |state| [&state.point],
            |agent, State { point, order, stream }, [mixed]| {
                let mut gradient = Scratch::like(point);
                agent.objective().estimate_gradient(point, draw(order, self.batch.0, stream), &mut gradient);
                mixed.add_sum([(-step, &gradient)]);
                agent.manifold().project_tangent(point, mixed);
                point.add_sum([(1.0, mixed)]);
                agent.manifold().project(point);
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.consensus_steps.get()
    }
}

/// Shuffles `count` of the samples to the front.
fn draw<'a>(order: &'a mut [usize], count: usize, stream: &mut Stream) -> &'a [usize] {
    let count = count.min(order.len());
    for place in 0..count {
        order.swap(place, stream.random_range(place as u64..order.len() as u64) as usize);
    }
    &order[..count]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_of_samples_is_drawn_equally_often() {
        let (mut order, mut stream) = ([0, 1, 2, 3], crate::random::stream(0, Purpose::Batches));
        let mut counts = [0_usize; 16];
        for _ in 0..6000 {
            counts[draw(&mut order, 2, &mut stream).iter().map(|sample| 1 << sample).sum::<usize>()] += 1;
        }
        // Five standard deviations.
        assert!([3, 5, 6, 9, 10, 12].iter().all(|pair| counts[*pair].abs_diff(1000) < 145), "{counts:?}");
    }
}
