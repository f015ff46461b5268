//! Messages between this rank's agents and their neighbours on other ranks.

use std::collections::BTreeMap;

use super::weights::Weights;
use crate::{
    linalg::Matrix,
    runtime::communicator::{Communicator, Parcel},
};

/// An agent on a border, and its edges across it.
type Border = BTreeMap<usize, Vec<u32>>;

pub struct Halo {
    world: Communicator,
    /// The neighbours on other ranks, in order.
    pub ghosts: Vec<usize>,
    /// The parts of each ghost's last message.
    pub messages: Vec<Matrix>,
    /// For each rank that holds neighbours: our agents that it hears, and its agents that we hear.
    borders: Vec<(Border, Border)>,
    parcels: Vec<Parcel>,
}

impl Halo {
    pub fn new(weights: &Weights, world: Communicator) -> Self {
        let (own, mut borders) = (world.share(weights.agents()), BTreeMap::<usize, (Border, Border)>::new());
        for agent in own.clone() {
            for link in weights.links[agent].iter().filter(|link| !own.contains(&(link.neighbour as usize))) {
                let neighbour = link.neighbour as usize;
                let (ours, theirs) = borders.entry(world.owner(neighbour, weights.agents())).or_default();
                ours.entry(agent - own.start).or_default().push(link.edge);
                theirs.entry(neighbour).or_default().push(link.edge);
            }
        }
        Self {
            world,
            ghosts: borders.values().flat_map(|(_, theirs)| theirs.keys().copied()).collect(),
            messages: Vec::new(),
            parcels: borders.keys().map(|rank| Parcel { rank: *rank, ..Parcel::default() }).collect(),
            borders: borders.into_values().collect(),
        }
    }

    /// Swaps one parcel with each neighbouring rank. An agent's message travels once, however many hear it
    /// there, and not at all if all its edges there are down.
    pub fn swap<'a, const PARTS: usize>(
        &mut self,
        is_down: &[bool],
        message: impl Fn(usize) -> [&'a Matrix; PARTS],
    ) {
        let shapes = message(0).map(Matrix::shape);
        let length: usize = shapes.iter().map(|(rows, columns)| rows * columns).sum();
        let is_heard = |edges: &Vec<u32>| edges.iter().any(|edge| !is_down[*edge as usize]);
        for (parcel, (ours, theirs)) in self.parcels.iter_mut().zip(&self.borders) {
            parcel.outgoing.clear();
            for part in
                ours.iter().filter(|(_, edges)| is_heard(edges)).flat_map(|(agent, _)| message(*agent))
            {
                (0..part.columns()).for_each(|column| parcel.outgoing.extend_from_slice(part.column(column)));
            }
            parcel.incoming.resize(length * theirs.values().filter(|edges| is_heard(edges)).count(), 0.0);
        }
        self.world.swap(&mut self.parcels);

        let mut ghosts = shaped(&mut self.messages, self.ghosts.len(), shapes).iter_mut();
        for (parcel, (_, theirs)) in self.parcels.iter().zip(&self.borders) {
            let mut unread = &parcel.incoming[..];
            for (_, parts) in theirs.values().zip(&mut ghosts).filter(|(edges, _)| is_heard(edges)) {
                for part in parts {
                    for column in 0..part.columns() {
                        let (entries, rest) = unread.split_at(part.rows());
                        part.column_mut(column).copy_from_slice(entries);
                        unread = rest;
                    }
                }
            }
        }
    }
}

/// `count` messages of the given shapes, in storage that is reused.
pub fn shaped<const PARTS: usize>(
    storage: &mut Vec<Matrix>,
    count: usize,
    shapes: [(usize, usize); PARTS],
) -> &mut [[Matrix; PARTS]] {
    storage.resize_with(storage.len().max(count * PARTS), Matrix::default);
    let messages = &mut storage.as_chunks_mut().0[..count];
    for (part, (rows, columns)) in
        messages.iter_mut().flat_map(|parts: &mut [Matrix; PARTS]| parts.iter_mut().zip(shapes))
    {
        if part.shape() != (rows, columns) {
            part.reshape(rows, columns);
        }
    }
    messages
}
