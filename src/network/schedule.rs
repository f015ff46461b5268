//! The matrices that mix a round, where that is not one symmetric W.
//!
//! Such a network still has a symmetric W, on the edges that any round uses. It numbers those edges, says which ranks
//! talk to each other, and stands for the network in its spectrum.

use std::collections::BTreeMap;

use super::{graph, weights::Weights};

pub enum Schedule {
    /// Every round mixes with W.
    Fixed,
    /// Symmetric matrices, which are used in turn.
    Changing(Vec<Weights>),
    /// Doubly stochastic matrices with one sender for each agent, which are used in turn.
    OnePeer(Vec<Weights>),
    /// R, whose rows sum to 1, and C, whose columns do. R mixes the first part of a message, and C the others.
    Directed([Weights; 2]),
}

impl Schedule {
    /// The schedule of these symmetric matrices, and their mean.
    pub fn changing(mut turns: Vec<Weights>) -> (Weights, Self) {
        (mean_of_turns(&mut turns), Self::Changing(turns))
    }

    /// The one-peer exponential schedule, and the mean of its matrices and their transposes.
    pub fn one_peer(agents: usize) -> (Weights, Self) {
        let turn = |power: u32| {
            let arcs = (0..agents)
                .map(|from| (from, (from + (1 << power)) % agents))
                .filter(|(from, to)| from != to);
            Weights::of_arcs(agents, arcs, |_, _| if agents == 1 { 1.0 } else { 0.5 })
        };
        let mut turns: Vec<_> = (0..agents.next_power_of_two().ilog2().max(1)).map(turn).collect();
        (mean_of_turns(&mut turns), Self::OnePeer(turns))
    }

    /// The matrices of a directed graph. In R an agent gives equal weights to itself and its senders, and in C to
    /// itself and its receivers. Its W is (I + (M + Mᵀ)/2)/2, where M has the smaller of R and C on each edge.
    pub fn directed(agents: usize, arcs: &[(usize, usize)]) -> (Weights, Self) {
        let (mut senders, mut receivers) = (vec![1.0; agents], vec![1.0; agents]);
        for &(from, to) in arcs {
            senders[to] += 1.0;
            receivers[from] += 1.0;
        }
        let mut matrices = [
            Weights::of_arcs(agents, arcs.iter().copied(), |_, to| 1.0 / senders[to]),
            Weights::of_arcs(agents, arcs.iter().copied(), |from, _| 1.0 / receivers[from]),
        ];
        let terms = arcs.iter().map(|&(from, to)| (from, to, 0.25 / f64::max(senders[to], receivers[from])));
        let symmetric = symmetric_sum(agents, terms);
        matrices.iter_mut().for_each(|matrix| matrix.number_edges_as(&symmetric));
        (symmetric, Self::Directed(matrices))
    }

    /// There are none if every round mixes with W.
    pub fn matrices(&self) -> &[Weights] {
        match self {
            Self::Fixed => &[],
            Self::Changing(turns) | Self::OnePeer(turns) => turns,
            Self::Directed(matrices) => matrices,
        }
    }

    pub fn matrices_mut(&mut self) -> &mut [Weights] {
        match self {
            Self::Fixed => &mut [],
            Self::Changing(turns) | Self::OnePeer(turns) => turns,
            Self::Directed(matrices) => matrices,
        }
    }

    /// The place of the matrix that mixes this `part` of a message, after so many `rounds`.
    pub fn place(&self, rounds: usize, part: usize) -> usize {
        match self {
            Self::Fixed => 0,
            Self::Changing(turns) | Self::OnePeer(turns) => rounds % turns.len(),
            Self::Directed(_) => part.min(1),
        }
    }

    /// What the results call the matrix at this `place`.
    pub fn name(&self, place: usize) -> Option<String> {
        match self {
            Self::Fixed => None,
            Self::Changing(_) | Self::OnePeer(_) => Some(place.to_string()),
            Self::Directed(_) => Some(["R", "C"][place].into()),
        }
    }
}

/// Returns the mean of (M + Mᵀ)/2 over the `turns` M, and gives their edges its numbers.
fn mean_of_turns(turns: &mut [Weights]) -> Weights {
    let fraction = 0.5 / turns.len() as f64;
    let terms = turns
        .iter()
        .flat_map(Weights::arcs)
        .map(|(to, link)| (link.neighbour as usize, to, fraction * link.weight));
    let mean = symmetric_sum(turns[0].agents(), terms);
    turns.iter_mut().for_each(|turn| turn.number_edges_as(&mean));
    mean
}

/// The stochastic matrix in which each of the `terms` adds its weight to both directions of an edge.
fn symmetric_sum(agents: usize, terms: impl Iterator<Item = (usize, usize, f64)>) -> Weights {
    let mut sums = BTreeMap::<(usize, usize), f64>::new();
    terms.for_each(|(a, b, weight)| *sums.entry((a.min(b), a.max(b))).or_default() += weight);
    Weights::stochastic(&graph::from_edges(agents, sums.keys().copied()), |a, b| sums[&(a, b)])
}
