//! Edge lists, as SNAP, networkx and data frames write them.

use std::{borrow::Cow, collections::HashMap, path::Path};

use crate::{
    error::{Error, Result},
    read::{self, COMMENT_MARKS, Delimiter, Record, Records, in_file, quoted},
    runtime::limits::{self, ensure_memory},
};

/// An undirected graph without self-loops.
#[derive(Clone, Debug, PartialEq)]
pub struct EdgeList {
    /// The names of the nodes in sorted order, numeric if all are numbers.
    pub nodes: Vec<String>,
    /// Distinct pairs of positions in `nodes`, the smaller first, in sorted order.
    pub edges: Vec<(usize, usize)>,
    /// What was ignored, for the user to see.
    pub notices: Vec<String>,
}

/// What the two columns of nodes are commonly called, in lower case and without punctuation.
const HEADERS: [[&str; 2]; 9] = [
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["node1", "node2"],
    ["id1", "id2"],
    ["fromnodeid", "tonodeid"],
    ["u", "v"],
    ["i", "j"],
];

type Pair = (usize, usize);

/// The line that names the columns. Any above it are titles.
struct Header {
    line: usize,
    /// The columns of the two nodes.
    nodes: [usize; 2],
}

pub fn read_edge_list(path: &Path) -> Result<EdgeList> {
    let mut notices = Vec::new();
    let text = read::read_text(path, &mut notices);
    text.and_then(|text| parse_edge_list(&text, notices)).map_err(in_file(path))
}

pub(super) fn parse_edge_list(text: &str, mut notices: Vec<String>) -> Result<EdgeList> {
    ensure_edge_list(text)?;
    let (names, mut pairs) = read_pairs(&with_quoted_tuples(text), &mut notices)?;
    let (nodes, positions) = sort_nodes(names, &mut notices);
    if let Some(size) = matrix_market_size(text).filter(|&size| size != nodes.len()) {
        refuse!("the matrix is of {size} nodes, but its entries link {}", nodes.len());
    }
    let listed = pairs.len();
    pairs.retain_mut(|(a, b)| {
        (*a, *b) = (positions[*a].min(positions[*b]), positions[*a].max(positions[*b]));
        a != b
    });
    if pairs.is_empty() {
        refuse!("there are no edges between two different nodes");
    }
    let links = pairs.len();
    pairs.sort_unstable();
    pairs.dedup();
    if listed > links {
        notices.push(format!("ignored self-loops: {}", listed - links));
    }
    if links > pairs.len() {
        notices.push(format!("merged edges that are repeated or reversed: {}", links - pairs.len()));
    }
    if pairs.len() > limits::EDGES {
        refuse!("{} edges are above the limit of {}", pairs.len(), limits::EDGES);
    }
    Ok(EdgeList { nodes, edges: pairs, notices })
}

/// The lines that are not blank or comments.
fn content(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(COMMENT_MARKS))
}

/// Refuses the other graph formats by name, and a matrix.
fn ensure_edge_list(text: &str) -> Result<()> {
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
        (opens_graph('['), "GML", "read_gml(path, label=\"id\")"),
    ];
    if let Some((_, format, reader)) = formats.iter().find(|(matches, ..)| *matches) {
        refuse!(
            "this is {format}, and drprox reads edge lists. Convert it with networkx: \
             `nx.write_edgelist(nx.{reader}, \"graph.csv\", delimiter=\",\", data=False)`"
        );
    }
    let size = content(text).count();
    let is_matrix_row = |line: &str| {
        let cells = || line.split([' ', '\t', ',', ';']).filter(|cell| !cell.is_empty());
        cells().count() == size
            && cells().all(|cell| cell.parse().is_ok_and(|value: f64| (0.0..=1.0).contains(&value)))
    };
    if size > 2 && content(text).all(is_matrix_row) {
        refuse!(
            "this is a matrix of {size} × {size}, not an edge list. A mixing matrix goes in `network.matrix`."
        );
    }
    Ok(())
}

/// networkx writes the nodes of its grids as `(0, 1)`, with a comma and a space but no quotes.
fn with_quoted_tuples(text: &str) -> Cow<'_, str> {
    if !content(text).all(|line| line.starts_with('(')) {
        return text.into();
    }
    let quote = |line: &str| line.replacen('(', "\"(", 2).replacen(')', ")\"", 2);
    text.split_inclusive('\n').map(quote).collect()
}

fn matrix_market_size(text: &str) -> Option<usize> {
    let is_sparse_matrix = text.starts_with("%%MatrixMarket matrix coordinate");
    content(text).next().filter(|_| is_sparse_matrix)?.split_whitespace().next()?.parse().ok()
}

fn delimiter(text: &str) -> Delimiter {
    // The attributes that networkx writes in braces hold commas.
    let mut lines = content(text).map(|line| line.split('{').next().map_or("", without_comment));
    // The first line may be a title, and a name in quotes may hold anything.
    let last: String = lines.clone().last().unwrap_or_default().split('"').step_by(2).collect();
    let has_spaced_name = |line: &str| {
        line.contains('\t')
            && line
                .split('\t')
                .take(2)
                .any(|name| name.trim().contains(' ') && name.contains(char::is_alphabetic))
    };
    if last.contains('\t') && lines.any(has_spaced_name) {
        return Delimiter::Character(b'\t');
    }
    // A mark after the second node is the decimal comma of a weight.
    let separates = |mark: &u8| {
        let before = last.split_once(char::from(*mark)).map(|(before, _)| before);
        before.is_some_and(|before| {
            !before.contains('\t') && before.split(' ').filter(|word| is_number(word)).count() < 2
        })
    };
    b";,|".iter().copied().find(separates).map_or(Delimiter::Blanks, Delimiter::Character)
}

fn without_comment(text: &str) -> &str {
    text.split_once(" # ").map_or(text, |(before, _)| before.trim_end())
}

fn is_number(text: &str) -> bool {
    text.parse().is_ok_and(f64::is_finite)
}

/// The distinct names, and the edges as pairs of positions among them.
fn read_pairs(text: &str, notices: &mut Vec<String>) -> Result<(Vec<String>, Vec<Pair>)> {
    let longest = text.lines().map(str::len).max().unwrap_or(0);
    ensure_memory(2.0 * text.len() as f64 + 32.0 * (text.lines().count() + longest) as f64, "the edges")?;
    let delimiter = delimiter(text);
    let header = find_header(text, delimiter)?;
    if let Some(header) = &header {
        notices.push(format!("took line {} for the header", header.line));
    }
    let (header_line, columns) = header.map_or((0, [0, 1]), |header| (header.line, header.nodes));
    let (mut records, mut record) = (Records::new(text, delimiter, 0), Record::default());
    let (mut numbers, mut pairs) = (HashMap::<String, usize>::new(), Vec::new());
    let (mut has_weights, mut width) = (false, None);
    let mut number = |name: &str| {
        let known = numbers.get(name).copied();
        let next = numbers.len();
        known.unwrap_or_else(|| *numbers.entry(name.to_owned()).or_insert(next))
    };
    while advance(&mut records, &mut record)? {
        if record.line <= header_line {
            continue;
        }
        let fault = |fault| Error::input(format!("line {}: {} {fault}", record.line, quoted(&record.text())));
        let nodes = columns.map(|column| without_comment(record.cell(column)));
        // Under a header the further columns are known not to be nodes.
        let weights = if header_line > 0 { Some(0) } else { count_weights(&record) };
        if nodes.contains(&"") || weights.is_none() {
            return Err(fault(
                "is not two nodes and perhaps a weight. Start a title with #, and put names with spaces in quotes.",
            ));
        }
        if *width.get_or_insert(weights) != weights {
            return Err(fault(
                "has another number of cells than the first edge. A line holds one edge, not a list of neighbours.",
            ));
        }
        has_weights |= record.cells().filter(|cell| !["", "{}"].contains(cell)).count() > 2;
        let pair = (number(nodes[0]), number(nodes[1]));
        if pair.0.max(pair.1) >= limits::AGENTS {
            refuse!("line {}: there are more nodes than the limit of {}", record.line, limits::AGENTS);
        }
        pairs.push(pair);
    }
    if has_weights {
        notices.push("ignored all but the two nodes of each line: `network.weights` sets the weights".into());
    }
    let mut names = vec![String::new(); numbers.len()];
    numbers.into_iter().for_each(|(name, number)| names[number] = name);
    if let Some(&(nodes, edges)) = pairs.first()
        && names[edges].parse() == Ok(pairs.len() - 1)
        && names[nodes].parse().is_ok_and(|count: usize| count.abs_diff(names.len()) <= 2)
    {
        notices
            .push("read the first line as an edge; start it with # if it counts the nodes and edges".into());
    }
    Ok((names, pairs))
}

/// Moves to the next record that is no comment, nor the line by which Excel names the delimiter.
fn advance(records: &mut Records, record: &mut Record) -> Result<bool> {
    while records.advance(record)? {
        let first = record.cell(0);
        // A spreadsheet's `#REF!` stands for a node that was lost.
        let is_error = first.starts_with('#') && (first == "#N/A" || first.ends_with('!'));
        if is_error && record.width() > 1 && !first.contains(char::is_lowercase) {
            refuse!("line {}: {} is a spreadsheet's error, not a node", record.line, quoted(first));
        }
        if !first.starts_with(COMMENT_MARKS) && !first.starts_with("sep=") {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Looks for the usual names, then for words above numbers. In Matrix Market the line of sizes is the header.
fn find_header(text: &str, delimiter: Delimiter) -> Result<Option<Header>> {
    const TITLE_LINES: usize = 5;
    let (mut records, mut record, mut head) =
        (Records::new(text, delimiter, 0), Record::default(), Vec::new());
    while head.len() < 100 && advance(&mut records, &mut record)? {
        head.push(record.compact_copy());
    }
    let header_at = |index: usize| {
        let (row, below) = (&head[index], &head[index + 1..]);
        let next = below.first()?;
        let plain =
            |cell: &str| cell.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
        let column = |name: &str| row.cells().position(|cell| plain(cell) == name);
        let named = HEADERS.iter().find_map(|[from, to]| Some([column(from)?, column(to)?]));
        let is_word = |column| row.cell(column).contains(char::is_alphabetic) && !is_number(row.cell(column));
        let is_above_numbers =
            |column| is_word(column) && below.iter().all(|edge| is_number(edge.cell(column)));
        let is_guessed = is_word(0) && is_word(1) && (0..3).any(is_above_numbers);
        let nodes = named.or(is_guessed.then_some([0, 1]))?;
        // `node1 node2` may well be an edge.
        let others = || head[..index].iter().chain(below).flat_map(Record::cells);
        let recurs = |column| others().any(|cell| cell == row.cell(column));
        // R writes no name above its row names.
        let shift = usize::from(named.is_some() && next.width() == row.width() + 1 && next.cell(0) == "1");
        let header = Header { line: row.line, nodes: nodes.map(|column| column + shift) };
        (!nodes.into_iter().any(recurs) && (named.is_some() || index == 0)).then_some(header)
    };
    Ok(match head.first() {
        Some(sizes) if matrix_market_size(text).is_some() => Some(Header { line: sizes.line, nodes: [0, 1] }),
        _ => (0..head.len().min(TITLE_LINES + 1)).find_map(header_at),
    })
}

/// How many numbers follow the two nodes, unless a word does.
fn count_weights(record: &Record) -> Option<usize> {
    let others = record.cells().skip(2).take_while(|cell| !cell.starts_with(['{', '#'])).map(without_comment);
    let mut others = others.filter(|cell| !cell.is_empty());
    others.try_fold(0, |count, cell| is_number(&cell.replace(',', ".")).then_some(count + 1))
}

/// The distinct nodes in order, and the position among them of each of `names`.
fn sort_nodes(mut names: Vec<String>, notices: &mut Vec<String>) -> (Vec<String>, Vec<usize>) {
    let words: Vec<&String> = names.iter().filter(|name| !is_number(name)).collect();
    let are_numbers = words.is_empty();
    if !are_numbers && 2 * words.len() < names.len() {
        notices.push(format!("sorted the nodes as text, since {} is no number", quoted(words[0])));
    }
    let value = |name: &str| if are_numbers { name.parse::<f64>().unwrap_or_default() } else { 0.0 };
    if are_numbers {
        // `7`, `07` and `7.0e+00` are one node. Long identifiers keep the digits that a float would lose.
        for name in &mut names {
            *name = name
                .parse::<i128>()
                .map_or_else(|_| (value(name) + 0.0).to_string(), |whole| whole.to_string());
        }
    }
    let order = |a: &String, b: &String| value(a).total_cmp(&value(b)).then_with(|| a.cmp(b));
    let mut nodes = names.clone();
    nodes.sort_unstable_by(order);
    nodes.dedup();
    let positions =
        names.iter().map(|name| nodes.partition_point(|node| order(node, name).is_lt())).collect();
    (nodes, positions)
}
