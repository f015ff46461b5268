//! DR-ProxGT: Algorithm 1 of Wang, Bao and Liu. With W for Wᵗ,
//!
//! ```text
//! S_i  = S(X_i, D_i, τ)
//! X_i⁺ = Proj((WX)_i + η S_i)
//! D_i⁺ = (WD)_i + ∇f_i(X_i⁺) − ∇f_i(X_i)
//! ```
//!
//! On a directed graph it takes the rule in [`push_pull`](super::parts::push_pull).

use std::mem;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::parts::{
    descriptor::{Descriptor, EVERY_CONDITION, Tuned},
    push_pull::PushPull,
    steps,
    tracker::Tracker,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, PlannedStep, Swarm},
    linalg::Matrix,
    subproblem::Solver,
    value::{ConsensusSteps, Positive, Step},
};

/// DR-ProxGT, the paper's method.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(inline)]
pub struct Settings {
    /// τ, the step of the proximal subproblem.
    tau: Step,
    /// η, the fraction of the subproblem's answer that is taken.
    eta: Positive,
    consensus_steps: ConsensusSteps,
    subproblem: Solver,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tau: Step::Auto,
            eta: Positive(1.0),
            consensus_steps: Default::default(),
            subproblem: Solver::default(),
        }
    }
}

pub const DESCRIPTOR: Descriptor = Descriptor {
    bears: EVERY_CONDITION,
    tuned: &[Tuned::Step("tau")],
    colour: Some(0),
    ..Descriptor::new("DR-ProxGT")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    let Context { problem, network, .. } = context;
    let (eta, rounds) = (settings.eta.0, settings.consensus_steps.get());
    let tau = PlannedStep::or_automatic("tau", settings.tau, context, move |problem, network| {
        steps::proximal_step(problem, network, rounds) / eta
    });
    let plan = match network.is_directed() {
        true => Plan::new(PushPull { tau: tau.value, eta, rounds }),
        false => Plan::new(ProxGt { tau: tau.value, eta, rounds }),
    };
    let mut plan =
        plan.with_solver(settings.subproblem).with_step(tau.stable_up_to(steps::largest_step(problem) / eta));
    let limit = (!problem.is_smooth()).then(|| 1.0 + network.spectrum().smallest_of_power(rounds));
    plan.steps.push(PlannedStep::new("eta", eta).stable_up_to(limit));
    plan.warnings.extend(limit.filter(|limit| eta >= *limit).map(|limit| eta_warning(eta, limit, rounds)));
    plan
}

/// Warns of an η at which the zeros oscillate. Where the solution is zero, S_i = −X_i, so those entries
/// follow X⁺ = (Wᵗ − ηI)X, which is stable only for η < 1 + λ_min(Wᵗ).
fn eta_warning(eta: f64, limit: f64, rounds: usize) -> String {
    let safe = ((100.0 * limit).ceil() - 1.0) / 100.0;
    let lazy =
        if rounds == 1 && eta <= 1.0 { "use `network.weights = \"lazy-metropolis\"`, or " } else { "" };
    format!(
        "eta = {eta} is not below 1 + λ_min(Wᵗ) = {limit:.4}, so the entries that belong at zero will oscillate: \
         {lazy}set `eta` to {safe} or less"
    )
}

pub struct ProxGt {
    pub tau: f64,
    pub eta: f64,
    pub rounds: usize,
}

#[derive(Deserialize, Serialize)]
pub struct State {
    point: Matrix,
    pub(super) tracker: Tracker,
    direction: Matrix,
}

impl Algorithm for ProxGt {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |gradient| agent.gradient(point, gradient));
        let mut direction = point.zeros_like();
        agent.proximal_step(point, &tracker.estimate, self.tau, &mut direction);
        State { point: point.clone(), tracker, direction }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point, &state.tracker.estimate],
            |agent, State { point, tracker, direction }, [mixed_point, mixed_tracker]| {
                mem::swap(point, mixed_point);
                point.add_sum([(self.eta, direction)]);
                agent.manifold().project(point);
                tracker.update(mixed_tracker, |gradient| agent.gradient(point, gradient));
                agent.proximal_step(point, &tracker.estimate, self.tau, direction);
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn direction(state: &State) -> Option<&Matrix> {
        Some(&state.direction)
    }

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.tracker.estimate)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
