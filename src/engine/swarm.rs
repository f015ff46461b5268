//! The boundary that an algorithm is written against: an agent sees its own data and its neighbours'
//! messages, and nothing else.

use std::{mem, panic::Location};

use rayon::prelude::*;

use super::instance::Instance;
use crate::{
    linalg::Matrix,
    manifold::Manifold,
    network::{Bits, Gossip, Traffic},
    problem::{Gradient, Objective},
    random::{self, Purpose, Stream},
    regularizer::Regularizer,
    runtime::parallel,
    subproblem::{Geometry, Preconditioner, Solver, TangentSolver},
};

/// A decentralized method for the mean problem: minimize (1/d) Σ f_i(X) + r(X), with r = (λ/d) R.
///
/// It never prints, times, stops or writes, and it runs unchanged on threads and over MPI.
pub trait Algorithm: Send + Sync {
    /// What one agent remembers between iterations.
    type State: Send + Sync;

    /// One agent's state at iteration 0.
    fn start(&self, agent: &mut Agent, point: &Matrix) -> Self::State;

    /// One iteration of all agents.
    fn step(&self, swarm: &mut Swarm<Self::State>);

    /// The agent's iterate X_i.
    fn point(state: &Self::State) -> &Matrix;

    /// The agent's proximal step S_i at that iterate, for the `stationarity` column. Without one, the step
    /// is taken at the agents' mean.
    fn direction(_state: &Self::State) -> Option<&Matrix> {
        None
    }

    /// The most rounds that one iteration takes. An iteration starts only if that many are left.
    fn rounds_per_iteration(&self) -> usize {
        1
    }
}

/// What one agent knows of the problem.
pub struct Agent<'a> {
    objective: &'a dyn Objective,
    gradient: Gradient<'a>,
    geometry: &'a Geometry,
    solver: TangentSolver,
    curvature: f64,
    /// Its place among the agents of all ranks.
    number: usize,
    seed: u64,
}

impl Agent<'_> {
    /// Sets `gradient` to ∇f_i(point).
    pub fn gradient(&self, point: &Matrix, gradient: &mut Matrix) {
        self.gradient.at(point, gradient);
    }

    /// Sets `direction` to the tangent S that minimizes ⟨gradient, S⟩ + ‖S‖²/(2 tau) + r(point + S).
    pub fn proximal_step(&mut self, point: &Matrix, gradient: &Matrix, tau: f64, direction: &mut Matrix) {
        self.solver.solve(self.geometry, point, gradient, tau, direction);
    }

    /// Like `proximal_step`, with a step for each column as the `preconditioner` says.
    pub(crate) fn preconditioned_step(
        &mut self,
        preconditioner: Preconditioner,
        point: &Matrix,
        gradient: &Matrix,
        tau: f64,
        direction: &mut Matrix,
    ) {
        self.solver.solve_preconditioned(self.geometry, preconditioner, point, gradient, tau, direction);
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

    pub(crate) fn objective(&self) -> &dyn Objective {
        self.objective
    }

    /// Random numbers of its own, the same on any thread or rank.
    pub(crate) fn stream(&self, purpose: Purpose) -> Stream {
        random::numbered_stream(self.seed, purpose, self.number)
    }
}

/// All agents with their states, and the network between them.
pub struct Swarm<'a, State> {
    /// This rank's agents, each with its state.
    members: Vec<(Agent<'a>, State)>,
    gossip: Gossip<'a>,
    /// The topics of gossip: each place in the code that has called `exchange`, with the `subject` of that time.
    topics: Vec<(&'static Location<'static>, usize)>,
    subject: usize,
    chunk_size: usize,
    iteration: usize,
}

impl<'a, State: Send + Sync> Swarm<'a, State> {
    pub(crate) fn new<A: Algorithm<State = State>>(
        algorithm: &A,
        solver: Solver,
        bits: Bits,
        instance: Instance<'a, '_>,
    ) -> Self {
        let Instance { problem, network, starts } = instance;
        let (geometry, curvature, chunk_size) =
            (&problem.geometry, problem.curvature(), problem.chunk_size());
        let first = problem.world.local_agents(problem.agents).start;
        let objectives = problem.objectives().par_iter().with_min_len(chunk_size);
        let members = objectives.enumerate().map(|(index, objective)| {
            let (solver, number) = (TangentSolver::new(solver), first + index);
            let solver = if bits == Bits::ALL { solver } else { solver.for_bits(bits.get()) };
            let mut agent = Agent {
                objective: &**objective,
                gradient: problem.gradient_of(index),
                geometry,
                solver,
                curvature,
                number,
                seed: network.seed,
            };
            let state = algorithm.start(&mut agent, &starts[index % starts.len()]);
            (agent, state)
        });
        Self {
            members: members.collect(),
            gossip: Gossip::new(network, problem.world, bits),
            topics: Vec::new(),
            subject: 0,
            chunk_size,
            iteration: 0,
        }
    }

    /// The number of iterations before this one, k.
    pub fn iteration(&self) -> usize {
        self.iteration
    }

    /// Has every agent work alone, in parallel. It costs no round.
    pub fn each(&mut self, work: impl Fn(&mut Agent, &mut State) + Sync) {
        parallel::for_each(self.members.par_iter_mut(), self.chunk_size, |(agent, state)| work(agent, state));
    }

    /// Spends `rounds` rounds, at least one, on a message of `PARTS` matrices. Every agent sends the parts M_i
    /// that `send` picks, in the same shapes, and then gets (W^rounds M)_i in `receive`, to use or overwrite.
    ///
    /// Compression predicts a message from the last one that the same place in the code sent. If one place sends
    /// unrelated messages in turn, tell them apart with [`Swarm::about`].
    #[track_caller]
    pub fn exchange<const PARTS: usize>(
        &mut self,
        rounds: usize,
        send: impl Fn(&State) -> [&Matrix; PARTS] + Sync,
        receive: impl Fn(&mut Agent, &mut State, &mut [Matrix; PARTS]) + Sync,
    ) {
        const { assert!(PARTS > 0, "a message holds at least one matrix") };
        let (topic, members) = (self.topic_of(Location::caller()), &self.members);
        let mixed = self.gossip.mix(topic, rounds, PARTS, |agent, part| send(&members[agent].1)[part]);
        let members = self.members.par_iter_mut().zip(mixed.as_chunks_mut().0);
        parallel::for_each(members, self.chunk_size, |((agent, state), mixed)| receive(agent, state, mixed));
    }

    /// Numbers the subject of the next exchange, as in `swarm.about(k).exchange(…)`. Compression keeps an estimate
    /// for each subject. Without compression it changes nothing.
    pub fn about(&mut self, subject: usize) -> &mut Self {
        self.subject = subject;
        self
    }

    fn topic_of(&mut self, caller: &'static Location<'static>) -> usize {
        let topic = (caller, mem::take(&mut self.subject));
        self.topics.iter().position(|known| *known == topic).unwrap_or_else(|| {
            self.topics.push(topic);
            self.topics.len() - 1
        })
    }

    pub(crate) fn iterate(&mut self, algorithm: &impl Algorithm<State = State>) {
        algorithm.step(self);
        self.iteration += 1;
    }

    pub(crate) fn state(&self, agent: usize) -> &State {
        &self.members[agent].1
    }

    /// Like `each`, on matrices that the caller holds.
    pub(super) fn each_with(
        &mut self,
        matrices: &mut [Matrix],
        work: impl Fn(usize, &mut Agent, &mut Matrix) + Sync,
    ) {
        let members = self.members.par_iter_mut().zip(matrices).enumerate();
        parallel::for_each(members, self.chunk_size, |(index, ((agent, _), matrix))| {
            work(index, agent, matrix)
        });
    }

    /// Like `exchange`, on matrices that the caller holds.
    pub(super) fn mix_parts(&mut self, topic: usize, rounds: usize, parts: &[Vec<Matrix>]) -> &[Matrix] {
        self.gossip.mix(topic, rounds, parts.len(), |agent, part| &parts[part][agent])
    }

    pub(super) fn traffic(&self) -> Traffic {
        self.gossip.traffic
    }

    pub(crate) fn failed_solves(&self) -> u64 {
        self.members.iter().map(|(agent, _)| agent.solver.failures()).sum()
    }
}
