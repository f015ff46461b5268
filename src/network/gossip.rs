//! Gossip: every agent averages its message with its neighbours'. It alone counts rounds and floats.

use std::{iter, mem};

use rayon::prelude::*;

use super::{
    Network,
    halo::{Halo, shaped},
    weights::Link,
};
use crate::{
    linalg::Matrix,
    random::{self, Purpose},
    runtime::{communicator::Communicator, parallel},
};

/// The communication so far, over the whole network.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub rounds: usize,
    pub floats: u64,
    pub bytes: u64,
}

pub struct Gossip<'a> {
    network: &'a Network,
    /// The diagonal entry and the links of this rank's agents. A neighbour is numbered among them, then the ghosts.
    rows: Vec<(f64, Vec<Link>)>,
    halo: Halo,
    is_down: Vec<bool>,
    mixed: Vec<Matrix>,
    spare: Vec<Matrix>,
    pub traffic: Traffic,
}

impl<'a> Gossip<'a> {
    pub fn new(network: &'a Network, world: Communicator) -> Self {
        let weights = &network.weights;
        let (own, halo) = (world.share(weights.agents()), Halo::new(weights, world));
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
            mixed: Vec::new(),
            spare: Vec::new(),
            traffic: Traffic::default(),
        }
    }

    /// For each of this rank's agents, its row of W^rounds times the agents' messages.
    pub fn mix<'m, const PARTS: usize>(
        &mut self,
        rounds: usize,
        message: impl Fn(usize) -> [&'m Matrix; PARTS] + Sync,
    ) -> &mut [[Matrix; PARTS]] {
        self.round(message);
        for _ in 1..rounds {
            let previous = mem::replace(&mut self.mixed, mem::take(&mut self.spare));
            self.round::<PARTS>(|agent| previous.as_chunks().0[agent].each_ref());
            self.spare = previous;
        }
        &mut self.mixed.as_chunks_mut().0[..self.rows.len()]
    }

    fn round<'m, const PARTS: usize>(&mut self, message: impl Fn(usize) -> [&'m Matrix; PARTS] + Sync) {
        let shapes = message(0).map(Matrix::shape);
        let floats: usize = shapes.iter().map(|(rows, columns)| rows * columns).sum();
        let live_edges = self.fail_links();
        self.traffic.floats += (2 * live_edges * floats) as u64;
        self.traffic.bytes += (2 * live_edges * floats * size_of::<f64>()) as u64;
        self.traffic.rounds += 1;
        self.halo.swap(&self.is_down, &message);

        let (held, ghosts) = (self.rows.len(), self.halo.messages.as_chunks::<PARTS>().0);
        let part_of = |agent: usize, part: usize| match agent.checked_sub(held) {
            None => message(agent)[part],
            Some(ghost) => &ghosts[ghost][part],
        };
        let is_down = |link: &&Link| self.is_down[link.edge as usize];
        // A term is bound by memory, and takes as long as several multiplications.
        let chunk_size =
            parallel::chunk_size(4 * floats * (1 + 2 * self.is_down.len() / self.network.weights.agents()));
        let mixed = shaped(&mut self.mixed, held, shapes);
        mixed.par_iter_mut().enumerate().with_min_len(chunk_size).for_each(|(agent, mixed)| {
            let (diagonal, links) = &self.rows[agent];
            let own = diagonal + links.iter().filter(is_down).map(|link| link.weight).sum::<f64>();
            for (part, mixed) in mixed.iter_mut().enumerate() {
                let live = links.iter().filter(|link| !is_down(link));
                let others = live.map(|link| (link.weight, part_of(link.neighbour as usize, part)));
                mixed.set_long_sum(iter::once((own, part_of(agent, part))).chain(others));
            }
        });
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
