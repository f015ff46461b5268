//! Messages between this rank's agents and their neighbours on other ranks.
//!
//! A neighbour on another rank is called a ghost. An outlet is one of our agents together with a rank that
//! hears it, and an inlet is a ghost together with its edges to us.

use std::collections::BTreeMap;

use super::weights::Weights;
use crate::{
    collective::communicator::{Communicator, Parcel},
    linalg::Matrix,
};

/// Rows and columns.
pub type Shape = (usize, usize);

/// An agent whose messages cross between two ranks, and the edges that they cross on.
struct Crossing {
    /// An outlet's agent, numbered within this rank, or a ghost's, numbered within the network.
    agent: usize,
    edges: Vec<u32>,
    /// The parcel of the rank across the border.
    parcel: usize,
}

impl Crossing {
    fn is_open(&self, is_down: &[bool]) -> bool {
        self.edges.iter().any(|edge| !is_down[*edge as usize])
    }
}

pub struct Halo {
    world: Communicator,
    /// The neighbours on other ranks, in order.
    pub ghosts: Vec<usize>,
    /// One for each of our agents and each rank that hears it.
    outlets: Vec<Crossing>,
    /// One for each ghost.
    inlets: Vec<Crossing>,
    parcels: Vec<Parcel>,
}

impl Halo {
    pub fn new(weights: &Weights, world: Communicator) -> Self {
        let own = world.local_agents(weights.agents());
        let [mut ours, mut theirs] = [(); 2].map(|()| BTreeMap::<(usize, usize), Vec<u32>>::new());
        for agent in own.clone() {
            for link in weights.links[agent].iter().filter(|link| !own.contains(&(link.neighbour as usize))) {
                let rank = world.owner(link.neighbour as usize, weights.agents());
                ours.entry((rank, agent - own.start)).or_default().push(link.edge);
                theirs.entry((rank, link.neighbour as usize)).or_default().push(link.edge);
            }
        }
        let mut ranks: Vec<usize> = theirs.keys().map(|(rank, _)| *rank).collect();
        ranks.dedup();
        let crossing = |((rank, agent), edges)| Crossing {
            agent,
            edges,
            parcel: ranks.partition_point(|other| *other < rank),
        };
        let [outlets, inlets]: [Vec<_>; 2] =
            [ours, theirs].map(|side| side.into_iter().map(crossing).collect());
        let parcels = ranks.iter().map(|rank| Parcel { rank: *rank, ..Parcel::default() }).collect();
        Self { world, ghosts: inlets.iter().map(|inlet| inlet.agent).collect(), outlets, inlets, parcels }
    }

    /// The agent of each outlet.
    pub fn outlets(&self) -> impl Iterator<Item = usize> {
        self.outlets.iter().map(|outlet| outlet.agent)
    }

    /// Swaps one parcel with each neighbouring rank. An agent's bytes travel once, however many hear it there, and
    /// not at all if all its edges there are down. `write` gets an outlet and its agent, and `length` a ghost.
    pub fn swap(
        &mut self,
        is_down: &[bool],
        mut write: impl FnMut(usize, usize, &mut Vec<u8>),
        length: impl Fn(usize) -> usize,
    ) {
        for parcel in &mut self.parcels {
            parcel.outgoing.clear();
            parcel.incoming.clear();
        }
        for (index, outlet) in self.outlets.iter().enumerate().filter(|(_, outlet)| outlet.is_open(is_down)) {
            write(index, outlet.agent, &mut self.parcels[outlet.parcel].outgoing);
        }
        for (ghost, inlet) in self.inlets.iter().enumerate().filter(|(_, inlet)| inlet.is_open(is_down)) {
            let incoming = &mut self.parcels[inlet.parcel].incoming;
            incoming.resize(incoming.len() + length(ghost), 0);
        }
        self.world.swap(&mut self.parcels);
    }

    /// Calls `read` for each ghost that the last swap heard. It gets the unread bytes from that ghost's rank,
    /// takes the ghost's, and returns the rest.
    pub fn read<'a>(&'a self, is_down: &[bool], mut read: impl FnMut(usize, &'a [u8]) -> &'a [u8]) {
        let mut unread: Vec<&[u8]> = self.parcels.iter().map(|parcel| &parcel.incoming[..]).collect();
        for (ghost, inlet) in self.inlets.iter().enumerate().filter(|(_, inlet)| inlet.is_open(is_down)) {
            unread[inlet.parcel] = read(ghost, unread[inlet.parcel]);
        }
    }

    /// Swaps messages of `parts` matrices as they are, and leaves the ghosts' in `received`.
    pub fn swap_matrices<'m>(
        &mut self,
        is_down: &[bool],
        parts: usize,
        message: impl Fn(usize, usize) -> &'m Matrix,
        received: &mut [Matrix],
    ) {
        let floats: usize = (0..parts).map(|part| message(0, part).rows() * message(0, part).columns()).sum();
        let write = |_, agent, bytes: &mut Vec<u8>| {
            for part in (0..parts).map(|part| message(agent, part)) {
                (0..part.columns())
                    .for_each(|column| bytes.extend_from_slice(bytemuck::cast_slice(part.column(column))));
            }
        };
        self.swap(is_down, write, |_| floats * size_of::<f64>());
        self.read(is_down, |ghost, mut bytes| {
            for part in &mut received[ghost * parts..][..parts] {
                for column in 0..part.columns() {
                    let (entries, rest) = bytes.split_at(part.rows() * size_of::<f64>());
                    bytemuck::cast_slice_mut(part.column_mut(column)).copy_from_slice(entries);
                    bytes = rest;
                }
            }
            bytes
        });
    }
}
