//! The graph formats that drprox recognizes and does not read.

use super::lines::content;
use crate::error::Result;

/// Refuses the other graph formats by name.
pub fn refuse_other_formats(text: &str) -> Result<()> {
    let start: String = content(text).flat_map(|line| line.chars().chain([' '])).take(4096).collect();
    let start = start.to_lowercase();
    let opens_graph = |bracket| {
        let before = start.split_once(bracket).map_or("", |(before, _)| before);
        before
            .split_whitespace()
            .rev()
            .take(if bracket == '[' { 1 } else { 8 })
            .any(|word| ["graph", "digraph"].contains(&word))
    };
    // A multiline adjacency list has a line with a node and its degree, and then lines with one neighbour and the
    // attributes of that edge.
    let second = content(text).nth(1).and_then(|line| line.split_once(" {"));
    let is_multiline = second.is_some_and(|(nodes, _)| match nodes.starts_with('(') {
        true => nodes.find(')') == Some(nodes.len() - 1),
        false => !nodes.contains([' ', '\t', ',', ';', '|', ':']),
    });
    let is_dimacs_header = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["p", kind, nodes, edges] => {
            kind.parse::<f64>().is_err() && [nodes, edges].iter().all(|count| count.parse::<u64>().is_ok())
        }
        _ => false,
    };
    if content(text).find(|line| *line != "c" && !line.starts_with("c ")).is_some_and(is_dimacs_header) {
        refuse!(
            "this is DIMACS, which drprox does not read. Keep its edges: `awk '/^[ea] / {{print $2, $3}}' FILE > graph.txt`"
        );
    }
    let formats = [
        (start.contains("<graphml"), "GraphML", "read_graphml(path)"),
        (start.contains("<gexf"), "GEXF", "read_gexf(path)"),
        (start.starts_with("*vertices") || start.starts_with("*network"), "Pajek", "read_pajek(path)"),
        (
            opens_graph('{') && !start.contains("{'") && !start.contains("{}"),
            "DOT",
            "nx_pydot.read_dot(path)",
        ),
        (
            start.starts_with("{\"") || start.starts_with("{ \""),
            "JSON",
            "node_link_graph(json.load(open(path)))",
        ),
        (is_multiline, "a multiline adjacency list", "read_multiline_adjlist(path)"),
        (opens_graph('['), "GML", "read_gml(path, label=\"id\")"),
    ];
    if let Some((_, format, reader)) = formats.iter().find(|(matches, ..)| *matches) {
        refuse!(
            "this is {format}, which drprox does not read. Convert it with networkx: \
             `nx.write_edgelist(nx.{reader}, \"graph.csv\", delimiter=\",\", data=False)`"
        );
    }
    Ok(())
}
