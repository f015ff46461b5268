//! Edge lists, as SNAP, networkx and data frames write them.

use super::{
    lines::{advance, content, head, without_comment},
    links::Links,
};
use crate::{
    error::{Error, Result},
    read::{Delimiter, Record, Records, quoted, spelling::is_number},
};

/// Common names of the two columns of nodes, in lower case and without punctuation.
const HEADERS: [[&str; 2]; 6] = [
    ["fromsite", "tosite"],
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["fromnodeid", "tonodeid"],
];
/// Names of those columns that could also be the names of nodes.
const DOUBTFUL_HEADERS: [[&str; 2]; 4] = [["node1", "node2"], ["id1", "id2"], ["u", "v"], ["i", "j"]];

/// The most lines of titles above the header.
const TITLE_LINES: usize = 5;

/// The line that names the columns. Any above it are titles.
struct Header {
    line: usize,
    /// The columns of the two nodes.
    nodes: [usize; 2],
}

/// Whether the file says itself that it lists edges.
pub fn is_declared(text: &str, delimiter: Delimiter) -> Result<bool> {
    let head = head(text, delimiter, TITLE_LINES + 1)?;
    Ok(matrix_market_size(text).is_some() || head.iter().any(|row| named_columns(row, &HEADERS).is_some()))
}

pub fn read(text: &str, delimiter: Delimiter, notices: &mut Vec<String>) -> Result<Links> {
    let header = find_header(text, delimiter)?;
    if let Some(header) = &header {
        notices.push(format!("took line {} for the header", header.line));
    }
    let (header_line, columns) = header.map_or((0, [0, 1]), |header| (header.line, header.nodes));
    let (mut records, mut record) = (Records::new(text, delimiter, 0), Record::default());
    let (mut links, mut has_weights, mut width) = (Links::default(), false, None);
    let mut numbers_in_line = 0;
    if is_saved_weights(text) {
        links.is_ordered = true;
        for row in head(text, delimiter, usize::MAX)?.iter().skip(1) {
            links.node(row.cell(columns[0]))?;
        }
    }
    while advance(&mut records, &mut record)? {
        if record.line <= header_line {
            continue;
        }
        let fault = |fault| {
            let lists = "In lists of neighbours, give each node a line, or write `node: neighbours`.";
            Error::input(format!("line {}: {} {fault} {lists}", record.line, quoted(&record.text())))
        };
        let nodes = columns.map(|column| without_comment(record.cell(column)));
        // Below a header, any further columns are attributes, so they need not be numbers.
        let weights = if header_line > 0 { Some(0) } else { count_weights(&record) };
        if nodes.contains(&"") || weights.is_none() {
            return Err(fault(
                "is not two nodes and perhaps a weight. Start a title with #, and put names with spaces in quotes.",
            ));
        }
        if *width.get_or_insert(weights) != weights {
            return Err(fault("has a different number of cells from the first edge."));
        }
        has_weights |= record.cells().filter(|cell| !["", "{}"].contains(cell)).count() > 2;
        numbers_in_line = record.cells().filter(|cell| is_number(cell)).count();
        let pair = (links.node(nodes[0])?, links.node(nodes[1])?);
        links.pairs.push(pair);
    }
    let is_binary = |name: &String| name.parse().is_ok_and(|value: f64| value == 0.0 || value == 1.0);
    if numbers_in_line > 3 && links.pairs.len() > 2 && links.names.iter().all(is_binary) {
        refuse!("this looks like an adjacency matrix, but it is not a square of numbers");
    }
    if has_weights {
        notices.push("ignored all but the two nodes of each line: `network.weights` sets the weights".into());
    }
    if let Some(size) = matrix_market_size(text).filter(|&size| size != links.names.len()) {
        refuse!("the matrix is of {size} nodes, but its entries link {}", links.names.len());
    }
    notices.extend(
        doubt_of_first_edge(&links)
            .map(|other| format!("read the first line as an edge; start it with # if it {other}")),
    );
    Ok(links)
}

/// Says what the first line may be instead of an edge, if it looks like a header or like the counts of nodes and edges.
fn doubt_of_first_edge(Links { names, pairs, .. }: &Links) -> Option<&'static str> {
    let [first, second] = pairs.first().map(|&(first, second)| [&names[first], &names[second]])?;
    let are_counts = second.parse() == Ok(pairs.len() - 1)
        && first.parse().is_ok_and(|count: usize| count.abs_diff(names.len()) <= 2);
    let are_headings = pairs.len() == 1 && DOUBTFUL_HEADERS.contains(&[&plain(first), &plain(second)]);
    are_counts.then_some("counts the nodes and edges").or(are_headings.then_some("names the columns"))
}

/// Whether the text is the `weights.csv` of a run with named sites. Its rows give the order of the sites.
fn is_saved_weights(text: &str) -> bool {
    text.starts_with("from,to,weight,from_site,to_site")
}

/// The number of nodes, if the text is a sparse Matrix Market file.
fn matrix_market_size(text: &str) -> Option<usize> {
    let is_sparse_matrix = text.starts_with("%%MatrixMarket matrix coordinate");
    content(text).next().filter(|_| is_sparse_matrix)?.split_whitespace().next()?.parse().ok()
}

fn plain(cell: &str) -> String {
    cell.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "")
}

/// Finds the two columns of nodes, if `row` holds one of the `headers`.
fn named_columns(row: &Record, headers: &[[&str; 2]]) -> Option<[usize; 2]> {
    let column = |name: &str| row.cells().position(|cell| plain(cell) == name);
    headers.iter().find_map(|[from, to]| Some([column(from)?, column(to)?]))
}

/// Finds the header by its usual names, or else as words above numbers. In Matrix Market, the line of sizes counts as
/// the header.
fn find_header(text: &str, delimiter: Delimiter) -> Result<Option<Header>> {
    let head = head(text, delimiter, 100)?;
    let header_at = |index: usize| {
        let (row, below) = (&head[index], &head[index + 1..]);
        let named = named_columns(row, &HEADERS);
        let Some(next) = below.first() else { return named.map(|nodes| Header { line: row.line, nodes }) };
        // pandas numbers the columns that have no names.
        let has_words = |edge: &Record| edge.cells().all(|cell| !is_number(cell));
        if index == 0 && row.cells().eq(["", "0", "1"]) {
            return Some(Header { line: row.line, nodes: [1, 2] });
        } else if index == 0 && row.cells().eq(["0", "1"]) && below.iter().all(has_words) {
            return Some(Header { line: row.line, nodes: [0, 1] });
        }
        let named = named.or_else(|| named_columns(row, &DOUBTFUL_HEADERS));
        let is_word = |column| row.cell(column).contains(char::is_alphabetic) && !is_number(row.cell(column));
        let is_above_numbers =
            |column| is_word(column) && below.iter().all(|edge| is_number(edge.cell(column)));
        let is_guessed = is_word(0) && is_word(1) && (0..3).any(is_above_numbers);
        let nodes = named.or(is_guessed.then_some([0, 1]))?;
        // A name that also occurs in another line is a node, so its line is an edge.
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

/// Counts the numbers that follow the two nodes. Returns `None` if a word follows them.
fn count_weights(record: &Record) -> Option<usize> {
    let others = record.cells().skip(2).take_while(|cell| !cell.starts_with(['{', '#'])).map(without_comment);
    let mut others = others.filter(|cell| !cell.is_empty());
    others.try_fold(0, |count, cell| is_number(&cell.replace(',', ".")).then_some(count + 1))
}
