//! The processes that share a run: one alone, or the ranks of an MPI job. Rank 0 is called the root.
//!
//! Every method that communicates says so in its name, and all ranks must call it together. These collectives
//! serve the set-up and the metrics, and are not counted as rounds. An algorithm's step cannot reach them.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Serialize, de::DeserializeOwned};

use super::facts::{Facts, first_difference};
use crate::error::{Error, Result};

/// The bytes that this rank and one other send each other in a round.
#[derive(Default)]
pub struct Parcel {
    pub rank: usize,
    pub outgoing: Vec<u8>,
    pub incoming: Vec<u8>,
}

/// The operations that a communicator needs of a message-passing library. The first three involve every rank.
pub trait Transport: Sync {
    fn sum(&self, values: &mut [f64]);
    fn max(&self, values: &mut [f64]);
    fn broadcast(&self, sender: usize, bytes: &mut [u8]);
    fn swap(&self, parcels: &mut [Parcel]);
    fn abort(&self, code: u8);
    fn host(&self) -> String;
}

/// This process's place among the ranks, and its means to reach the others.
#[derive(Clone, Copy)]
pub struct Communicator {
    pub rank: usize,
    pub size: usize,
    pub(super) transport: Option<&'static dyn Transport>,
}

impl Communicator {
    pub const SINGLE: Self = Self { rank: 0, size: 1, transport: None };

    /// Whether this is rank 0, which alone writes, prints and decides.
    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// The name of this rank's machine, if there are other ranks to tell it from.
    pub fn host(self) -> String {
        self.transport.map(Transport::host).unwrap_or_default()
    }

    /// The agents that this rank holds.
    pub fn local_agents(self, agents: usize) -> Range<usize> {
        even_part(agents, self.size, self.rank)
    }

    /// The rank that holds `agent`.
    pub fn owner(self, agent: usize, agents: usize) -> usize {
        let (small, larger) = (agents / self.size, agents % self.size);
        if agent < larger * (small + 1) { agent / (small + 1) } else { (agent - larger) / small }
    }

    /// Refuses a job with more ranks than agents.
    pub fn ensure_work_for_all(self, agents: usize) -> Result<()> {
        if self.size <= agents {
            return Ok(());
        }
        Err(Error::input(format!(
            "{} MPI ranks cannot share {agents} agents: start at most {agents}",
            self.size
        )))
    }

    /// Replaces `values`, which are sums over this rank's agents, with the sums over all agents.
    pub fn sum_over_agents(self, values: &mut [f64]) {
        if let Some(transport) = self.transport {
            transport.sum(values);
        }
    }

    /// Sums over all agents in their order: a vector of zeros passes from rank to rank, and each calls `add`
    /// on it. This is slower than [`Self::sum_over_agents`], but rounds exactly as one process would.
    pub fn sum_over_agents_in_order(self, length: usize, add: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let mut totals = vec![0.0; length];
        let Some(transport) = self.transport else {
            add(&mut totals);
            return totals;
        };
        // An exchange must carry bytes both ways, so the receiving rank sends one dummy byte.
        if self.rank > 0 {
            let mut parcel =
                [Parcel { rank: self.rank - 1, outgoing: vec![0], incoming: vec![0; 8 * length] }];
            transport.swap(&mut parcel);
            bytemuck::cast_slice_mut(&mut totals).copy_from_slice(&parcel[0].incoming);
        }
        add(&mut totals);
        if self.rank + 1 < self.size {
            let outgoing = bytemuck::cast_slice(&totals).to_vec();
            transport.swap(&mut [Parcel { rank: self.rank + 1, outgoing, incoming: vec![0] }]);
        }
        transport.broadcast(self.size - 1, bytemuck::cast_slice_mut(&mut totals));
        totals
    }

    /// Replaces each of `values` with the largest that any rank has in that place.
    pub fn max_over_ranks(self, values: &mut [f64]) {
        if let Some(transport) = self.transport {
            transport.max(values);
        }
    }

    /// Like [`Self::sum_over_agents`], for values in which each place is filled by one agent or a few. Unlike a true
    /// sum, the result shows what single agents contributed.
    pub fn combine_per_agent(self, values: &mut [f64]) {
        self.sum_over_agents(values);
    }

    /// [`Self::sum_over_agents`] for a single number.
    pub fn total_over_agents(self, value: f64) -> f64 {
        let mut values = [value];
        self.sum_over_agents(&mut values);
        values[0]
    }

    /// Whether a fact about a rank's own agents or state holds on at least one rank. To branch on a number
    /// that all ranks have computed, use [`Self::decide`].
    pub fn on_any_rank(self, holds_here: bool) -> bool {
        self.total_over_agents(f64::from(holds_here)) > 0.0
    }

    /// Gives every rank the entries of all agents, in order. `own` holds those of this rank's agents.
    pub fn gather_per_agent<const WIDTH: usize>(
        self,
        own: &[[f64; WIDTH]],
        agents: usize,
    ) -> Vec<[f64; WIDTH]> {
        let mut all = vec![[0.0; WIDTH]; agents];
        all[self.local_agents(agents)].copy_from_slice(own);
        self.combine_per_agent(all.as_flattened_mut());
        all
    }

    /// Replaces `values` with the root's.
    pub fn broadcast(self, values: &mut [f64]) {
        if let Some(transport) = self.transport {
            transport.broadcast(0, bytemuck::cast_slice_mut(values));
        }
    }

    /// Returns the root's `value` on every rank. A branch on computed floats must go through this, since
    /// processors may round differently and the ranks would part ways. The value travels as JSON, so its
    /// floats must be finite.
    pub fn decide<T: Serialize + DeserializeOwned>(self, value: T) -> T {
        self.transport.map(|transport| broadcast_value(transport, 0, &value)).unwrap_or(value)
    }

    /// Every rank's `items`, in the order of the ranks.
    pub fn gather_from_ranks<T: Serialize + DeserializeOwned>(self, items: Vec<T>) -> Vec<T> {
        let Some(transport) = self.transport else { return items };
        (0..self.size).flat_map(|sender| broadcast_value(transport, sender, &items)).collect()
    }

    /// Gives the root the `bytes` of every rank, in their order. The other ranks get nothing.
    pub fn gather_on_root(self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        let lengths = self.gather_from_ranks(vec![bytes.len()]);
        if !self.is_root() {
            self.trade(0, &bytes, 0);
            return Vec::new();
        }
        [bytes].into_iter().chain((1..self.size).map(|rank| self.trade(rank, &[], lengths[rank]))).collect()
    }

    /// Gives each rank its own of the `parts` that the root holds, of which there is one for every rank.
    pub fn scatter_from_root(self, mut parts: Vec<Vec<u8>>) -> Vec<u8> {
        let lengths = self.decide(Vec::from_iter(parts.iter().map(Vec::len)));
        if !self.is_root() {
            return self.trade(0, &[], lengths[self.rank]);
        }
        for (rank, part) in parts.iter().enumerate().skip(1) {
            self.trade(rank, part, 0);
        }
        parts.swap_remove(0)
    }

    /// Sends `outgoing` to `rank`, and returns the `length` bytes that it sends back.
    fn trade(self, rank: usize, outgoing: &[u8], length: usize) -> Vec<u8> {
        /// MPI counts the bytes of a message in 31 bits, so a long one travels in pieces.
        const PIECE: usize = 1 << 28;
        let mut incoming = Vec::with_capacity(length);
        for start in (0..outgoing.len().max(length)).step_by(PIECE) {
            let piece = |length: usize| start.min(length)..(start + PIECE).min(length);
            // An exchange must carry bytes both ways, so each piece begins with a dummy byte.
            let outgoing = [&[0], &outgoing[piece(outgoing.len())]].concat();
            let mut parcel = [Parcel { rank, outgoing, incoming: vec![0; 1 + piece(length).len()] }];
            self.swap(&mut parcel);
            incoming.extend_from_slice(&parcel[0].incoming[1..]);
        }
        incoming
    }

    /// Swaps bytes with each of the ranks in `outgoing`, which must name this rank too. Neither needs to know how
    /// many the other has, which may be none.
    pub fn swap_with_neighbours(self, outgoing: BTreeMap<usize, Vec<u8>>) -> BTreeMap<usize, Vec<u8>> {
        let announce = |(&rank, bytes): (&usize, &Vec<u8>)| Parcel {
            rank,
            outgoing: (bytes.len() as u64).to_le_bytes().to_vec(),
            incoming: vec![0; 8],
        };
        let mut parcels = Vec::from_iter(outgoing.iter().map(announce));
        self.swap(&mut parcels);
        // Each parcel gets one byte more, since an empty one would be skipped.
        for (parcel, bytes) in parcels.iter_mut().zip(outgoing.into_values()) {
            let length = u64::from_le_bytes(parcel.incoming[..].try_into().expect("8 bytes were asked for"));
            (parcel.outgoing, parcel.incoming) = (bytes, vec![0; length as usize + 1]);
            parcel.outgoing.push(0);
        }
        self.swap(&mut parcels);
        parcels.iter_mut().for_each(|parcel| parcel.incoming.truncate(parcel.incoming.len() - 1));
        parcels.into_iter().map(|parcel| (parcel.rank, parcel.incoming)).collect()
    }

    /// Refuses a job whose ranks run different releases. These are its first messages, and their form must
    /// never change, so that any two releases can tell each other apart.
    pub fn ensure_same_version(self) -> Result<()> {
        let refusal =
            |fault: String| Err(Error::input(format!("{fault}: all ranks must run the same release")));
        // The first release has no such check. But it too begins with a sum of one number, to which it adds
        // 0.
        if self.total_over_agents(1.0) != self.size as f64 {
            return refusal("another rank runs an older version of drprox".into());
        }
        let own = env!("CARGO_PKG_VERSION");
        match self.decide(own.to_owned()) {
            roots if roots == own => Ok(()),
            roots => refusal(format!("the version of drprox is {own} here, but {roots} on rank 0")),
        }
    }

    /// Fails on every rank unless all have the same `facts`, since MPI would go on to a wrong result or a hang.
    pub fn ensure_same(self, facts: impl FnOnce() -> Facts) -> Result<()> {
        if self.size == 1 {
            return Ok(());
        }
        let own = facts();
        let difference = first_difference(&self.decide(own.clone()), &own).map(|(name, roots, own)| {
            format!(
                "{name} is {roots} on rank 0, but {own} on rank {}: all ranks must run the same experiment",
                self.rank
            )
        });
        if !self.on_any_rank(difference.is_some()) {
            return Ok(());
        }
        Err(Error::input(self.gather_from_ranks(Vec::from_iter(difference)).swap_remove(0)))
    }

    /// Exchanges each parcel with its rank. Only the ranks at the two ends take part.
    pub fn swap(self, parcels: &mut [Parcel]) {
        if let Some(transport) = self.transport {
            transport.swap(parcels);
        }
    }

    /// Ends every rank with `code`, since the others would wait for this one for ever.
    pub fn abort(self, code: u8) {
        if let Some(transport) = self.transport {
            transport.abort(code);
        }
    }
}

/// Returns, on every rank, the `value` that the rank `sender` holds.
fn broadcast_value<T: Serialize + DeserializeOwned>(
    transport: &dyn Transport,
    sender: usize,
    value: &T,
) -> T {
    let mut bytes = serde_json::to_vec(value).expect("plain data serializes");
    let mut length = (bytes.len() as u64).to_le_bytes();
    transport.broadcast(sender, &mut length);
    bytes.resize(u64::from_le_bytes(length) as usize, 0);
    transport.broadcast(sender, &mut bytes);
    serde_json::from_slice(&bytes).expect("every rank runs the same program")
}

/// Part `index` of `0..total` cut into `parts`; the first `total % parts` get one more.
pub fn even_part(total: usize, parts: usize, index: usize) -> Range<usize> {
    let start = |index: usize| index * (total / parts) + index.min(total % parts);
    start(index)..start(index + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_parts_take_the_remainder() {
        assert_eq!([0, 1, 2].map(|index| even_part(8, 3, index)), [0..3, 3..6, 6..8]);
    }

    #[test]
    fn every_agent_is_held_by_its_owner() {
        for size in 1..=13 {
            let world = Communicator { size, ..Communicator::SINGLE };
            for agent in 0..13 {
                assert!(
                    Communicator { rank: world.owner(agent, 13), ..world }.local_agents(13).contains(&agent)
                );
            }
        }
    }
}
