//! DESTINY, reimplemented: the [penalty method](super::parts::penalty) with G = ∇f_i(XXᵀX).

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

/// DESTINY, a penalty method for smooth problems.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// The weight of the penalty on XᵀX − I.
    pub penalty: NonNegative,
    /// The first step, or with `step_rule = "fixed"` every step.
    pub step: Positive,
    pub step_rule: StepRule,
    pub consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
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

    needs: &[Need::Smooth, Need::Stiefel],
    tuned: &[Tuned::Step("step")],
    colour: Some(5),
    ..Descriptor::new("DESTINY")
};

pub fn plan(settings: &Settings, Context { problem, .. }: Context) -> Plan {
    let Settings { penalty, step, step_rule, consensus_steps } = *settings;
    Penalty {
        gradient: AtCubedPoint,
        penalty: penalty.0,
        step: step.0,
        step_rule,
        rounds: consensus_steps.get(),
    }
    .plan(problem)
}

struct AtCubedPoint;

impl Gradient for AtCubedPoint {
    fn set(&self, agent: &Agent, point: &Matrix, defect: &Matrix, _: usize, gradient: &mut Matrix) {
        let mut moved = Scratch::like(point);
        moved.set_sum_with_product(point, point, defect);
        agent.gradient(&moved, gradient);
    }
}
