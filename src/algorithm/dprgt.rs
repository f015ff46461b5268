//! DPRGT, decentralized projected Riemannian gradient tracking, reimplemented:
//!
//! ```text
//! X_i⁺ = Proj((WX)_i − a P_Xi(Y_i))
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
    linalg::{Matrix, Scratch},
};

pub const DESCRIPTOR: Descriptor = Descriptor {
    needs: &[Need::Smooth],
    tuned: &[Tuned::Step("step")],
    colour: Some(7),
    ..Descriptor::new("DPRGT")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    settings.plan(context, |step, rounds| Dprgt { step, rounds })
}

struct Dprgt {
    step: f64,
    rounds: usize,
}

impl Algorithm for Dprgt {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        State::new(agent, point)
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point, &state.tracker.estimate],
            |agent, State { point, tracker }, [mixed, mixed_tracker]| {
                let mut tangent = Scratch::copy(&tracker.estimate);
                agent.manifold().project_tangent(point, &mut tangent);
                point.set_sum([(1.0, mixed), (-self.step, &tangent)]);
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
