//! What an algorithm is run on.

use crate::{linalg::Matrix, network::Network, problem::Problem};

#[derive(Clone, Copy)]
pub struct Instance<'a, 'start> {
    pub problem: &'a Problem,
    pub network: &'a Network,
    /// One point for each of this rank's agents, or one for all.
    pub starts: &'start [Matrix],
    /// The rounds that the run may take. No message waits for a link beyond them.
    pub rounds: usize,
}
