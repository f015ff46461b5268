//! VRSGT, variance-reduced stochastic gradient tracking, reconstructed from its description.
//!
//! It is [DESTINY](super::destiny) with a constant step, and with an estimate E_i in place of its H_i. In every q-th of an
//! agent's iterations E_i = H_i(X_i). In the others it draws one batch B, and
//!
//! ```text
//! E_i⁺ = E_i + H_i(X_i⁺; B) − H_i(X_i; B)
//! ```

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    penalty, steps,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    network::Condition,
    value::{ConsensusSteps, Count, Step, UNLIMITED},
};

/// The automatic step, as a fraction of DPRGT's. The penalty takes up the rest of the stable range.
const STEP_FRACTION: f64 = 0.5;

/// VRSGT, a penalty method with mini-batches, for smooth problems.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// The constant step.
    step: Step,
    /// The weight of the penalty on XᵀX − I. "auto" is L.
    penalty: Step,
    /// The samples that an agent draws in an iteration. By default, the square root of those that it has.
    batch: Option<Count<1, UNLIMITED>>,
    /// q, the iterations from one whole gradient to the next. By default, that square root too.
    period: Option<Count<1, UNLIMITED>>,
    consensus_steps: ConsensusSteps,
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // On changing graphs it stalled short of the answer in trials.
    bears: &[Condition::Sleep, Condition::OnePeer],

    needs: &[Need::Smooth, Need::Stiefel, Need::Batches],
    tuned: &[Tuned::Step("step")],
    ..Descriptor::new("VRSGT")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    let (problem, rounds) = (context.problem, settings.consensus_steps.get());
    let step = PlannedStep::or_automatic("step", settings.step, context, move |problem, network| {
        STEP_FRACTION * steps::smooth_step(problem, network, rounds)
    });
    let penalty = settings.penalty.or_else(|| problem.curvature());
    let [batch, period] = [settings.batch, settings.period].map(|count| count.map(|count| count.0));
    Plan::new(Vrsgt { step: step.value, penalty, batch, period, rounds })
        .with_step(step.stable_up_to(steps::largest_step(problem)))
        .with_step(PlannedStep::new("penalty", penalty))
}

struct Vrsgt {
    step: f64,
    penalty: f64,
    batch: Option<usize>,
    period: Option<usize>,
    rounds: usize,
}

#[derive(Deserialize, Serialize)]
struct State {
    point: Matrix,
    /// D_i, and E_i.
    tracker: Tracker,
    /// X − αD.
    target: Matrix,
    /// The iterations in which the agent was awake.
    iterations: usize,
}

impl Vrsgt {
    /// Sets `field` to DESTINY's H_i, from this `gradient` of f_i.
    fn set_field(&self, point: &Matrix, field: &mut Matrix, gradient: impl FnOnce(&Matrix, &mut Matrix)) {
        penalty::set_field(self.penalty, point, field, |defect, at_cubed_point| {
            let mut cubed = Scratch::like(point);
            cubed.set_sum_with_product(point, point, defect);
            gradient(&cubed, at_cubed_point);
        });
    }

    /// Moves the `estimate` from the `former` point to `point`.
    fn update_estimate(
        &self,
        agent: &mut Agent,
        iteration: usize,
        [former, point]: [&Matrix; 2],
        estimate: &mut Matrix,
    ) {
        let root = (agent.samples() as f64).sqrt().ceil() as usize;
        if iteration.is_multiple_of(self.period.unwrap_or(root)) {
            return self.set_field(point, estimate, |at, gradient| agent.gradient(at, gradient));
        }
        agent.draw_batch(self.batch.unwrap_or(root));
        let mut field = Scratch::like(point);
        for (sign, point) in [(-1.0, former), (1.0, point)] {
            self.set_field(point, &mut field, |at, gradient| agent.batch_gradient(at, gradient));
            estimate.add_sum([(sign, &field)]);
        }
    }
}

impl Algorithm for Vrsgt {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |field| {
            self.set_field(point, field, |at, gradient| agent.gradient(at, gradient))
        });
        let mut target = point.clone();
        target.add_sum([(-self.step, &tracker.estimate)]);
        State { point: point.clone(), tracker, target, iterations: 0 }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.target, &state.tracker.estimate],
            |agent, State { point, tracker, target, iterations }, [mixed_target, mixed_tracker]| {
                // The mixed target is the new point, and its matrix is left holding the former one.
                mem::swap(point, mixed_target);
                *iterations += 1;
                tracker.update_from_former(mixed_tracker, |former, estimate| {
                    estimate.assign(former);
                    self.update_estimate(agent, *iterations, [mixed_target, point], estimate)
                });
                target.set_sum([(1.0, point), (-self.step, &tracker.estimate)]);
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.tracker.estimate)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
