//! DPRGD, decentralized projected Riemannian gradient descent, reimplemented:
//!
//! ```text
//! X_i⁺ = Proj((WX)_i − a grad f_i(X_i))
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
    colour: Some(6),
    ..Descriptor::new("DPRGD")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    settings
        .plan(context, |step, rounds| Dprgd { step, rounds })
        .with_limitation("without tracking it stops at a distance that grows with its step")
}

struct Dprgd {
    step: f64,
    rounds: usize,
}

impl Algorithm for Dprgd {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        State::new(agent, point)
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point],
            |agent, State { point, tracker }, [mixed]| {
                point.set_sum([(1.0, mixed), (-self.step, &tracker.own)]);
                agent.manifold().project(point);
                riemannian::set_gradient(agent, point, &mut tracker.own);
            },
        );
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
