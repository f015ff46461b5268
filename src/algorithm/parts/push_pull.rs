//! DR-ProxGT on a directed graph. The rule is drprox's own, and has no proof.
//!
//! With R for (I + Rᵗ)/2, whose rows sum to 1, and C for (I + Cᵗ)/2, whose columns do, and from y_i = 1,
//!
//! ```text
//! S_i  = S(X_i, D_i/y_i, τ min(1, y_i))
//! X_i⁺ = Proj((RX)_i + η S_i)
//! D_i⁺ = (CD)_i + ∇f_i(X_i⁺) − ∇f_i(X_i)
//! y_i⁺ = (Cy)_i
//! ```
//!
//! C gives agent i the multiple y_i of the mean gradient, and the division undoes that. Without it, each agent would
//! weigh the nonsmooth term differently. The minimum keeps an agent with a small y_i from magnifying its own gradient.

use std::mem;

use serde::{Deserialize, Serialize};

use super::tracker::Tracker;
use crate::{
    engine::{Agent, Algorithm, Swarm},
    linalg::Matrix,
};

pub struct PushPull {
    pub tau: f64,
    pub eta: f64,
    pub rounds: usize,
}

#[derive(Deserialize, Serialize)]
pub struct State {
    point: Matrix,
    tracker: Tracker,
    /// y_i, as a 1 × 1 matrix.
    weight: Matrix,
    /// D_i/y_i, the agent's estimate of the mean gradient.
    gradient: Matrix,
    direction: Matrix,
}

impl PushPull {
    fn set_direction(
        &self,
        agent: &mut Agent,
        State { point, tracker, weight, gradient, direction }: &mut State,
    ) {
        // Compression can take a small y_i below zero for some rounds.
        let weight = weight[(0, 0)].abs().max(f64::MIN_POSITIVE);
        gradient.set_sum([(1.0 / weight, &tracker.estimate)]);
        agent.proximal_step(point, gradient, self.tau * weight.min(1.0), direction);
    }
}

impl Algorithm for PushPull {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        let tracker = Tracker::new(point, |gradient| agent.gradient(point, gradient));
        let [gradient, direction] = [(); 2].map(|()| point.zeros_like());
        let mut state = State {
            point: point.clone(),
            tracker,
            weight: Matrix::from_fn(1, 1, |_, _| 1.0),
            gradient,
            direction,
        };
        self.set_direction(agent, &mut state);
        state
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.exchange(
            self.rounds,
            |state| [&state.point, &state.tracker.estimate, &state.weight],
            |agent, state, [pulled_point, pushed_tracker, pushed_weight]| {
                let State { point, tracker, weight, direction, .. } = state;
                // The mean with the agent's own matrices comes after the power, which alone could turn an eigenvalue to
                // where the zeros of the solution oscillate.
                pulled_point.scale_and_add(0.5, [(0.5, point), (self.eta, direction)]);
                pushed_tracker.scale_and_add(0.5, [(0.5, &tracker.estimate)]);
                weight.scale_and_add(0.5, [(0.5, pushed_weight)]);
                mem::swap(point, pulled_point);
                agent.manifold().project(point);
                tracker.update(pushed_tracker, |gradient| agent.gradient(point, gradient));
                self.set_direction(agent, state);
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
        Some(&state.gradient)
    }

    fn rounds_per_iteration(&self) -> usize {
        self.rounds
    }
}
