//! THANOS, reimplemented: the [penalty method](super::parts::penalty) on a smoothed problem.
//!
//! ```text
//! G   = ∇f_i(X) + (X − prox_{s_k r}(X))/s_k
//! s_k = smoothing · (k+1)^(−smoothing_decay)
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    penalty::{DEFAULT_PENALTY, DEFAULT_STEP, Gradient, Penalty, StepRule},
};
use crate::{
    engine::{Agent, Context, Plan},
    linalg::{Matrix, Scratch},
    value::{ConsensusSteps, NonNegative, Positive},
};

/// THANOS, a penalty method that smooths the nonsmooth term.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// The first smoothing. Iteration k has smoothing · (k+1)^(−smoothing_decay).
    smoothing: Positive,
    smoothing_decay: NonNegative,
    /// The weight of the penalty on XᵀX − I.
    penalty: NonNegative,
    /// The first step, or with `step_rule = "fixed"` every step.
    step: Positive,
    step_rule: StepRule,
    consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            smoothing: Positive(1.0),
            smoothing_decay: NonNegative(1.0 / 3.0),
            penalty: DEFAULT_PENALTY,
            step: DEFAULT_STEP,
            step_rule: StepRule::Bb,
            consensus_steps: Default::default(),
        }
    }
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    // The agents' own Barzilai–Borwein steps erupt when their neighbours change.
    bears: &[],

    needs: &[Need::Stiefel],
    tuned: &[Tuned::Step("step"), Tuned::Step("smoothing")],
    colour: Some(2),
    ..Descriptor::new("THANOS")
};

pub fn plan(settings: &Settings, Context { problem, .. }: Context) -> Plan {
    let Settings { smoothing, smoothing_decay, penalty, step, step_rule, consensus_steps } = *settings;
    let gradient = Smoothed { first: smoothing.0, decay: smoothing_decay.0 };
    Penalty { gradient, penalty: penalty.0, step: step.0, step_rule, rounds: consensus_steps.get() }
        .plan(problem)
        .with_limitation((!problem.is_smooth()).then_some("it solves a smoothed problem"))
}

struct Smoothed {
    first: f64,
    decay: f64,
}

impl Gradient for Smoothed {
    fn set(&self, agent: &Agent, point: &Matrix, _: &Matrix, iteration: usize, gradient: &mut Matrix) {
        let smoothing = self.first * (iteration as f64 + 1.0).powf(-self.decay);
        agent.gradient(point, gradient);
        let mut shrinkage = Scratch::copy(point);
        agent.regularizer().prox(smoothing, &mut shrinkage);
        shrinkage.add_sum([(-1.0, point)]);
        gradient.add_sum([(-1.0 / smoothing, &shrinkage)]);
    }
}
