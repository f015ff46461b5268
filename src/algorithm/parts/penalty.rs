//! THANOS and DESTINY, reimplemented. Their iterates leave the Stiefel manifold, and a penalty draws them back.
//!
//! ```text
//! H_i  = ½ G (3I − XᵀX) − X sym(XᵀG) + penalty · X (XᵀX − I)
//! X_i⁺ = (W(X − αD))_i
//! D_i⁺ = (WD)_i + H_i⁺ − H_i
//! α_i⁺ = |⟨ΔX_i, ΔD_i⟩| / ⟨ΔD_i, ΔD_i⟩
//! ```
//!
//! THANOS has G = ∇f_i(X) + (X − prox_{s r}(X))/s, with a smoothing s that shrinks. DESTINY has G = ∇f_i(XXᵀX).

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{steps, tracker::Tracker};
use crate::{
    engine::{Agent, Algorithm, Decentralized, Plan, Swarm},
    linalg::{Matrix, Scratch},
    problem::Problem,
    setting::{ConsensusSteps, NonNegative, Positive},
};

/// DESTINY, a penalty method for smooth problems.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Destiny {
    /// The weight of the penalty on XᵀX − I.
    pub penalty: NonNegative,
    /// The first step, or with `step_rule = "fixed"` every step.
    pub step: Positive,
    pub step_rule: StepRule,
    pub consensus_steps: ConsensusSteps,
}

/// THANOS, a penalty method that smooths the nonsmooth term.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Thanos {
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

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum StepRule {
    /// Each agent's own Barzilai–Borwein step.
    Bb,
    Fixed,
}

impl Default for Destiny {
    fn default() -> Self {
        let (penalty, step) = (NonNegative(1.0), Positive(1e-3));
        Self { penalty, step, step_rule: StepRule::Bb, consensus_steps: Default::default() }
    }
}

impl Default for Thanos {
    fn default() -> Self {
        let Destiny { penalty, step, step_rule, consensus_steps } = Destiny::default();
        let (smoothing, smoothing_decay) = (Positive(1.0), NonNegative(1.0 / 3.0));
        Self { smoothing, smoothing_decay, penalty, step, step_rule, consensus_steps }
    }
}

impl Destiny {
    pub fn plan(&self, problem: &Problem) -> Plan {
        Penalty { common: self.clone(), smoothing: None }.plan(problem)
    }
}

impl Thanos {
    pub fn plan(&self, problem: &Problem) -> Plan {
        let Self { smoothing, smoothing_decay, penalty, step, step_rule, consensus_steps } = *self;
        let common = Destiny { penalty, step, step_rule, consensus_steps };
        let mut plan = Penalty { common, smoothing: Some((smoothing.0, smoothing_decay.0)) }.plan(problem);
        plan.limitation = (!problem.is_smooth()).then_some("it solves a smoothed problem");
        plan
    }
}

pub struct Penalty {
    pub common: Destiny,
    /// THANOS's first smoothing and its decay.
    pub smoothing: Option<(f64, f64)>,
}

pub struct State {
    point: Matrix,
    tracker: Tracker,
    step: f64,
    /// X − αD.
    target: Matrix,
}

impl Penalty {
    fn plan(self, problem: &Problem) -> Plan {
        let step = self.common.step.0;
        let mut plan = Plan::new(Decentralized::new(self));
        plan.add_step("step", step, Some(steps::largest_step(problem)));
        plan
    }

    /// Sets `field` to H at iterate k.
    fn set_field(&self, agent: &Agent, point: &Matrix, iteration: usize, field: &mut Matrix) {
        let (mut gradient, defect) = (Scratch::like(point), Scratch::gram_defect(point));
        match self.smoothing {
            Some((first, decay)) => {
                let smoothing = first * (iteration as f64 + 1.0).powf(-decay);
                agent.gradient(point, &mut gradient);
                field.assign(point);
                agent.regularizer().prox(smoothing, field);
                field.add_sum([(-1.0, point)]);
                gradient.add_sum([(-1.0 / smoothing, field)]);
            }
            None => {
                field.set_sum_with_product(point, point, &defect);
                agent.gradient(field, &mut gradient);
            }
        }
        let mut normal = Scratch::symmetric_inner(point, &gradient);
        normal.scale_and_add(-1.0, [(self.common.penalty.0, &defect)]);
        field.set_sum_with_product(&gradient, point, &normal);
        field.add_product(-0.5, &gradient, &defect);
    }
}

impl Algorithm for Penalty {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let (tracker, step) =
            (Tracker::new(point, |field| self.set_field(agent, point, 0, field)), self.common.step.0);
        let mut target = point.clone();
        target.add_sum([(-step, &tracker.estimate)]);
        State { point: point.clone(), tracker, step, target }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        let next = swarm.iteration() + 1;
        swarm.exchange(
            self.rounds_per_iteration(),
            |state| [&state.target, &state.tracker.estimate],
            |agent, State { point, tracker, step, target }, [mixed_target, mixed_tracker]| {
                mem::swap(point, mixed_target);
                tracker.update(mixed_tracker, |field| self.set_field(agent, point, next, field));
                if self.common.step_rule == StepRule::Bb {
                    // Both now hold the former values.
                    mixed_target.add_sum([(-1.0, point)]);
                    mixed_tracker.add_sum([(-1.0, &tracker.estimate)]);
                    *step = barzilai_borwein(mixed_target, mixed_tracker).unwrap_or(*step);
                }
                target.set_sum([(1.0, point), (-*step, &tracker.estimate)]);
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.common.consensus_steps.get()
    }
}

fn barzilai_borwein(point_change: &Matrix, tracker_change: &Matrix) -> Option<f64> {
    let denominator = tracker_change.dot(tracker_change);
    (denominator > 0.0).then(|| (point_change.dot(tracker_change).abs() / denominator).clamp(1e-10, 1e10))
}
