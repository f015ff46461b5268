//! The boundary that an algorithm is written against: an agent sees its own data and its neighbours'
//! messages, and nothing else.

use std::{borrow::Cow, mem, panic::Location, sync::OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{
    agent::{Agent, Work},
    checkpoint::{decode, encode_after},
    instance::Instance,
};
use crate::{
    linalg::Matrix,
    network::{Bits, Gossip, GossipMemory, Network, Relay, Schedule, Traffic, Tree},
    problem::Problem,
    runtime::parallel,
    subproblem::{Solver, TangentSolver},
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

    /// The agent's estimate D_i of a mean over all agents, for the `tracking_error` column.
    fn tracker(_state: &Self::State) -> Option<&Matrix> {
        None
    }

    /// The agent's values in columns of the method's own. The trace gets their means over the agents, so every agent
    /// must name the same columns in the same order. A name that the trace has anyway is ignored.
    fn columns(_state: &Self::State) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// For a method with a stopping test of its own: whether the agents know that they have the answer. A run that
    /// has reached its tolerance then goes on until they do, to see that they keep that answer.
    fn has_stopped(_state: &Self::State) -> Option<bool> {
        None
    }

    /// The most rounds that one iteration takes. An iteration starts only if that many are left.
    fn rounds_per_iteration(&self) -> usize {
        1
    }
}

/// A sequence of messages: a place in the code that has called `exchange`, and the `subject` of that time.
#[derive(PartialEq, Deserialize, Serialize)]
struct Topic {
    line: u32,
    column: u32,
    subject: usize,
    file: Cow<'static, str>,
}

/// All agents with their states, and the network between them.
///
/// If agents sleep, they do so through whole iterations: [`Swarm::each`] and [`Swarm::exchange`] pass over a sleeper, and
/// its links are down. A method that uses the spanning tree waits for sleepers instead.
pub struct Swarm<'a, State> {
    /// This rank's agents, each with its state.
    members: Vec<(Agent<'a>, State)>,
    gossip: Gossip<'a>,
    problem: &'a Problem,
    network: &'a Network,
    bits: Bits,
    /// The spanning tree, once a method has asked for it.
    tree: OnceLock<Tree>,
    allowed_rounds: usize,
    topics: Vec<Topic>,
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
        let Instance { problem, network, starts, rounds } = instance;
        let (sigma, chunk_size) = (network.spectrum().sigma, problem.chunk_size());
        let members = (0..problem.objectives().len()).into_par_iter().with_min_len(chunk_size).map(|index| {
            let solver = TangentSolver::new(solver);
            let solver = if bits == Bits::ALL { solver } else { solver.for_bits(bits.get()) };
            let mut agent = Agent::new(instance, index, sigma, solver);
            let state = algorithm.start(&mut agent, &starts[index % starts.len()]);
            (agent, state)
        });
        Self {
            members: members.collect(),
            gossip: Gossip::new(network, problem.world, bits),
            problem,
            network,
            bits,
            tree: OnceLock::new(),
            allowed_rounds: rounds,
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
        parallel::for_each(self.members.par_iter_mut(), self.chunk_size, |(agent, state)| {
            if !agent.is_asleep {
                work(agent, state);
            }
        });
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
        parallel::for_each(members, self.chunk_size, |((agent, state), mixed)| {
            if !agent.is_asleep {
                receive(agent, state, mixed);
            }
        });
    }

    /// Adds up a message of every agent along a spanning tree, and calls `receive` with the total at the tree's root
    /// alone. It takes as many rounds as the tree is high, and more if links fail or agents sleep. It needs a fixed
    /// undirected graph: on any other, the run ends with an error.
    ///
    /// Each agent adds its children's messages to the parts that `send` picks, which have the same shapes at all
    /// agents. With compression, each of these partial sums is rounded to so many bits.
    pub fn sum_to_root<const PARTS: usize>(
        &mut self,
        send: impl Fn(&State) -> [&Matrix; PARTS],
        receive: impl FnOnce(&mut Agent, &mut State, &mut [Matrix; PARTS]),
    ) {
        let (relay, gossip, members) = self.relay();
        let total = relay.sum(gossip, |agent| send(&members[agent].1).map(Matrix::clone).to_vec());
        if let Some((root, mut total)) = relay.local_root().zip(total) {
            let (agent, state) = &mut members[root];
            receive(agent, state, &mut total.as_chunks_mut().0[0]);
        }
    }

    /// Passes the parts that `send` picks at the root of the same tree down to every agent, and calls `receive` at
    /// each, the root included. It takes as many rounds as [`Swarm::sum_to_root`].
    pub fn broadcast<const PARTS: usize>(
        &mut self,
        send: impl FnOnce(&State) -> [&Matrix; PARTS],
        receive: impl Fn(&mut Agent, &mut State, &[Matrix; PARTS]) + Sync,
    ) {
        self.broadcast_partly_exact(0, send, receive);
    }

    /// Like `broadcast`, but the first `exact` parts are never compressed.
    pub(crate) fn broadcast_partly_exact<const PARTS: usize>(
        &mut self,
        exact: usize,
        send: impl FnOnce(&State) -> [&Matrix; PARTS],
        receive: impl Fn(&mut Agent, &mut State, &[Matrix; PARTS]) + Sync,
    ) {
        let (relay, gossip, members) = self.relay();
        let message = relay.local_root().map(|root| send(&members[root].1).map(Matrix::clone).to_vec());
        let heard = relay.broadcast(gossip, message, exact);
        self.each(|agent, state| receive(agent, state, &heard.as_chunks().0[0]));
    }

    /// The means to send along the tree, beside what else that needs of the swarm.
    pub(super) fn relay(&mut self) -> (Relay<'_>, &mut Gossip<'a>, &mut [(Agent<'a>, State)]) {
        self.members.iter_mut().for_each(|(agent, _)| agent.is_asleep = false);
        let tree = self.tree.get_or_init(|| Tree::new(&self.network.weights, &self.problem.samples));
        (
            Relay::new(tree, self.problem.world, self.bits, self.allowed_rounds),
            &mut self.gossip,
            &mut self.members,
        )
    }

    /// Numbers the subject of the next exchange, as in `swarm.about(k).exchange(…)`. Compression keeps an estimate
    /// for each subject. Without compression it changes nothing.
    pub fn about(&mut self, subject: usize) -> &mut Self {
        self.subject = subject;
        self
    }

    fn topic_of(&mut self, caller: &'static Location<'static>) -> usize {
        let subject = mem::take(&mut self.subject);
        let topic =
            Topic { line: caller.line(), column: caller.column(), subject, file: caller.file().into() };
        self.topics.iter().position(|known| *known == topic).unwrap_or_else(|| {
            self.topics.push(topic);
            self.topics.len() - 1
        })
    }

    pub(crate) fn iterate(&mut self, algorithm: &impl Algorithm<State = State>) {
        algorithm.step(self);
        self.end_iteration();
    }

    pub(super) fn end_iteration(&mut self) {
        self.iteration += 1;
        self.gossip.draw_sleepers();
        self.mark_sleepers();
    }

    /// Whether each of this rank's agents is awake in this iteration.
    pub(super) fn awake(&self) -> Vec<bool> {
        self.members.iter().map(|(agent, _)| !agent.is_asleep).collect()
    }

    /// Why the method cannot go on, if it has asked for something that this network lacks.
    pub(super) fn refusal(&self) -> Option<&'static str> {
        (self.tree.get().is_some() && !matches!(self.network.schedule, Schedule::Fixed)).then_some(
            "the method calls `sum_to_root` or `broadcast`, which need the spanning tree of a fixed undirected graph. \
             This network's graph changes from round to round",
        )
    }

    /// Whether a message along the tree was still on its way when the run's rounds ran out.
    pub(super) fn has_overrun(&self) -> bool {
        self.tree.get().is_some() && self.gossip.traffic.rounds > self.allowed_rounds
    }

    /// What a user should know of how the method has used the network.
    pub(super) fn caveats(&self) -> Vec<&'static str> {
        const ROUNDED_SUMS: &str = "its sums and broadcasts are rounded afresh each time, and that error does not shrink as \
            gossip's does. With `bits` below 32, it may stop short of the answer";
        Vec::from_iter((self.tree.get().is_some() && self.bits.get() < 32).then_some(ROUNDED_SUMS))
    }

    pub(crate) fn state(&self, agent: usize) -> &State {
        &self.members[agent].1
    }

    pub(super) fn states(&self) -> impl Iterator<Item = &State> {
        self.members.iter().map(|(_, state)| state)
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

    pub(super) fn work(&self) -> Work {
        self.members.iter().map(|(agent, _)| agent.work()).fold(Work::default(), Work::plus)
    }

    pub(crate) fn failed_solves(&self) -> u64 {
        self.members.iter().map(|(agent, _)| agent.failed_solves()).sum()
    }
}

impl<State: Serialize + DeserializeOwned> Swarm<'_, State> {
    /// Appends to `bytes` all that has changed since the start.
    pub(super) fn save(&self, bytes: Vec<u8>) -> Vec<u8> {
        let members: Vec<_> = self.members.iter().map(|(agent, state)| (agent.save(), state)).collect();
        encode_after(bytes, &(self.iteration, &self.topics, self.gossip.memory(), members))
    }

    /// Goes back to what [`Swarm::save`] encoded. If that fails, the swarm is left half restored.
    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (iteration, topics, gossip, members): (_, _, GossipMemory, Vec<(Vec<u8>, State)>) =
            decode(saved)?;
        if members.len() != self.members.len() {
            return None;
        }
        (self.iteration, self.topics) = (iteration, topics);
        self.gossip.restore(gossip);
        self.mark_sleepers();
        for ((agent, state), (saved_agent, saved_state)) in self.members.iter_mut().zip(members) {
            agent.restore(&saved_agent)?;
            *state = saved_state;
        }
        Some(())
    }
}

impl<State> Swarm<'_, State> {
    fn mark_sleepers(&mut self) {
        let first = self.problem.world.local_agents(self.problem.agents).start;
        let sleepers = self.gossip.sleepers().iter().skip(first).filter(|_| self.tree.get().is_none());
        self.members
            .iter_mut()
            .zip(sleepers)
            .for_each(|((agent, _), is_asleep)| agent.is_asleep = *is_asleep);
    }
}
