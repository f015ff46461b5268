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
    read::{in_file, quoted, read_text, spelling::namesakes},
    runtime::limits::ensure_memory,
};

/// Reads an edge list, an adjacency matrix or lists of neighbours.
pub fn read_graph(path: &Path) -> Result<Graph> {
    let mut notices = Vec::new();
    let text = read_text(path, &mut notices);
    text.and_then(|text| parse_graph(&text, notices)).map_err(in_file(path))
}

/// Like [`read_graph`], but keeps the directions: from a line's first node, or from a matrix's row.
pub fn read_directed_graph(path: &Path) -> Result<Graph> {
    let mut notices = Vec::new();
    let links = read_text(path, &mut notices).and_then(|text| parse_links(&text, &mut notices));
    links.and_then(|links| links.into_directed_graph(notices)).map_err(in_file(path))
}

/// Gives all `graphs` the same nodes, which are those that any of them names.
pub fn share_nodes(graphs: &mut [Graph]) -> Result<()> {
    if graphs.iter().all(|graph| graph.nodes == graphs[0].nodes) {
        return Ok(());
    }
    let mut union = Links::default();
    for graph in &*graphs {
        let positions = graph.nodes.iter().map(|node| union.node(node)).collect::<Result<Vec<_>>>()?;
        union.pairs.extend(graph.edges.iter().map(|&(a, b)| (positions[a], positions[b])));
    }
    let nodes = union.into_graph(Vec::new())?.nodes;
    for graph in graphs {
        let Some(positions) = namesakes(&nodes, &graph.nodes).into_iter().collect::<Option<Vec<_>>>() else {
            refuse!("the graphs spell their nodes in ways that cannot be matched. Use the same names in all");
        };
        graph.edges.iter_mut().for_each(|(a, b)| {
            (*a, *b) = (positions[*a].min(positions[*b]), positions[*a].max(positions[*b]))
        });
        graph.edges.sort_unstable();
        graph.nodes.clone_from(&nodes);
    }
    Ok(())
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
    parse_links(text, &mut notices)?.into_graph(notices)
}

fn parse_links(text: &str, notices: &mut Vec<String>) -> Result<Links> {
    unsupported::refuse_other_formats(text)?;
    let longest = text.lines().map(str::len).max().unwrap_or(0);
    ensure_memory(2.0 * text.len() as f64 + 32.0 * (text.lines().count() + longest) as f64, "the edges")?;
    let text = &lines::with_quoted_tuples(text);
    let delimiter = lines::delimiter(text);
    Ok(if edge_list::is_declared(text, delimiter)? {
        edge_list::read(text, delimiter, notices)?
    } else if let Some(links) = neighbours::read(text, delimiter, notices)? {
        links
    } else if let Some(links) = adjacency::read(text, delimiter, notices)? {
        links
    } else {
        edge_list::read(text, delimiter, notices)?
    })
}
