//! DDRS, decentralized Douglas–Rachford splitting in its inexact form, reconstructed from its description.
//!
//! Z_i is the iterate. From X_i = Z_i, V_i = Z_i + a∇f_i(Z_i) and D_i = X_i − V_i,
//!
//! ```text
//! V_i⁺ = V_i + Z_i − X_i
//! X_i⁺ = the prox of a f_i at V_i⁺, by a few repeats of X ← V_i⁺ − a∇f_i(X) from X_i
//! D_i⁺ = (WD)_i + (X_i⁺ − V_i⁺) − (X_i − V_i)
//! Z_i⁺ = Proj((WX⁺)_i + D_i⁺)
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    steps,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::{Matrix, Scratch},
    value::{ConsensusSteps, Count, Step},
};

/// The automatic step is at most this fraction of 1/L_max, below which the repeats converge.
const MAX_FRACTION: f64 = 0.45;

/// DDRS, Douglas–Rachford splitting, for smooth problems.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// a, the step of the prox of f_i.
    step: Step,
    /// The gradients that stand in for that prox.
    inner_steps: Count<1, 1000>,
    consensus_steps: ConsensusSteps,
}

impl Default for Settings {
    fn default() -> Self {
        Self { step: Step::Auto, inner_steps: Count(2), consensus_steps: Default::default() }
    }
}

pub const DESCRIPTOR: Descriptor =
    Descriptor { needs: &[Need::Smooth], tuned: &[Tuned::Step("step")], ..Descriptor::new("DDRS") };

pub fn plan(settings: &Settings, context: Context) -> Plan {
    let rounds = settings.consensus_steps.get();
    let step = PlannedStep::or_automatic("step", settings.step, context, move |problem, network| {
        let own = steps::step_of(
            problem,
            problem.measure_largest_curvature() / (MAX_FRACTION * problem.curvature()),
        );
        own.min(steps::proximal_step(problem, network, rounds))
    });
    Plan::new(Ddrs { step: step.value, inner_steps: settings.inner_steps.0, rounds })
        .with_step(step.stable_up_to(steps::largest_step(context.problem)))
}

struct Ddrs {
    step: f64,
    inner_steps: usize,
    rounds: usize,
}

#[derive(Deserialize, Serialize)]
struct State {
    /// Z_i.
    point: Matrix,
    /// V_i, and its prox X_i.
    argument: Matrix,
    prox: Matrix,
    /// D_i, and X_i − V_i.
    tracker: Tracker,
}

impl Algorithm for Ddrs {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let mut argument = point.zeros_like();
        agent.gradient(point, &mut argument);
        let tracker = Tracker::new(point, |own| own.set_sum([(-self.step, &argument)]));
        argument.scale_and_add(self.step, [(1.0, point)]);
        State { point: point.clone(), argument, prox: point.clone(), tracker }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.each(|agent, State { point, argument, prox, .. }| {
            argument.add_sum([(1.0, point), (-1.0, prox)]);
            let mut gradient = Scratch::like(point);
            for _ in 0..self.inner_steps {
                agent.gradient(prox, &mut gradient);
                prox.set_sum([(1.0, argument), (-self.step, &gradient)]);
            }
        });
        swarm.exchange(
            self.rounds,
            |state| [&state.prox, &state.tracker.estimate],
            |agent, State { point, argument, prox, tracker }, [mixed_prox, mixed_tracker]| {
                tracker.update(mixed_tracker, |own| own.set_sum([(1.0, prox), (-1.0, argument)]));
                point.set_sum([(1.0, mixed_prox), (1.0, &tracker.estimate)]);
                agent.manifold().project(point);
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
