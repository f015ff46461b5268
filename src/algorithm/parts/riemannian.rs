//! What the methods that follow Riemannian gradients share: grad f = P_X(∇f), its tracker, and a constant step.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{steps, tracker::Tracker};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep},
    linalg::Matrix,
    value::{ConsensusSteps, Step},
};

/// A Riemannian gradient method for smooth problems.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// a, the constant step.
    step: Step,
    consensus_steps: ConsensusSteps,
}

impl Settings {
    /// The plan of `algorithm(step, rounds)`. The automatic step is [`steps::smooth_step`].
    pub fn plan<A: Algorithm<State: Serialize + DeserializeOwned> + 'static>(
        &self,
        context: Context,
        algorithm: impl FnOnce(f64, usize) -> A,
    ) -> Plan {
        let rounds = self.consensus_steps.get();
        let step = PlannedStep::or_automatic("step", self.step, context, move |problem, network| {
            steps::smooth_step(problem, network, rounds)
        });
        Plan::new(algorithm(step.value, rounds))
            .with_step(step.stable_up_to(steps::largest_step(context.problem)))
    }
}

#[derive(Deserialize, Serialize)]
pub struct State {
    pub point: Matrix,
    /// Y_i, and grad f_i(X_i).
    pub tracker: Tracker,
}

impl State {
    pub fn new(agent: &Agent, point: &Matrix) -> Self {
        let tracker = Tracker::new(point, |gradient| set_gradient(agent, point, gradient));
        Self { point: point.clone(), tracker }
    }
}

/// Sets `gradient` to grad f_i(point).
pub fn set_gradient(agent: &Agent, point: &Matrix, gradient: &mut Matrix) {
    agent.gradient(point, gradient);
    agent.manifold().project_tangent(point, gradient);
}
