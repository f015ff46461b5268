//! The breadth-first spanning tree from a centre of the graph.

use std::{cmp::Reverse, collections::VecDeque};

use super::weights::Weights;

/// The search for the centre gives up after visiting so many links, and takes the best agent that it has tried. On a
/// ring, where all agents are alike, it could rule none out.
const MAX_VISITS: usize = 100_000_000;

pub struct Tree {
    /// The agents by their distance from the root, each level in rising order. The first holds the root alone.
    pub levels: Vec<Vec<usize>>,
    /// Each agent's parent. The root is its own.
    pub parents: Vec<usize>,
    /// The number of the edge from each agent to its parent.
    pub edges: Vec<usize>,
}

impl Tree {
    /// The root is the agent with the least eccentricity. Of several it is the one with most `samples`, and then the
    /// first.
    pub fn new(weights: &Weights, samples: &[usize]) -> Self {
        let agents = weights.agents();
        let rank = |agent: usize, height: usize| (height, Reverse(samples.get(agent)), agent);
        // Each search gives a lower bound on every agent's eccentricity, so that few need a search of their own.
        let (mut bounds, mut best) = (vec![0; agents], None::<Self>);
        for _ in 0..(MAX_VISITS / (agents + 2 * weights.edges)).max(8) {
            let Some(candidate) = (0..agents).min_by_key(|agent| rank(*agent, bounds[*agent])) else { break };
            let is_beaten = |best: &Self, height| rank(best.root(), best.height()) <= rank(candidate, height);
            if best.as_ref().is_some_and(|best| is_beaten(best, bounds[candidate])) {
                break;
            }
            let tree = Self::from_root(weights, candidate);
            for (distance, level) in tree.levels.iter().enumerate() {
                let bound = distance.max(tree.height() - distance);
                level.iter().for_each(|agent| bounds[*agent] = bounds[*agent].max(bound));
            }
            best = best.filter(|best| is_beaten(best, tree.height())).or(Some(tree));
        }
        best.expect("a network has an agent")
    }

    fn from_root(weights: &Weights, root: usize) -> Self {
        let mut depths = vec![None; weights.agents()];
        let (mut parents, mut edges) = (vec![root; depths.len()], vec![0; depths.len()]);
        let (mut queue, mut height) = (VecDeque::from([(root, 0)]), 0);
        depths[root] = Some(0);
        while let Some((agent, depth)) = queue.pop_front() {
            height = depth;
            for link in &weights.links[agent] {
                let child = link.neighbour as usize;
                if depths[child].is_none() {
                    (depths[child], parents[child], edges[child]) =
                        (Some(depth + 1), agent, link.edge as usize);
                    queue.push_back((child, depth + 1));
                }
            }
        }
        let mut levels = vec![Vec::new(); height + 1];
        for (agent, depth) in depths.into_iter().enumerate() {
            levels[depth.expect("the graph is connected")].push(agent);
        }
        Self { levels, parents, edges }
    }

    pub fn root(&self) -> usize {
        self.levels[0][0]
    }

    /// The most hops between the root and any agent.
    pub fn height(&self) -> usize {
        self.levels.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Network;

    fn weights(settings: &str, agents: usize, seed: u64) -> Weights {
        Network::generate(&toml::from_str(settings).unwrap(), agents, seed).unwrap().weights
    }

    #[test]
    fn the_root_is_a_centre_and_ties_go_to_most_samples() {
        for (topology, agents, root, height) in [("ring", 16, 0, 8), ("grid", 16, 5, 4), ("star", 9, 0, 1)] {
            let tree = Tree::new(&weights(&format!("topology = '{topology}'"), agents, 0), &[]);
            assert_eq!((tree.root(), tree.height()), (root, height), "{topology}");
        }
        assert_eq!(Tree::new(&weights("topology = 'ring'", 5, 0), &[1, 1, 7, 7, 1]).root(), 2);
        for seed in 0..20 {
            let weights = weights("topology = 'erdos-renyi'\nprobability = 0.12", 30, seed);
            let best = (0..30).map(|root| (Tree::from_root(&weights, root).height(), root)).min();
            let tree = Tree::new(&weights, &[]);
            assert_eq!(Some((tree.height(), tree.root())), best);
        }
    }
}
