//! DRFGT, the retraction-free gradient tracking of Sun, Chen, Garcia and Shahrampour. Its iterates leave the
//! Stiefel manifold, and the penalty c draws them back.
//!
//! ```text
//! U_i(X) = a P_X(∇f_i(X)) + c X (XᵀX − I)
//! X_i⁺   = (WX)_i − Y_i
//! Y_i⁺   = (WY)_i + U_i(X_i⁺) − U_i(X_i)
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    riemannian::{self, State},
    steps,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    network::Condition,
    value::{ConsensusSteps, Positive, Step},
};

/// The automatic step is at least this fraction of DRGTA's, even where the penalty alone is at the edge of
/// stability.
const MIN_FRACTION: f64 = 0.05;

/// DRFGT, gradient tracking without a projection, for smooth problems.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// a, the constant step.
    step: Step,
    /// c, the weight of the pull towards the manifold.
    penalty: Positive,
    consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self { step: Step::Auto, penalty: Positive(0.1), consensus_steps: Default::default() }
    }
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // On changing graphs it stalled short of the answer in trials.
    bears: &[Condition::Sleep, Condition::OnePeer],

    needs: &[Need::Smooth, Need::Stiefel],
    tuned: &[Tuned::Step("step")],
    colour: Some(11),
    ..Descriptor::new("DRFGT")
};

/// Chooses half of DRGTA's step, less the part of the stable range that the penalty takes. Normal to the
/// manifold, U curves by up to 2aL + 2c, and tracking is stable up to a curvature of (1 + λ_min)²/2.
pub fn plan(settings: &Settings, context: Context) -> Plan {
    let Context { problem, network, .. } = context;
    let (penalty, rounds) = (settings.penalty.0, settings.consensus_steps.get());
    let largest_penalty = (1.0 + network.spectrum().smallest_of_power(rounds)).powi(2) / 4.0;
    let fraction = (0.5 * (1.0 - penalty / largest_penalty)).max(MIN_FRACTION);
    let step = PlannedStep::or_automatic("step", settings.step, context, move |problem, network| {
        fraction * steps::smooth_step(problem, network, rounds)
    });
    let mut plan = Plan::new(Drfgt { step: step.value, penalty, rounds })
        .with_step(step.stable_up_to(steps::largest_step(problem)));
    plan.warnings.extend((penalty >= largest_penalty && problem.agents > 1).then(|| {
        format!(
            "penalty = {penalty} is not below (1 + λ_min(Wᵗ))²/4 = {largest_penalty:.4}, so the iterates will \
             oscillate across the manifold: lower it"
        )
    }));
    plan
}

struct Drfgt {
    step: f64,
    penalty: f64,
    rounds: usize,
}

impl Drfgt {
    /// Sets `field` to U_i(point).
    fn set_field(&self, agent: &Agent, point: &Matrix, field: &mut Matrix) {
        riemannian::set_gradient(agent, point, field);
        field.scale(self.step);
        field.add_product(self.penalty, point, &Scratch::gram_defect(point));
    }
}

impl Algorithm for Drfgt {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |field| self.set_field(agent, point, field));
        State { point: point.clone(), tracker }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point, &state.tracker.estimate],
            |agent, State { point, tracker }, [mixed, mixed_tracker]| {
                point.set_sum([(1.0, mixed), (-1.0, &tracker.estimate)]);
                tracker.update(mixed_tracker, |field| self.set_field(agent, point, field));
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
