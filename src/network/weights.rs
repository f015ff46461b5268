//! The mixing matrix W, held sparse.

use super::{
    graph::{self, Graph},
    settings::Weighting,
};
use crate::linalg::{Matrix, SparseRows};

/// An entry of W off the diagonal.
#[derive(Clone, Copy)]
pub struct Link {
    pub neighbour: u32,
    /// The number of its edge, which is the same in both directions.
    pub edge: u32,
    pub weight: f64,
}

pub struct Weights {
    pub diagonal: Vec<f64>,
    /// The links over which each agent hears, in the order of its neighbours.
    pub links: Vec<Vec<Link>>,
    pub edges: usize,
}

impl Weights {
    pub fn metropolis(graph: &Graph, weighting: Weighting) -> Self {
        let degrees: Vec<usize> = graph.node_indices().map(|node| graph.neighbors(node).count()).collect();
        let laziness = if weighting == Weighting::LazyMetropolis { 0.5 } else { 1.0 };
        Self::stochastic(graph, |a, b| laziness / (1 + degrees[a].max(degrees[b])) as f64)
    }

    /// The symmetric matrix with this `weight` on each edge, and the remainder on the diagonal.
    pub fn stochastic(graph: &Graph, weight: impl Fn(usize, usize) -> f64) -> Self {
        let mut weights = Self::on(graph, weight);
        let remainder = |links: &Vec<Link>| 1.0 - links.iter().map(|link| link.weight).sum::<f64>();
        weights.diagonal = weights.links.iter().map(remainder).collect();
        weights
    }

    /// Takes the weights from a symmetric matrix, and returns the graph of its non-zero entries too.
    pub fn of_matrix(matrix: &SparseRows) -> (Self, Graph) {
        let entry = |a, b| matrix.get(a, b).copied().unwrap_or_default();
        let pairs = matrix.iter().map(|(_, (a, b))| (a as usize, b as usize));
        let graph = graph::from_edges(matrix.rows(), pairs.filter(|(a, b)| a < b && entry(*a, *b) != 0.0));
        let diagonal = (0..matrix.rows()).map(|agent| entry(agent, agent)).collect();
        (Self { diagonal, ..Self::on(&graph, entry) }, graph)
    }

    /// The matrix in which an agent hears itself and the senders of its `arcs`, with `weight(from, to)`. Its edges have
    /// no numbers yet.
    pub fn of_arcs(
        agents: usize,
        arcs: impl Iterator<Item = (usize, usize)>,
        weight: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let mut links = vec![Vec::new(); agents];
        arcs.for_each(|(from, to)| {
            links[to].push(Link { neighbour: from as u32, edge: 0, weight: weight(from, to) })
        });
        links.iter_mut().for_each(|links| links.sort_by_key(|link| link.neighbour));
        let edges = links.iter().map(Vec::len).sum();
        Self { diagonal: (0..agents).map(|agent| weight(agent, agent)).collect(), links, edges }
    }

    /// Gives each link the number that its edge has in `all`.
    pub fn number_edges_as(&mut self, all: &Self) {
        for (own, all) in self.links.iter_mut().zip(&all.links) {
            for link in own {
                link.edge = all[all.partition_point(|other| other.neighbour < link.neighbour)].edge;
            }
        }
    }

    /// Each link, with the agent that hears over it.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, &Link)> {
        self.links.iter().enumerate().flat_map(|(agent, links)| links.iter().map(move |link| (agent, link)))
    }

    fn on(graph: &Graph, weight: impl Fn(usize, usize) -> f64) -> Self {
        let mut links = vec![Vec::new(); graph.node_count()];
        for ((a, b), edge) in graph::edges(graph).zip(0..) {
            links[a].push(Link { neighbour: b as u32, edge, weight: weight(a, b) });
            links[b].push(Link { neighbour: a as u32, edge, weight: weight(a, b) });
        }
        links.iter_mut().for_each(|links| links.sort_by_key(|link| link.neighbour));
        Self { diagonal: Vec::new(), links, edges: graph.edge_count() }
    }

    /// Renumbers the agents: the new agent i is the old agent `order[i]`.
    pub fn renumber(&mut self, order: &[usize]) {
        let mut numbers = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| numbers[old] = new);
        self.diagonal = order.iter().map(|&old| self.diagonal[old]).collect();
        self.links = order.iter().map(|&old| std::mem::take(&mut self.links[old])).collect();
        for links in &mut self.links {
            links.iter_mut().for_each(|link| link.neighbour = numbers[link.neighbour as usize]);
            links.sort_by_key(|link| link.neighbour);
        }
    }

    pub fn agents(&self) -> usize {
        self.links.len()
    }

    /// The non-zero entries as (row, column, weight), row by row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.links.iter().enumerate().flat_map(|(agent, links)| {
            let entry = move |link: &Link| (agent, link.neighbour as usize, link.weight);
            let (before, after) =
                links.split_at(links.partition_point(|link| (link.neighbour as usize) < agent));
            let own = Some((agent, agent, self.diagonal[agent])).filter(|own| own.2 != 0.0);
            before.iter().map(entry).chain(own).chain(after.iter().map(entry))
        })
    }

    /// Sets the column `product` to W · `vector`.
    pub fn multiply(&self, vector: &Matrix, product: &mut Matrix) {
        let vector = vector.column(0);
        for (agent, entry) in product.column_mut(0).iter_mut().enumerate() {
            let others: f64 =
                self.links[agent].iter().map(|link| link.weight * vector[link.neighbour as usize]).sum();
            *entry = self.diagonal[agent] * vector[agent] + others;
        }
    }
}
