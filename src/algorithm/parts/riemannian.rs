//! Three methods for smooth problems. With grad f = P_X(∇f), and Y tracking the mean of the grad f_i:
//!
//! ```text
//! DPRGD  X_i⁺ = Proj((WX)_i − a grad f_i(X_i))
//! DPRGT  X_i⁺ = Proj((WX)_i − a P_Xi(Y_i))
//! DRGTA  X_i⁺ = Proj(X_i + P_Xi((WX)_i − a Y_i))
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{steps, tracker::Tracker};
use crate::{
    engine::{Agent, Algorithm, Decentralized, Plan, Swarm},
    linalg::{Matrix, Scratch},
    network::Network,
    problem::Problem,
    setting::{ConsensusSteps, Step},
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

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    Dprgd,
    Dprgt,
    Drgta,
}

impl Settings {
    pub fn automatic_step(&self, problem: &Problem, network: &Network) -> f64 {
        steps::smooth_step(problem, network, self.consensus_steps.get())
    }

    pub fn plan(&self, rule: Rule, problem: &Problem, network: &Network) -> Plan {
        let rounds = self.consensus_steps.get();
        let step = self.step.or_else(|| self.automatic_step(problem, network));
        let mut plan = Plan::new(Decentralized::new(Smooth { rule, step, rounds }));
        plan.add_step("step", step, Some(steps::largest_step(problem)));
        plan.limitation = (rule == Rule::Dprgd)
            .then_some("without tracking it stops at a distance that grows with its step");
        plan
    }
}

struct Smooth {
    rule: Rule,
    step: f64,
    rounds: usize,
}

struct State {
    point: Matrix,
    /// DPRGD uses only the agent's own term.
    tracker: Tracker,
}

fn set_riemannian_gradient(agent: &Agent, point: &Matrix, gradient: &mut Matrix) {
    agent.gradient(point, gradient);
    agent.manifold().project_tangent(point, gradient);
}

impl Smooth {
    fn descend(&self, agent: &mut Agent, State { point, tracker }: &mut State, [mixed]: &mut [Matrix; 1]) {
        point.set_sum([(1.0, mixed), (-self.step, &tracker.own)]);
        agent.manifold().project(point);
        set_riemannian_gradient(agent, point, &mut tracker.own);
    }

    fn track(
        &self,
        agent: &mut Agent,
        State { point, tracker }: &mut State,
        [mixed, mixed_tracker]: &mut [Matrix; 2],
    ) {
        if self.rule == Rule::Dprgt {
            let mut tangent = Scratch::copy(&tracker.estimate);
            agent.manifold().project_tangent(point, &mut tangent);
            point.set_sum([(1.0, mixed), (-self.step, &tangent)]);
        } else {
            mixed.add_sum([(-self.step, &tracker.estimate)]);
            agent.manifold().project_tangent(point, mixed);
            point.add_sum([(1.0, mixed)]);
        }
        agent.manifold().project(point);
        tracker.update(mixed_tracker, |gradient| set_riemannian_gradient(agent, point, gradient));
    }
}

impl Algorithm for Smooth {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |gradient| set_riemannian_gradient(agent, point, gradient));
        State { point: point.clone(), tracker }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        match self.rule {
            Rule::Dprgd => {
                swarm.exchange(
                    self.rounds,
                    |state| [&state.point],
                    |agent, state, mixed| self.descend(agent, state, mixed),
                );
            }
            Rule::Dprgt | Rule::Drgta => swarm.exchange(
                self.rounds,
                |state| [&state.point, &state.tracker.estimate],
                |agent, state, mixed| self.track(agent, state, mixed),
            ),
        }
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
