//! Lists of neighbours: a line for each node, as `networkx.write_adjlist` writes them, or as `node: neighbours`.

use std::collections::HashSet;

use super::{
    lines::{advance, content, without_comment},
    links::Links,
};
use crate::{
    error::Result,
    read::{
        Delimiter, Record, Records,
        spelling::{canonical, is_number},
    },
    runtime::limits::{self, ensure_memory},
};

const NOTICE: &str = "read each line as a node and its neighbours";

/// A node, then its neighbours.
type List = Vec<String>;

/// Reads the text as lists of neighbours. Returns `None` if it is not, or looks more like edges with weights.
pub fn read(text: &str, delimiter: Delimiter, notices: &mut Vec<String>) -> Result<Option<Links>> {
    if content(text).nth(limits::AGENTS + 1).is_some() {
        return Ok(None);
    }
    let Some(lists) = after_colons(text).or_else(|| unmarked(text, delimiter, notices)) else {
        return Ok(None);
    };
    ensure_memory(16.0 * lists.iter().map(Vec::len).sum::<usize>() as f64, "the edges")?;
    let mut links = Links::default();
    for list in &lists {
        let node = links.node(&list[0])?;
        for neighbour in &list[1..] {
            let pair = (node, links.node(neighbour)?);
            links.pairs.push(pair);
        }
    }
    links.lists_both_ends = true;
    notices.push(NOTICE.into());
    Ok(Some(links))
}

/// Reads lines such as `a: b c` or `0: [1, 2]`.
fn after_colons(text: &str) -> Option<Vec<List>> {
    let lines = content(text).map(without_comment).map(|line| {
        let (node, rest) = line.split_once(':')?;
        // The colon must be followed by a space and lie outside braces. That rules out `host:80` and networkx's
        // attributes.
        (!rest.starts_with(|next: char| !next.is_whitespace()) && !node.contains('{')).then_some((node, rest))
    });
    let lines: Vec<(&str, &str)> = lines.collect::<Option<_>>().filter(|lines: &Vec<_>| !lines.is_empty())?;
    let has_commas =
        lines.iter().any(|(_, rest)| rest.split('"').step_by(2).any(|part| part.contains([',', ';'])));
    let separates =
        |character: char| if has_commas { ",;".contains(character) } else { character.is_whitespace() };
    let bare = |name: &str| {
        name.trim_matches(|outer: char| outer.is_whitespace() || "[]{}'\"".contains(outer)).to_owned()
    };
    let list = |(node, rest): (&str, &str)| {
        let mut is_quoted = false;
        let names = rest.split(|character| {
            is_quoted ^= character == '"';
            !is_quoted && separates(character)
        });
        let neighbours = names.map(bare).filter(|name| !name.is_empty());
        std::iter::once(bare(node)).chain(neighbours).collect()
    };
    Some(lines.into_iter().map(list).collect())
}

/// Reads lists without colons. They are told from edges by the fact that every neighbour has a line of its own.
fn unmarked(text: &str, delimiter: Delimiter, notices: &mut Vec<String>) -> Option<Vec<List>> {
    // Also try the delimiters of the first line. `delimiter` comes from the last line, which may be a node without
    // neighbours.
    let first = content(text).next()?;
    let marks = b",;|\t".iter().filter(|mark| first.contains(char::from(**mark)));
    let mut delimiters = std::iter::once(delimiter).chain(marks.copied().map(Delimiter::Character));
    let lists = delimiters.find_map(|delimiter| closed_lists(text, delimiter))?;
    let width = lists[0].len();
    let could_be_edges =
        lists.iter().all(|list| list.len() == width && list.iter().skip(2).all(|cell| is_number(cell)));
    if !could_be_edges {
        return Some(lists);
    }
    if width == 2 || lists.iter().any(|list| list.iter().collect::<HashSet<_>>().len() < width) {
        return None;
    }
    let pairs: HashSet<_> =
        lists.iter().flat_map(|list| list[1..].iter().map(|other| (&list[0], other))).collect();
    if pairs.iter().all(|&(node, other)| pairs.contains(&(other, node))) {
        return Some(lists);
    }
    notices
        .push("read each line as one edge; write `node: neighbours` if it lists a node's neighbours".into());
    None
}

/// Reads the lines below any header as lists, if each begins with a different node and every neighbour is one of those
/// nodes.
fn closed_lists(text: &str, delimiter: Delimiter) -> Option<Vec<List>> {
    let (mut records, mut record) = (Records::new(text, delimiter, 0), Record::default());
    let (mut lists, mut nodes) = (Vec::<List>::new(), HashSet::new());
    while advance(&mut records, &mut record).ok()? {
        let cells = record.cells().map(without_comment).filter(|cell| !cell.is_empty());
        let list: List = cells.map(canonical).collect();
        match (record.cell(0), list.first()) {
            // pandas leaves the corner above its index empty.
            ("", _) if lists.is_empty() => {}
            (first, Some(node)) if !first.is_empty() && nodes.insert(node.clone()) => lists.push(list),
            _ => return None,
        }
    }
    let (first, others) = lists.split_first()?;
    let is_header = first.len() > 1
        && first.iter().all(|cell| !is_number(cell))
        && !first[1..].iter().any(|cell| nodes.contains(cell));
    let lists = if is_header {
        nodes.remove(&first[0]);
        others.to_vec()
    } else {
        lists
    };
    let mut neighbours = lists.iter().flat_map(|list| &list[1..]).peekable();
    (neighbours.peek().is_some() && neighbours.all(|name| nodes.contains(name))).then_some(lists)
}
