//! What the driver sees of any algorithm, centralised or not.

use std::sync::Arc;

use serde::{Serialize, de::DeserializeOwned};

use super::{
    agent::Work,
    row::OwnValues,
    swarm::{Algorithm, Swarm},
};
use crate::{linalg::Matrix, network::Traffic};

/// A running algorithm. Agents are numbered within this rank.
pub trait Process: Sync {
    fn step(&mut self);
    fn rounds_per_iteration(&self) -> usize;
    fn traffic(&self) -> Traffic;
    /// The work of this rank's agents so far.
    fn work(&self) -> Work;
    fn point(&self, agent: usize) -> &Matrix;
    fn direction(&self, agent: usize) -> Option<&Matrix>;
    /// The subproblems that ran out of steps.
    fn failed_solves(&self) -> u64;
    /// Appends this rank's encoded state to `bytes`, if the method can go on from one.
    fn save(&self, bytes: Vec<u8>) -> Option<Vec<u8>>;
    /// Goes back to a saved state, or fails and must then not be used again.
    fn restore(&mut self, saved: &[u8]) -> Option<()>;

    fn tracker(&self, _agent: usize) -> Option<&Matrix> {
        None
    }

    /// Why the run must end with an error, if it must. All ranks have the same answer.
    fn refusal(&self) -> Option<&'static str> {
        None
    }

    /// Whether the last iteration had to wait for more rounds than were left, and so does not count.
    fn has_overrun(&self) -> bool {
        false
    }

    /// What makes its results doubtful, or unfair to compare. Each is the rest of a sentence that begins with its label.
    fn caveats(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// As [`Algorithm::has_stopped`]. All ranks have the same answer.
    fn has_stopped(&self) -> Option<bool> {
        None
    }

    /// This rank's part of the values in the method's own columns. A row gets their sums over the ranks.
    fn own_values(&self) -> OwnValues {
        Vec::new()
    }
}

/// The functions that save and restore a swarm, which exist only if its states can be serialized.
pub struct Codec<State> {
    save: fn(&Swarm<State>, Vec<u8>) -> Vec<u8>,
    restore: fn(&mut Swarm<State>, &[u8]) -> Option<()>,
}

impl<State: Serialize + DeserializeOwned> Codec<State> {
    pub fn new() -> Self {
        Self { save: |swarm, bytes| swarm.save(bytes), restore: |swarm, saved| swarm.restore(saved) }
    }
}

/// The process of an [`Algorithm`], which hides the type of its state.
pub struct Running<'a, A: Algorithm> {
    pub algorithm: Arc<A>,
    pub swarm: Swarm<'a, A::State>,
    pub codec: Option<Codec<A::State>>,
    /// The number of agents on all ranks.
    pub agents: usize,
}

impl<A: Algorithm> Process for Running<'_, A> {
    fn step(&mut self) {
        self.swarm.iterate(&*self.algorithm);
    }

    fn rounds_per_iteration(&self) -> usize {
        self.algorithm.rounds_per_iteration()
    }

    fn traffic(&self) -> Traffic {
        self.swarm.traffic()
    }

    fn work(&self) -> Work {
        self.swarm.work()
    }

    fn point(&self, agent: usize) -> &Matrix {
        A::point(self.swarm.state(agent))
    }

    fn direction(&self, agent: usize) -> Option<&Matrix> {
        A::direction(self.swarm.state(agent))
    }

    fn failed_solves(&self) -> u64 {
        self.swarm.failed_solves()
    }

    fn save(&self, bytes: Vec<u8>) -> Option<Vec<u8>> {
        self.codec.as_ref().map(|codec| (codec.save)(&self.swarm, bytes))
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        (self.codec.as_ref()?.restore)(&mut self.swarm, saved)
    }

    fn tracker(&self, agent: usize) -> Option<&Matrix> {
        A::tracker(self.swarm.state(agent))
    }

    fn refusal(&self) -> Option<&'static str> {
        self.swarm.refusal()
    }

    fn has_overrun(&self) -> bool {
        self.swarm.has_overrun()
    }

    fn caveats(&self) -> Vec<&'static str> {
        self.swarm.caveats()
    }

    fn has_stopped(&self) -> Option<bool> {
        A::has_stopped(self.swarm.state(0))
    }

    fn own_values(&self) -> OwnValues {
        let mut totals: OwnValues =
            A::columns(self.swarm.state(0)).iter().map(|(name, _)| (name.to_string(), 0.0)).collect();
        for state in self.swarm.states() {
            for ((_, total), (_, value)) in totals.iter_mut().zip(A::columns(state)) {
                *total += value / self.agents as f64;
            }
        }
        totals
    }
}
