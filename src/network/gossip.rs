//! Gossip: every agent averages its message with its neighbours'. It alone counts rounds, floats and bytes.
//!
//! With compression, (WM)_i becomes M_i + Σ_j W_ij (M̂_j − M̂_i), which keeps the agents' mean whatever the M̂ are.

use std::{iter, mem};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Network,
    bits::Bits,
    compression::Channel,
    halo::{Halo, Shape},
    weights::Link,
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
}

/// A saved [`Gossip::memory`].
#[derive(Deserialize)]
pub struct GossipMemory((Traffic, Vec<(usize, Channel)>));

pub struct Gossip<'a> {
    network: &'a Network,
    /// The diagonal entry and the links of this rank's agents. A neighbour is numbered among them, then the ghosts.
    rows: Vec<(f64, Vec<Link>)>,
    halo: Halo,
    is_down: Vec<bool>,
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
        let row =
            |agent: usize| (weights.diagonal[agent], weights.links[agent].iter().map(renumbered).collect());
        let (rows, is_down) = (own.clone().map(row).collect(), vec![false; weights.edges]);
        Self {
            network,
            rows,
            halo,
            is_down,
            bits,
            channels: Vec::new(),
            received: Vec::new(),
            shapes: Vec::new(),
            mixed: Vec::new(),
            spare: Vec::new(),
            traffic: Traffic::default(),
        }
    }

    /// What a run needs in order to go on with the same gossip. [`Gossip::restore`] takes it.
    pub fn memory(&self) -> impl Serialize {
        (&self.traffic, &self.channels)
    }

    pub fn restore(&mut self, GossipMemory(memory): GossipMemory) {
        (self.traffic, self.channels) = memory;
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
        &mut self.mixed[..self.rows.len() * parts]
    }

    fn round<'m>(
        &mut self,
        topic: usize,
        shapes: &[Shape],
        message: &(impl Fn(usize, usize) -> &'m Matrix + Sync),
    ) {
        let (held, parts) = (self.rows.len(), shapes.len());
        let floats: usize = shapes.iter().map(|(rows, columns)| rows * columns).sum();
        let floats_sent = (2 * self.fail_links() * floats) as u64;
        self.traffic.floats += floats_sent;
        self.traffic.rounds += 1;
        let estimates = if self.bits == Bits::ALL {
            let received = shaped(&mut self.received, self.halo.ghosts.len(), shapes);
            self.halo.swap_matrices(&self.is_down, parts, message, received);
            self.traffic.bytes += floats_sent * size_of::<f64>() as u64;
            None
        } else {
            let index = self.channel(topic, shapes);
            let (_, channel) = &mut self.channels[index];
            self.traffic.bytes += channel.send(&mut self.halo, &self.is_down, message);
            Some(&channel.estimates)
        };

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
            let (diagonal, links) = &self.rows[agent];
            let own = diagonal + links.iter().filter(is_down).map(|link| link.weight).sum::<f64>();
            for (part, mixed) in mixed.iter_mut().enumerate() {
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

    /// Counts a round in which the caller sends the messages, and returns which edges are down in it.
    pub(super) fn begin_round(&mut self) -> &[bool] {
        self.fail_links();
        self.traffic.rounds += 1;
        &self.is_down
    }

    /// The place of the channel for these messages, which is opened if they are the first.
    fn channel(&mut self, topic: usize, shapes: &[Shape]) -> usize {
        let known =
            self.channels.iter().position(|(known, channel)| *known == topic && channel.shapes == shapes);
        known.unwrap_or_else(|| {
            let channel = Channel::new(shapes, self.bits, self.rows.len(), self.is_down.len(), &self.halo);
            self.channels.push((topic, channel));
            self.channels.len() - 1
        })
    }

    /// Draws the edges that are down in this round, alike on every rank and for every algorithm.
    /// Returns how many are up.
    fn fail_links(&mut self) -> usize {
        let edges = self.is_down.len();
        if self.network.link_failure == 0.0 {
            return edges;
        }
        self.is_down.fill(false);
        let mut stream =
            random::numbered_stream(self.network.seed, Purpose::LinkFailure, self.traffic.rounds);
        let failures = random::successes(&mut stream, edges, self.network.link_failure);
        edges - failures.inspect(|edge| self.is_down[*edge] = true).count()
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
