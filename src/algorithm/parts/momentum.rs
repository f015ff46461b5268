//! Momentum that each agent restarts by itself: X⁺ = Z⁺ + β (Z⁺ − Z), where Z is the target of its step.

use std::mem;

use serde::{Deserialize, Serialize};

use super::safeguard::StepSafeguard;
use crate::{
    linalg::{Matrix, Scratch},
    network::Bits,
};

/// The momentum restarts when the step is less well aligned with the velocity than this.
const MIN_COSINE: f64 = 0.1;
/// The same bound under compression, where trials showed that earlier restarts save rounds.
const MIN_NOISY_COSINE: f64 = 0.25;

#[derive(Deserialize, Serialize)]
pub struct Momentum {
    /// The last target, Z.
    target: Matrix,
    /// The iterations that the momentum has built up over.
    age: f64,
    least_cosine: f64,
    pub safeguard: StepSafeguard,
}

impl Momentum {
    pub fn new(point: &Matrix, bits: Bits) -> Self {
        let least_cosine = if bits == Bits::ALL { MIN_COSINE } else { MIN_NOISY_COSINE };
        Self { target: point.clone(), age: 0.0, least_cosine, safeguard: StepSafeguard::new(point) }
    }

    /// Sets `point` to the new `target` Z⁺ plus the momentum. `target` is left holding the former Z.
    pub fn advance(&mut self, point: &mut Matrix, target: &mut Matrix) {
        let (mut step, mut velocity) = (Scratch::like(point), Scratch::like(point));
        velocity.set_sum([(1.0, target), (-1.0, &self.target)]);
        let speed = velocity.norm();
        mem::swap(&mut self.target, target);

        // Measures the step from the agent's own X, so that an overshoot which gossip has undone restarts the
        // momentum too.
        step.set_sum([(1.0, &self.target), (-1.0, point)]);
        let has_overshot = step.dot(&velocity) < self.least_cosine * step.norm() * speed;
        self.age = if has_overshot { 0.5 * self.age } else { self.age + 1.0 };
        if self.safeguard.halves_step(&self.target, speed) {
            self.age = 0.0;
        }
        let weight = if has_overshot { 0.0 } else { self.age / (self.age + 3.0) };
        point.set_sum([(1.0, &self.target), (weight, &velocity)]);
    }
}
