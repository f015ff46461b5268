//! Networks from files: a graph in one of three forms, or the mixing matrix itself.

mod adjacency;
mod edge_list;
mod lines;
mod links;
mod mixing_matrix;
mod neighbours;
#[cfg(test)]
mod tests;
mod unsupported;

use std::path::Path;

pub use links::Graph;
use links::Links;
pub use mixing_matrix::read_mixing_matrix;

use crate::{
    error::Result,
    read::{in_file, quoted, read_text},
    runtime::limits::ensure_memory,
};

/// Reads an edge list, an adjacency matrix or lists of neighbours.
pub fn read_graph(path: &Path) -> Result<Graph> {
    let mut notices = Vec::new();
    let text = read_text(path, &mut notices);
    text.and_then(|text| parse_graph(&text, notices)).map_err(in_file(path))
}

/// Checks a graph that a program passes in memory. An edge is a pair of positions in `nodes`.
pub fn graph_of(nodes: &[String], edges: Vec<(usize, usize)>) -> Result<Graph> {
    let mut links = Links::default();
    for (position, node) in nodes.iter().enumerate() {
        if links.node(node)? != position {
            refuse!("the graph has two nodes called {}", quoted(node));
        }
    }
    if let Some((from, to)) = edges.iter().find(|(from, to)| *from.max(to) >= nodes.len()) {
        refuse!("the graph has an edge from {from} to {to}, but only {} nodes", nodes.len());
    }
    (links.pairs, links.is_ordered) = (edges, true);
    links.into_graph(Vec::new()).map_err(in_file(Path::new("the graph")))
}

fn parse_graph(text: &str, mut notices: Vec<String>) -> Result<Graph> {
    unsupported::refuse_other_formats(text)?;
    let longest = text.lines().map(str::len).max().unwrap_or(0);
    ensure_memory(2.0 * text.len() as f64 + 32.0 * (text.lines().count() + longest) as f64, "the edges")?;
    let text = &lines::with_quoted_tuples(text);
    let delimiter = lines::delimiter(text);
    let links = if edge_list::is_declared(text, delimiter)? {
        edge_list::read(text, delimiter, &mut notices)?
    } else if let Some(links) = neighbours::read(text, delimiter, &mut notices)? {
        links
    } else if let Some(links) = adjacency::read(text, delimiter, &mut notices)? {
        links
    } else {
        edge_list::read(text, delimiter, &mut notices)?
    };
    links.into_graph(notices)
}
