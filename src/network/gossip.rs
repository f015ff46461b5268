//! Gossip: every agent averages its message with its neighbours'. It alone counts rounds, floats and bytes.
//!
//! An edge is down in a round if it has failed, if an agent at its end is asleep, or if that round's graph lacks it.
//!
//! With compression, (WM)_i becomes M_i + Σ_j W_ij (M̂_j − M̂_i), which keeps the agents' mean whatever the M̂ are.

use std::{iter, mem};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Network,
    bits::Bits,
    clock::Clock,
    compression::Channel,
    halo::{Halo, Shape},
    sleep::Sleepers,
    weights::{Link, Weights},
};
use crate::{
    collective::communicator::Communicator, linalg::Matrix, random, random::Purpose, runtime::parallel,
};

/// The communication so far, over the whole network.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Traffic {
    pub rounds: usize,
    pub floats: u64,
    pub bytes: u64,
    /// The time on the network's [`Clock`], if it has one.
    pub seconds: Option<f64>,
}

impl Traffic {
    /// That of this communication followed by `other`.
    pub fn plus(self, other: Self) -> Self {
        Self {
            rounds: self.rounds + other.rounds,
            floats: self.floats + other.floats,
            bytes: self.bytes + other.bytes,
            seconds: self.seconds.zip(other.seconds).map(|(own, other)| own + other),
        }
    }
}

/// A saved [`Gossip::memory`].
#[derive(Deserialize)]
pub struct GossipMemory((Traffic, Vec<(usize, Channel)>, Sleepers, Option<Clock>));

/// An agent's diagonal entry and links. A neighbour is numbered among this rank's agents, then the ghosts.
type Row = (f64, Vec<Link>);

pub struct Gossip<'a> {
    network: &'a Network,
    /// For each of the network's matrices, the rows of this rank's agents.
    rows: Vec<Vec<Row>>,
    halo: Halo,
    is_down: Vec<bool>,
    sleepers: Sleepers,
    clock: Option<Clock>,
    bits: Bits,
    /// With compression, one channel for each topic and set of shapes.
    channels: Vec<(usize, Channel)>,
    /// Without compression, the last messages of the ghosts.
    received: Vec<Matrix>,
    /// The shapes of the last message's parts.
    shapes: Vec<Shape>,
    mixed: Vec<Matrix>,
    spare: Vec<Matrix>,
    pub traffic: Traffic,
}

impl<'a> Gossip<'a> {
    pub fn new(network: &'a Network, world: Communicator, bits: Bits) -> Self {
        let weights = &network.weights;
        let (own, halo) = (world.local_agents(weights.agents()), Halo::new(weights, world));
        let renumbered = |link: &Link| {
            let place = match halo.ghosts.binary_search(&(link.neighbour as usize)) {
                Ok(ghost) => own.len() + ghost,
                Err(_) => link.neighbour as usize - own.start,
            };
            Link { neighbour: place as u32, ..*link }
        };
        let rows_of = |matrix: &Weights| {
            let row =
                |agent: usize| (matrix.diagonal[agent], matrix.links[agent].iter().map(renumbered).collect());
            own.clone().map(row).collect()
        };
        let (rows, is_down) = (network.matrices().iter().map(rows_of).collect(), vec![false; weights.edges]);
        Self {
            network,
            rows,
            halo,
            is_down,
            sleepers: Sleepers::new(network.sleepiness.map_or(0, |_| weights.agents())),
            clock: network.delay.map(|delay| Clock::new(delay, weights.agents())),
            bits,
            channels: Vec::new(),
            received: Vec::new(),
            shapes: Vec::new(),
            mixed: Vec::new(),
            spare: Vec::new(),
            traffic: Traffic { seconds: network.delay.map(|_| 0.0), ..Traffic::default() },
        }
    }

    /// What a run needs in order to go on with the same gossip. [`Gossip::restore`] takes it.
    pub fn memory(&self) -> impl Serialize {
        (&self.traffic, &self.channels, &self.sleepers, &self.clock)
    }

    pub fn restore(&mut self, GossipMemory(memory): GossipMemory) {
        (self.traffic, self.channels, self.sleepers, self.clock) = memory;
    }

    /// Whether each agent of any rank is asleep. It is empty if agents never sleep.
    pub fn sleepers(&self) -> &[bool] {
        &self.sleepers.is_asleep
    }

    /// Draws who sleeps from now on. The caller does so between iterations, since a recurrence over several rounds
    /// keeps the agents' mean only if the same agents take part in all.
    pub fn draw_sleepers(&mut self) {
        if let Some(sleepiness) = self.network.sleepiness {
            self.sleepers.advance(sleepiness, self.network.seed);
        }
    }

    /// Spends `rounds` rounds of gossip, and returns (W^rounds M)_i for each of this rank's agents: the parts
    /// of the first, then those of the next. `message` gives the matrix of an agent and a part. Compression
    /// predicts a message from the last on the same `topic`.
    pub fn mix<'m>(
        &mut self,
        topic: usize,
        rounds: usize,
        parts: usize,
        message: impl Fn(usize, usize) -> &'m Matrix + Sync,
    ) -> &mut [Matrix] {
        let mut shapes = mem::take(&mut self.shapes);
        shapes.clear();
        shapes.extend((0..parts).map(|part| message(0, part).shape()));
        self.round(topic, &shapes, &message);
        for _ in 1..rounds {
            let previous = mem::replace(&mut self.mixed, mem::take(&mut self.spare));
            self.round(topic, &shapes, &|agent, part| &previous[agent * parts + part]);
            self.spare = previous;
        }
        self.shapes = shapes;
        &mut self.mixed[..self.rows[0].len() * parts]
    }

    fn round<'m>(
        &mut self,
        topic: usize,
        shapes: &[Shape],
        message: &(impl Fn(usize, usize) -> &'m Matrix + Sync),
    ) {
        let (held, parts, number) = (self.rows[0].len(), shapes.len(), self.traffic.rounds);
        let floats: usize = shapes.iter().map(|(rows, columns)| rows * columns).sum();
        let are_all_up = self.take_links_down();
        let channel = (self.bits != Bits::ALL).then(|| self.channel(topic, shapes));
        match channel {
            Some(index) => self.channels[index].1.send(&mut self.halo, &self.is_down, message),
            None => {
                let received = shaped(&mut self.received, self.halo.ghosts.len(), shapes);
                self.halo.swap_matrices(&self.is_down, parts, message, received);
            }
        }
        self.count(floats as u64, channel, are_all_up);

        let estimates = channel.map(|index| &self.channels[index].1.estimates);
        let heard = |agent: usize, part: usize| match (estimates, agent.checked_sub(held)) {
            (Some(estimates), _) => &estimates[agent * parts + part],
            (None, None) => message(agent, part),
            (None, Some(ghost)) => &self.received[ghost * parts + part],
        };
        let is_down = |link: &&Link| self.is_down[link.edge as usize];
        // Counts a term as four multiplications, since its speed is limited by memory.
        let chunk_size =
            parallel::chunk_size(4 * floats * (1 + 2 * self.is_down.len() / self.network.weights.agents()));
        let mixed = shaped(&mut self.mixed, held, shapes).par_chunks_mut(parts);
        mixed.enumerate().with_min_len(chunk_size).for_each(|(agent, mixed)| {
            for (part, mixed) in mixed.iter_mut().enumerate() {
                let (diagonal, links) = &self.rows[self.network.schedule.place(number, part)][agent];
                let own = match are_all_up {
                    true => *diagonal,
                    false => diagonal + links.iter().filter(is_down).map(|link| link.weight).sum::<f64>(),
                };
                let live = links.iter().filter(|link| !is_down(link));
                let others = live.map(|link| (link.weight, heard(link.neighbour as usize, part)));
                if estimates.is_some() {
                    let exchanged = iter::once((own - 1.0, heard(agent, part))).chain(others);
                    mixed.set_long_sum(exchanged.chain([(1.0, message(agent, part))]));
                } else {
                    mixed.set_long_sum(iter::once((own, message(agent, part))).chain(others));
                }
            }
        });
    }

    /// Counts a round with a message of so many `floats` over every link that is up, through any `channel`.
    fn count(&mut self, floats: u64, channel: Option<usize>, are_all_up: bool) {
        let plain_bytes = floats * size_of::<f64>() as u64;
        if are_all_up && channel.is_none() && self.clock.is_none() {
            let messages = 2 * self.is_down.len() as u64;
            self.traffic.floats += messages * floats;
            self.traffic.bytes += messages * plain_bytes;
            return self.end_round([], 0);
        }
        let matrix = &self.network.matrices()[self.network.schedule.place(self.traffic.rounds, 0)];
        for (to, link) in matrix.arcs().filter(|(_, link)| !self.is_down[link.edge as usize]) {
            let from = link.neighbour as usize;
            let bytes = channel
                .map_or(plain_bytes, |index| self.channels[index].1.cross(link.edge as usize, from < to));
            self.traffic.floats += floats;
            self.traffic.bytes += bytes;
            if let Some(clock) = &mut self.clock {
                clock.send(from, to, bytes);
            }
        }
        self.end_round([], 0);
    }

    /// Begins a round in which the caller sends the messages, and returns which edges are down in it. Sleep goes on from
    /// round to round, so that a message can wait for a sleeper.
    pub(super) fn begin_round(&mut self) -> &[bool] {
        self.draw_sleepers();
        self.take_links_down();
        &self.is_down
    }

    /// Counts a round, and times it with these further `messages` of so many `bytes`, each from a sender to a receiver.
    pub(super) fn end_round(&mut self, messages: impl IntoIterator<Item = (usize, usize)>, bytes: u64) {
        self.traffic.rounds += 1;
        if let Some(clock) = &mut self.clock {
            messages.into_iter().for_each(|(from, to)| clock.send(from, to, bytes));
            self.traffic.seconds = Some(clock.end_round());
        }
    }

    /// The place of the channel for these messages, which is opened if they are the first.
    fn channel(&mut self, topic: usize, shapes: &[Shape]) -> usize {
        let known =
            self.channels.iter().position(|(known, channel)| *known == topic && channel.shapes == shapes);
        known.unwrap_or_else(|| {
            let channel = Channel::new(shapes, self.bits, self.rows[0].len(), self.is_down.len(), &self.halo);
            self.channels.push((topic, channel));
            self.channels.len() - 1
        })
    }

    /// Finds the edges that are down in this round, alike on every rank and for every algorithm. Returns true if the
    /// network is a fixed undirected one in which none ever is.
    fn take_links_down(&mut self) -> bool {
        let Self { network, is_down, sleepers, traffic, .. } = self;
        if network.link_failure == 0.0 && network.is_plain() {
            return true;
        }
        let turn = network.schedule.matrices().get(network.schedule.place(traffic.rounds, 0));
        is_down.fill(turn.is_some());
        turn.into_iter().flat_map(Weights::arcs).for_each(|(_, link)| is_down[link.edge as usize] = false);
        if network.link_failure > 0.0 {
            let mut stream = random::numbered_stream(network.seed, Purpose::LinkFailure, traffic.rounds);
            random::successes(&mut stream, is_down.len(), network.link_failure)
                .for_each(|edge| is_down[edge] = true);
        }
        for (links, _) in
            network.weights.links.iter().zip(&sleepers.is_asleep).filter(|(_, is_asleep)| **is_asleep)
        {
            links.iter().for_each(|link| is_down[link.edge as usize] = true);
        }
        false
    }
}

/// The parts of `count` messages, in storage that is reused.
fn shaped<'a>(storage: &'a mut Vec<Matrix>, count: usize, shapes: &[Shape]) -> &'a mut [Matrix] {
    storage.resize_with(storage.len().max(count * shapes.len()), Matrix::default);
    let parts = &mut storage[..count * shapes.len()];
    for (part, &(rows, columns)) in parts.iter_mut().zip(shapes.iter().cycle()) {
        if part.shape() != (rows, columns) {
            part.reshape(rows, columns);
        }
    }
    parts
}
