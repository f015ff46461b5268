//! From the links that a file names to a simple graph with its nodes in order.

use std::collections::HashMap;

use crate::{
    error::Result,
    read::{
        quoted,
        spelling::{canonical, is_number, lookalikes, normalized},
    },
    runtime::limits,
};

/// An undirected graph without self-loops.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    /// The names of the nodes. Numbers ascend; other names are sorted as text, or are in a matrix's order.
    pub nodes: Vec<String>,
    /// Distinct pairs of positions in `nodes`, the smaller first, in sorted order.
    pub edges: Vec<(usize, usize)>,
    /// What was decided or ignored, for the user to see.
    pub notices: Vec<String>,
}

/// A graph as its file gives it.
#[derive(Default)]
pub struct Links {
    /// Each node as it was first spelled.
    pub names: Vec<String>,
    /// Pairs of positions in `names`.
    pub pairs: Vec<(usize, usize)>,
    /// Whether the order of `names` is meant, as that of a matrix's rows is.
    pub is_ordered: bool,
    positions: HashMap<String, usize>,
}

impl Links {
    /// The position of the node called `name`, which may be new.
    pub fn node(&mut self, name: &str) -> Result<usize> {
        let key = normalized(name);
        if let Some(&known) = self.positions.get(key.as_ref()) {
            return Ok(known);
        }
        if self.names.len() == limits::AGENTS {
            refuse!("there are more nodes than the limit of {}", limits::AGENTS);
        }
        self.positions.insert(key.into_owned(), self.names.len());
        self.names.push(name.to_owned());
        Ok(self.names.len() - 1)
    }

    /// For the forms in which it is usual to give each edge from both its ends.
    pub fn merge_directions(&mut self) {
        self.pairs.iter_mut().for_each(|(a, b)| (*a, *b) = (*a.min(b), *a.max(b)));
        self.pairs.sort_unstable();
        self.pairs.dedup();
    }

    pub fn into_graph(mut self, mut notices: Vec<String>) -> Result<Graph> {
        let (nodes, positions) = sort_nodes(std::mem::take(&mut self.names), self.is_ordered, &mut notices);
        notices.extend(lookalikes(&nodes, "nodes"));
        let listed = self.pairs.len();
        self.pairs.retain_mut(|(a, b)| {
            (*a, *b) = (positions[*a], positions[*b]);
            a != b
        });
        if self.pairs.is_empty() {
            refuse!("there are no edges between two different nodes");
        }
        let links = self.pairs.len();
        self.merge_directions();
        let edges = self.pairs;
        if listed > links {
            notices.push(format!("ignored self-loops: {}", listed - links));
        }
        if links > edges.len() {
            notices.push(format!("merged edges that are repeated or reversed: {}", links - edges.len()));
        }
        if edges.len() > limits::EDGES {
            refuse!("{} edges are above the limit of {}", edges.len(), limits::EDGES);
        }
        Ok(Graph { nodes, edges, notices })
    }
}

/// The distinct nodes in order, and the position among them of each of `names`.
fn sort_nodes(
    mut names: Vec<String>,
    is_ordered: bool,
    notices: &mut Vec<String>,
) -> (Vec<String>, Vec<usize>) {
    let words: Vec<&String> = names.iter().filter(|name| !is_number(name)).collect();
    let are_numbers = words.is_empty();
    if are_numbers {
        names.iter_mut().for_each(|name| *name = canonical(name));
    } else if is_ordered {
        let positions = (0..names.len()).collect();
        return (names, positions);
    } else if 2 * words.len() < names.len() {
        notices.push(format!("sorted the nodes as text, since {} is no number", quoted(words[0])));
    }
    let value = |name: &str| if are_numbers { name.parse::<f64>().unwrap_or_default() } else { 0.0 };
    let order = |a: &String, b: &String| value(a).total_cmp(&value(b)).then_with(|| a.cmp(b));
    let mut nodes = names.clone();
    nodes.sort_unstable_by(order);
    nodes.dedup();
    let positions =
        names.iter().map(|name| nodes.partition_point(|node| order(node, name).is_lt())).collect();
    (nodes, positions)
}
