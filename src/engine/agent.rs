//! One agent: its part of the problem, its random numbers, and the count of its work.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{
    checkpoint::{decode, encode},
    instance::Instance,
};
use crate::{
    linalg::Matrix,
    manifold::Manifold,
    problem::{Gradient, Objective},
    random::{self, Purpose, Stream},
    regularizer::Regularizer,
    subproblem::{Geometry, Preconditioner, TangentSolver},
};

/// What one agent knows of the problem.
pub struct Agent<'a> {
    objective: &'a dyn Objective,
    gradient: Gradient<'a>,
    geometry: &'a Geometry,
    curvature: f64,
    sigma: f64,
    /// Its place among the agents of all ranks.
    number: usize,
    seed: u64,
    /// Whether it sleeps through this iteration, and so keeps its state.
    pub(super) is_asleep: bool,
    memory: Memory,
}

/// What changes in an agent during a run, apart from the method's own state.
#[derive(Default, Deserialize, Serialize)]
struct Memory {
    solver: TangentSolver,
    whole_gradients: AtomicU64,
    /// The samples of all gradients that were taken on batches.
    batch_samples: AtomicU64,
    proximal_steps: u64,
    /// The agent's samples, with the latest batch in front. It is empty until a batch is drawn.
    order: Vec<usize>,
    batch_size: usize,
    /// How far the streams of the batches and of the method have been read.
    batch_position: u128,
    method_position: u128,
}

/// The work that some agents have done together.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// A gradient on a batch counts as the batch's fraction of the agent's samples.
    pub gradients: f64,
    pub proximal_steps: f64,
}

impl<'a> Agent<'a> {
    /// This rank's agent number `index`. `sigma` is that of the network.
    pub(super) fn new(instance: Instance<'a, '_>, index: usize, sigma: f64, solver: TangentSolver) -> Self {
        let Instance { problem, network, .. } = instance;
        Self {
            objective: &*problem.objectives()[index],
            gradient: problem.gradient_of(index),
            geometry: &problem.geometry,
            curvature: problem.curvature(),
            sigma,
            number: problem.world.local_agents(problem.agents).start + index,
            seed: network.seed,
            is_asleep: false,
            memory: Memory { solver, ..Memory::default() },
        }
    }

    /// Sets `gradient` to ∇f_i(point).
    pub fn gradient(&self, point: &Matrix, gradient: &mut Matrix) {
        self.memory.whole_gradients.fetch_add(1, Relaxed);
        self.gradient.at(point, gradient);
    }

    /// Returns C_i `block`, for a problem whose f_i is −½ tr(XᵀC_iX). It counts as a gradient for every `components`
    /// columns.
    pub(crate) fn covariance_times(&self, block: &Matrix, components: usize) -> Matrix {
        self.memory.whole_gradients.fetch_add(block.columns().div_ceil(components) as u64, Relaxed);
        let mut product = block.zeros_like();
        if block.columns() > 0 {
            self.objective.evaluate(block, &mut product);
        }
        product.scale(-1.0);
        product
    }

    /// The number of samples that batches are drawn from. It is 0 if f_i is no sum over samples.
    pub fn samples(&self) -> usize {
        self.objective.samples()
    }

    /// Draws a new batch of `size` samples, without replacement. An agent with fewer takes all that it has.
    pub fn draw_batch(&mut self, size: usize) {
        let (samples, mut stream) =
            (self.samples(), self.stream(Purpose::Batches, self.memory.batch_position));
        let Memory { order, batch_size, batch_position, .. } = &mut self.memory;
        order.extend(order.len()..samples);
        *batch_size = size.min(samples);
        shuffle_to_front(order, *batch_size, &mut stream);
        *batch_position = stream.get_word_pos();
    }

    /// Sets `gradient` to the estimate of ∇f_i(point) from the latest batch, whose mean over batches is ∇f_i(point).
    /// Without a batch it is exact.
    pub fn batch_gradient(&self, point: &Matrix, gradient: &mut Matrix) {
        let batch = &self.memory.order[..self.memory.batch_size];
        if batch.is_empty() {
            return self.gradient(point, gradient);
        }
        self.memory.batch_samples.fetch_add(batch.len() as u64, Relaxed);
        self.objective.estimate_gradient(point, batch, gradient);
    }

    /// Draws a number uniformly from [0, 1). Each agent's numbers follow from the seed, on any thread or rank.
    pub fn random(&mut self) -> f64 {
        let mut stream = self.stream(Purpose::Method, self.memory.method_position);
        let number = stream.random();
        self.memory.method_position = stream.get_word_pos();
        number
    }

    /// Sets `direction` to the tangent S that minimizes ⟨gradient, S⟩ + ‖S‖²/(2 tau) + r(point + S).
    pub fn proximal_step(&mut self, point: &Matrix, gradient: &Matrix, tau: f64, direction: &mut Matrix) {
        self.memory.proximal_steps += 1;
        self.memory.solver.solve(self.geometry, point, gradient, tau, direction);
    }

    /// Like `proximal_step`, with a step for each column as the `preconditioner` says. Returns the squared length of
    /// the step in their metric.
    pub(crate) fn preconditioned_step(
        &mut self,
        preconditioner: Preconditioner,
        point: &Matrix,
        gradient: &Matrix,
        tau: f64,
        direction: &mut Matrix,
    ) -> f64 {
        self.memory.proximal_steps += 1;
        self.memory.solver.solve_preconditioned(
            self.geometry,
            preconditioner,
            point,
            gradient,
            tau,
            direction,
        )
    }

    pub(crate) fn geometry(&self) -> &'a Geometry {
        self.geometry
    }

    /// The manifold that the solution lies on.
    pub fn manifold(&self) -> &dyn Manifold {
        &*self.geometry.manifold
    }

    /// The agent's part of the nonsmooth term, r = (λ/d) R.
    pub fn regularizer(&self) -> &Regularizer {
        &self.geometry.regularizer
    }

    /// L, the curvature of the mean of the f_i, which is computed at set-up. Steps scale as 1/L.
    pub fn curvature(&self) -> f64 {
        self.curvature
    }

    /// σ = ‖W − 11ᵀ/d‖₂, the most that a round leaves of the agents' disagreement when every link is up.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    fn stream(&self, purpose: Purpose, position: u128) -> Stream {
        let mut stream = random::numbered_stream(self.seed, purpose, self.number);
        stream.set_word_pos(position);
        stream
    }

    pub(super) fn work(&self) -> Work {
        let Memory { whole_gradients, batch_samples, proximal_steps, order, .. } = &self.memory;
        let of_batches = batch_samples.load(Relaxed) as f64 / order.len().max(1) as f64;
        Work {
            gradients: whole_gradients.load(Relaxed) as f64 + of_batches,
            proximal_steps: *proximal_steps as f64,
        }
    }

    pub(super) fn failed_solves(&self) -> u64 {
        self.memory.solver.failures()
    }

    pub(super) fn save(&self) -> Vec<u8> {
        encode(&(&self.memory, self.gradient.reference()))
    }

    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (memory, reference) = decode(saved)?;
        self.memory = memory;
        self.gradient.set_reference(reference);
        Some(())
    }
}

impl Work {
    pub fn plus(self, other: Self) -> Self {
        Self {
            gradients: self.gradients + other.gradients,
            proximal_steps: self.proximal_steps + other.proximal_steps,
        }
    }
}

/// Moves `count` samples, drawn without replacement, to the front of `order`.
fn shuffle_to_front(order: &mut [usize], count: usize, stream: &mut Stream) {
    for place in 0..count {
        order.swap(place, stream.random_range(place as u64..order.len() as u64) as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_of_samples_is_drawn_equally_often() {
        let (mut order, mut stream) = ([0, 1, 2, 3], random::stream(0, Purpose::Batches));
        let mut counts = [0_usize; 16];
        for _ in 0..6000 {
            shuffle_to_front(&mut order, 2, &mut stream);
            counts[(1 << order[0]) + (1 << order[1])] += 1;
        }
        // Five standard deviations.
        assert!([3, 5, 6, 9, 10, 12].iter().all(|pair| counts[*pair].abs_diff(1000) < 145), "{counts:?}");
    }
}
