//! Turns the links that a file lists into a simple graph with ordered nodes.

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
    /// Whether the file fixes the order of `names`, as the rows of a matrix do.
    pub is_ordered: bool,
    positions: HashMap<String, usize>,
}

impl Links {
    /// Returns the position of the node called `name`, and adds the node if it is new.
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

    /// Merges repeated and reversed links without a notice. Some formats usually give each edge from both of its ends.
    pub fn merge_directions(&mut self) {
        self.pairs.iter_mut().for_each(|(a, b)| (*a, *b) = (*a.min(b), *a.max(b)));
        self.pairs.sort_unstable();
        self.pairs.dedup();
    }

    /// Sorts the nodes, and removes self-loops and repeated edges with a notice.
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

/// Returns the distinct nodes in order, and for each of `names` its position among them.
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
        notices.push(format!("sorted the nodes as text, since {} is not a number", quoted(words[0])));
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
