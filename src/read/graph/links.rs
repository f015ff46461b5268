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

/// A graph without self-loops.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    /// The names of the nodes. Numbers ascend; other names are sorted as text, or are in a matrix's order.
    pub nodes: Vec<String>,
    /// Distinct pairs of positions in `nodes`, in sorted order. The smaller is first, or in a directed graph the sender.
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
    /// Whether its format usually gives each edge from both of its ends, so that merging them needs no notice.
    pub lists_both_ends: bool,
    /// What to say if the directions are dropped.
    pub undirected_notice: Option<String>,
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

    /// The undirected graph with these links.
    pub fn into_graph(mut self, mut notices: Vec<String>) -> Result<Graph> {
        notices.extend(self.undirected_notice.take());
        self.into_simple_graph(notices, |a, b| (a.min(b), a.max(b)), "repeated or reversed")
    }

    /// The graph in which each link leads from its first node to its second.
    pub fn into_directed_graph(self, notices: Vec<String>) -> Result<Graph> {
        self.into_simple_graph(notices, |from, to| (from, to), "repeated")
    }

    /// Sorts the nodes, and removes self-loops and the edges that `orient` makes `alike`, with a notice.
    fn into_simple_graph(
        mut self,
        mut notices: Vec<String>,
        orient: fn(usize, usize) -> (usize, usize),
        alike: &str,
    ) -> Result<Graph> {
        let (nodes, positions) = sort_nodes(std::mem::take(&mut self.names), self.is_ordered, &mut notices);
        notices.extend(lookalikes(&nodes, "nodes"));
        let merge = |pairs: &mut Vec<(usize, usize)>| {
            pairs.iter_mut().for_each(|pair| *pair = orient(pair.0, pair.1));
            pairs.sort_unstable();
            pairs.dedup();
        };
        if self.lists_both_ends {
            merge(&mut self.pairs);
        }
        let listed = self.pairs.len();
        self.pairs.retain_mut(|(a, b)| {
            (*a, *b) = (positions[*a], positions[*b]);
            a != b
        });
        if self.pairs.is_empty() {
            refuse!("there are no edges between two different nodes");
        }
        let links = self.pairs.len();
        merge(&mut self.pairs);
        let edges = self.pairs;
        if listed > links {
            notices.push(format!("ignored self-loops: {}", listed - links));
        }
        if links > edges.len() {
            notices.push(format!("merged edges that are {alike}: {}", links - edges.len()));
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
