//! REXTRA, the EXTRA method on a manifold, reconstructed from its description. Only X is sent. From Z_i = 0,
//!
//! ```text
//! X_i⁺ = Proj((WX)_i + Z_i − a grad f_i(X_i))
//! Z_i⁺ = Z_i + ((WX)_i − X_i)/2
//! ```

use serde::{Deserialize, Serialize};

pub use super::parts::riemannian::Settings;
use super::parts::{
    descriptor::{Descriptor, Tuned},
    need::Need,
    riemannian,
};
use crate::{
    engine::{Agent, Algorithm, Context, Plan, Swarm},
    linalg::{Matrix, Scratch},
    network::Condition,
};

pub const DESCRIPTOR: Descriptor = Descriptor {
    // Next to a long sleeper, Z_i would never be corrected, and the agent would drift away.
    bears: &[Condition::ChangingGraphs, Condition::OnePeer],
    needs: &[Need::Smooth],
    tuned: &[Tuned::Step("step")],
    ..Descriptor::new("REXTRA")
};

pub fn plan(settings: &Settings, context: Context) -> Plan {
    settings.plan(context, |step, rounds| Rextra { step, rounds })
}

struct Rextra {
    step: f64,
    rounds: usize,
}

#[derive(Deserialize, Serialize)]
struct State {
    point: Matrix,
    /// Z_i. These sum to zero, and come to cancel the agents' own gradients.
    correction: Matrix,
}

impl Algorithm for Rextra {
    type State = State;

    fn start(&self, _: &mut Agent, point: &Matrix) -> State {
        State { point: point.clone(), correction: point.zeros_like() }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point],
            |agent, State { point, correction }, [mixed]| {
                let mut next = Scratch::like(point);
                riemannian::set_gradient(agent, point, &mut next);
                next.scale_and_add(-self.step, [(1.0, mixed), (1.0, correction)]);
                correction.add_sum([(0.5, mixed), (-0.5, point)]);
                point.assign(&next);
                agent.manifold().project(point);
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
