//! Networks from files: a graph in one of three forms, or the mixing matrix itself.

mod adjacency;
mod edge_list;
mod foreign;
mod lines;
mod links;
mod mixing_matrix;
mod neighbours;
#[cfg(test)]
mod tests;

use std::path::Path;

use links::Graph;
pub use mixing_matrix::read_mixing_matrix;

use crate::{
    error::Result,
    read::{in_file, read_text},
    runtime::limits::ensure_memory,
};

/// Reads an edge list, an adjacency matrix or lists of neighbours.
pub fn read_graph(path: &Path) -> Result<Graph> {
    let mut notices = Vec::new();
    let text = read_text(path, &mut notices);
    text.and_then(|text| parse_graph(&text, notices)).map_err(in_file(path))
}

fn parse_graph(text: &str, mut notices: Vec<String>) -> Result<Graph> {
    foreign::refuse_other_formats(text)?;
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
