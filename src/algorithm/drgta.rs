//! DRGTA, the decentralized Riemannian gradient tracking algorithm:
//!
//! ```text
//! X_i⁺ = Proj(X_i + P_Xi((WX)_i − a Y_i))
//! Y_i⁺ = (WY)_i + grad f_i(X_i⁺) − grad f_i(X_i)
//! ```

pub use super::parts::riemannian::Settings;
use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    riemannian::{self, State},
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, Swarm},
    linalg::Matrix,
};

pub const DESCRIPTOR: Descriptor = Descriptor {
    needs: &[Need::Smooth],
    tuned: &[Tuned::Step("step")],
    colour: Some(8),
    ..Descriptor::new("DRGTA")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    settings.plan(context, |step, rounds| Drgta { step, rounds })
}

struct Drgta {
    step: f64,
    rounds: usize,
}

impl Algorithm for Drgta {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        State::new(agent, point)
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point, &state.tracker.estimate],
            |agent, State { point, tracker }, [mixed, mixed_tracker]| {
                mixed.add_sum([(-self.step, &tracker.estimate)]);
                agent.manifold().project_tangent(point, mixed);
                point.add_sum([(1.0, mixed)]);
                agent.manifold().project(point);
                tracker.update(mixed_tracker, |gradient| riemannian::set_gradient(agent, point, gradient));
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
