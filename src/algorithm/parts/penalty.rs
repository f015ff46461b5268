//! What THANOS, DESTINY and VRSGT share. Their iterates leave the Stiefel manifold, and a penalty draws them back.
//!
//! ```text
//! H_i  = ½ G (3I − XᵀX) − X sym(XᵀG) + penalty · X (XᵀX − I)
//! X_i⁺ = (W(X − αD))_i
//! D_i⁺ = (WD)_i + H_i⁺ − H_i
//! α_i⁺ = |⟨ΔX_i, ΔD_i⟩| / ⟨ΔD_i, ΔD_i⟩
//! ```
//!
//! Each method has its own G.

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{steps, tracker::Tracker};
use crate::{
    engine::{Agent, Algorithm, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    problem::Problem,
    value::{NonNegative, Positive},
};

pub const DEFAULT_PENALTY: NonNegative = NonNegative(1.0);
pub const DEFAULT_STEP: Positive = Positive(1e-3);

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum StepRule {
    /// Each agent's own Barzilai–Borwein step.
    Bb,
    Fixed,
}

/// A method's G.
pub trait Gradient: Send + Sync {
    /// Sets `gradient` to G at iterate k = `iteration`, where `defect` is XᵀX − I.
    fn set(&self, agent: &Agent, point: &Matrix, defect: &Matrix, iteration: usize, gradient: &mut Matrix);
}

pub struct Penalty<G> {
    pub gradient: G,
    pub penalty: f64,
    pub step: f64,
    pub step_rule: StepRule,
    pub rounds: usize,
}

#[derive(Deserialize, Serialize)]
pub struct State {
    point: Matrix,
    tracker: Tracker,
    step: f64,
    /// X − αD.
    target: Matrix,
}

impl<G: Gradient + 'static> Penalty<G> {
    pub fn plan(self, problem: &Problem) -> Plan {
        let step = PlannedStep::new("step", self.step).stable_up_to(steps::largest_step(problem));
        Plan::new(self).with_step(step)
    }

    /// Sets `field` to H at iterate k.
    fn set_field(&self, agent: &Agent, point: &Matrix, iteration: usize, field: &mut Matrix) {
        set_field(self.penalty, point, field, |defect, gradient| {
            self.gradient.set(agent, point, defect, iteration, gradient)
        });
    }
}

/// Sets `field` to H at `point`. `set_gradient` gets XᵀX − I, and sets G.
pub fn set_field(
    penalty: f64,
    point: &Matrix,
    field: &mut Matrix,
    set_gradient: impl FnOnce(&Matrix, &mut Matrix),
) {
    let (mut gradient, defect) = (Scratch::like(point), Scratch::gram_defect(point));
    set_gradient(&defect, &mut gradient);
    let mut normal = Scratch::symmetric_inner(point, &gradient);
    normal.scale_and_add(-1.0, [(penalty, &defect)]);
    field.set_sum_with_product(&gradient, point, &normal);
    field.add_product(-0.5, &gradient, &defect);
}

impl<G: Gradient + 'static> Algorithm for Penalty<G> {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let (tracker, step) =
            (Tracker::new(point, |field| self.set_field(agent, point, 0, field)), self.step);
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
                if self.step_rule == StepRule::Bb {
                    // The two mixed matrices now hold the former X and D, and become their changes.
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

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.tracker.estimate)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}

fn barzilai_borwein(point_change: &Matrix, tracker_change: &Matrix) -> Option<f64> {
    let denominator = tracker_change.dot(tracker_change);
    (denominator > 0.0).then(|| (point_change.dot(tracker_change).abs() / denominator).clamp(1e-10, 1e10))
}
