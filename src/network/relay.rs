//! Sums and broadcasts along a spanning tree.
//!
//! A message takes one round for each edge, and waits while its link is down. Every rank works out those rounds for
//! the whole tree. The messages themselves then move level by level, and between ranks only along the tree's edges.

use std::{collections::BTreeMap, ops::Range};

use super::{bits::Bits, codec, gossip::Gossip, halo::Shape, tree::Tree};
use crate::{collective::communicator::Communicator, linalg::Matrix};

pub struct Relay<'a> {
    tree: &'a Tree,
    world: Communicator,
    /// This rank's agents.
    own: Range<usize>,
    bits: Bits,
    /// The rounds that the run may take.
    allowed_rounds: usize,
}

impl<'a> Relay<'a> {
    pub fn new(tree: &'a Tree, world: Communicator, bits: Bits, allowed_rounds: usize) -> Self {
        Self { tree, world, own: world.local_agents(tree.parents.len()), bits, allowed_rounds }
    }

    /// The root's number among this rank's agents, if it is one of them.
    pub fn local_root(&self) -> Option<usize> {
        Some(self.tree.root()).filter(|root| self.own.contains(root)).map(|root| root - self.own.start)
    }

    /// Has every agent send its parent the sum of its own `message` and its children's. Returns the total on the
    /// root's rank. `message` takes an agent's number within this rank.
    pub fn sum(&self, gossip: &mut Gossip, message: impl Fn(usize) -> Vec<Matrix>) -> Option<Vec<Matrix>> {
        let shapes = Vec::from_iter(message(0).iter().map(Matrix::shape));
        let bytes = self.count(gossip, &shapes, 0);
        self.wait_upwards(gossip, bytes);
        let mut sums = BTreeMap::<usize, Vec<Matrix>>::new();
        let take = |sums: &mut BTreeMap<_, _>, agent| {
            sums.remove(&agent).unwrap_or_else(|| message(agent - self.own.start))
        };
        for level in self.tree.levels[1..].iter().rev() {
            let mut post = self.post(level);
            let mut arrived = BTreeMap::new();
            for &child in level.iter().filter(|child| self.own.contains(child)) {
                let bytes = post.get_mut(&self.owner(self.tree.parents[child]));
                let is_local = bytes.is_none();
                let heard = self.transmit(take(&mut sums, child), 0, bytes);
                arrived.extend(is_local.then_some((child, heard)));
            }
            let incoming = self.world.swap_with_neighbours(post);
            let mut unread: BTreeMap<usize, &[u8]> =
                incoming.iter().map(|(rank, bytes)| (*rank, &bytes[..])).collect();
            // Children are added in the order of their numbers, so the sum is the same however the ranks share them.
            for &child in level.iter().filter(|child| self.own.contains(&self.tree.parents[**child])) {
                let heard = arrived.remove(&child).unwrap_or_else(|| {
                    self.decode(&shapes, 0, unread.get_mut(&self.owner(child)).expect("its rank has sent"))
                });
                let mut sum = take(&mut sums, self.tree.parents[child]);
                sum.iter_mut().zip(&heard).for_each(|(sum, part)| sum.add_sum([(1.0, part)]));
                sums.insert(self.tree.parents[child], sum);
            }
        }
        self.local_root().map(|_| take(&mut sums, self.tree.root()))
    }

    /// Passes the `message` from the root, whose rank alone has it, down to all agents. Its first `exact` parts are
    /// never compressed. Every agent, the root too, gets the message as it is after compression.
    pub fn broadcast(&self, gossip: &mut Gossip, message: Option<Vec<Matrix>>, exact: usize) -> Vec<Matrix> {
        // The shapes go in front, since only the root knows them.
        let mut packet = Vec::new();
        if let Some(parts) = &message {
            let sizes = parts.iter().flat_map(|part| [part.rows(), part.columns()]);
            packet
                .extend([parts.len()].into_iter().chain(sizes).flat_map(|size| (size as u64).to_le_bytes()));
        }
        let heard =
            message.map(|parts| self.transmit(parts, exact, (self.world.size > 1).then_some(&mut packet)));
        for level in &self.tree.levels[1..] {
            let mut post = self.post(level);
            for &child in level.iter().filter(|child| self.own.contains(&self.tree.parents[**child])) {
                if let Some(bytes) = post.get_mut(&self.owner(child)) {
                    bytes.clone_from(&packet);
                }
            }
            let incoming = self.world.swap_with_neighbours(post).into_values();
            packet = incoming.into_iter().find(|bytes| !bytes.is_empty()).unwrap_or(packet);
        }
        let heard = heard.unwrap_or_else(|| {
            let mut unread = &packet[..];
            let mut size =
                || u64::from_le_bytes(split_off(&mut unread, 8).try_into().expect("8 bytes")) as usize;
            let shapes = Vec::from_iter((0..size()).map(|_| (size(), size())));
            self.decode(&shapes, exact, &mut unread)
        });
        let bytes = self.count(gossip, &Vec::from_iter(heard.iter().map(Matrix::shape)), exact);
        self.wait_downwards(gossip, bytes);
        heard
    }

    fn owner(&self, agent: usize) -> usize {
        self.world.owner(agent, self.tree.parents.len())
    }

    /// An empty parcel for each other rank that shares with this one an edge from `level` to its parents.
    fn post(&self, level: &[usize]) -> BTreeMap<usize, Vec<u8>> {
        let across = |child: &usize| match [*child, self.tree.parents[*child]].map(|agent| self.owner(agent))
        {
            [one, other] | [other, one] if one == self.world.rank && other != one => {
                Some((other, Vec::new()))
            }
            _ => None,
        };
        level.iter().filter_map(across).collect()
    }

    fn is_exact(&self, part: usize, exact: usize) -> bool {
        self.bits == Bits::ALL || part < exact
    }

    /// Returns the `parts` as a neighbour hears them, and appends to any `bytes` what it reads them from.
    fn transmit(&self, mut parts: Vec<Matrix>, exact: usize, mut bytes: Option<&mut Vec<u8>>) -> Vec<Matrix> {
        for (index, part) in parts.iter_mut().enumerate().filter(|(_, part)| part.columns() > 0) {
            if !self.is_exact(index, exact) {
                let mut heard = part.zeros_like();
                codec::encode(part, &mut heard, self.bits.get(), bytes.as_deref_mut());
                *part = heard;
            } else if let Some(bytes) = &mut bytes {
                bytes.extend(part.entries().flat_map(f64::to_le_bytes));
            }
        }
        parts
    }

    fn decode(&self, shapes: &[Shape], exact: usize, unread: &mut &[u8]) -> Vec<Matrix> {
        let part = |(index, &(rows, columns)): (usize, &Shape)| {
            if self.is_exact(index, exact) || columns == 0 {
                let entry = |_, _| f64::from_le_bytes(split_off(unread, 8).try_into().expect("8 bytes"));
                return Matrix::from_fn(rows, columns, entry);
            }
            let mut heard = Matrix::zeros(rows, columns);
            *unread = codec::decode(unread, &mut heard, self.bits.get());
            heard
        };
        shapes.iter().enumerate().map(part).collect()
    }

    /// Counts a message of these `shapes` once on every edge of the tree, and returns its bytes.
    fn count(&self, gossip: &mut Gossip, shapes: &[Shape], exact: usize) -> u64 {
        let (edges, mut total) = (self.tree.parents.len() as u64 - 1, 0);
        for (index, &(rows, columns)) in shapes.iter().enumerate().filter(|(_, shape)| shape.1 > 0) {
            let bytes = match self.is_exact(index, exact) {
                true => rows * columns * size_of::<f64>(),
                false => codec::packet_length((rows, columns), self.bits.get()),
            };
            gossip.traffic.floats += edges * (rows * columns) as u64;
            total += bytes as u64;
        }
        gossip.traffic.bytes += edges * total;
        total
    }

    /// Spends the rounds until the root has heard all its children. An agent sends once it has heard all of its own.
    fn wait_upwards(&self, gossip: &mut Gossip, bytes: u64) {
        let Tree { levels, parents, .. } = self.tree;
        let mut unheard = vec![0; parents.len()];
        levels[1..].iter().flatten().for_each(|child| unheard[parents[*child]] += 1);
        let leaves = levels[1..].iter().flatten().copied().filter(|agent| unheard[*agent] == 0).collect();
        self.wait(gossip, bytes, leaves, |child, ready| {
            let parent = parents[child];
            unheard[parent] -= 1;
            ready.extend((unheard[parent] == 0 && parent != self.tree.root()).then_some(parent));
            (child, parent)
        });
    }

    /// Spends the rounds until every agent has heard its parent.
    fn wait_downwards(&self, gossip: &mut Gossip, bytes: u64) {
        let Tree { levels, parents, .. } = self.tree;
        let mut children = vec![Vec::new(); parents.len()];
        levels[1..].iter().flatten().for_each(|child| children[parents[*child]].push(*child));
        self.wait(gossip, bytes, children[self.tree.root()].clone(), |child, ready| {
            ready.extend(&children[child]);
            (parents[child], child)
        });
    }

    /// Spends rounds while any message is `ready` to cross the edge between an agent and its parent. `crossed` gets
    /// that agent, adds those that become ready, and returns the message's sender and receiver. It stops one round
    /// after the run's last, and the driver then discards the iteration.
    fn wait(
        &self,
        gossip: &mut Gossip,
        bytes: u64,
        mut ready: Vec<usize>,
        mut crossed: impl FnMut(usize, &mut Vec<usize>) -> (usize, usize),
    ) {
        while !ready.is_empty() && gossip.traffic.rounds <= self.allowed_rounds {
            let (is_down, mut messages) = (gossip.begin_round(), Vec::new());
            for agent in std::mem::take(&mut ready) {
                if is_down[self.tree.edges[agent]] {
                    ready.push(agent)
                } else {
                    messages.push(crossed(agent, &mut ready))
                }
            }
            gossip.end_round(messages, bytes);
        }
    }
}

fn split_off<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    bytes.split_off(..count).expect("every rank runs the same program")
}
