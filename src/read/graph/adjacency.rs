//! Adjacency matrices, bare or with names for their rows or columns.

use super::{
    lines::{content, head},
    links::Links,
};
use crate::{
    error::Result,
    read::{
        Delimiter, Record, quoted,
        spelling::{are_distinct, is_number, is_numbering, namesakes},
    },
    runtime::limits::ensure_memory,
};

/// The most lines of titles and header above the matrix.
const MAX_LINES_ABOVE: usize = 6;

/// Reads the text as an adjacency matrix. Returns `None` if it is not a square matrix, or looks more like edges with
/// weights.
pub fn read(text: &str, delimiter: Delimiter, notices: &mut Vec<String>) -> Result<Option<Links>> {
    let Some(width) = head(text, delimiter, MAX_LINES_ABOVE + 1)?.last().map(Record::width) else {
        return Ok(None);
    };
    if content(text).nth(width + MAX_LINES_ABOVE).is_some() {
        return Ok(None);
    }
    ensure_memory(24.0 * (width * content(text).count()) as f64, "the adjacency matrix")?;
    let records = head(text, delimiter, usize::MAX)?;
    let mut readings =
        [true, false].into_iter().filter_map(|has_row_names| Matrix::of(&records, has_row_names));
    readings.find(Matrix::is_credible).map(|matrix| matrix.into_links(notices)).transpose()
}

struct Matrix {
    /// The entries. If rows and columns have the same names, the columns are in the order of the rows.
    rows: Vec<Vec<f64>>,
    row_names: Option<Vec<String>>,
    column_names: Option<Vec<String>>,
    /// Whether rows and columns have the same names.
    is_paired: bool,
}

impl Matrix {
    /// Reads the last records as a square of numbers. Only titles and a header may stand above it.
    fn of(records: &[Record], has_row_names: bool) -> Option<Self> {
        let (width, first) = (records.iter().map(filled_width).max()?, usize::from(has_row_names));
        let size = width - first;
        let (above, body) = records.split_at(records.len().checked_sub(size)?);
        let (header, titles) = match above.split_last() {
            Some((header, titles)) if !is_title(header, size) => (Some(header), titles),
            _ => (None, above),
        };
        if !titles.iter().all(|title| is_title(title, size)) || body.iter().any(|row| row.width() < width) {
            return None;
        }
        let column_names = match header {
            // R writes no heading above its row names.
            Some(header) if filled_width(header) == size => {
                Some(header.cells().take(size).map(String::from).collect())
            }
            Some(header) if filled_width(header) == width && !is_number(header.cell(0)) => {
                Some(header.cells().skip(1).take(size).map(String::from).collect())
            }
            Some(_) => return None,
            None => None,
        };
        let row_names = has_row_names.then(|| body.iter().map(|row| row.cell(0).to_owned()).collect());
        let are_names = |names: &Vec<String>| are_distinct(names) && !names.iter().any(String::is_empty);
        if !row_names.iter().chain(&column_names).all(are_names) {
            return None;
        }
        let order: Option<Vec<usize>> = (column_names.as_deref().zip(row_names.as_deref()))
            .and_then(|(columns, rows)| namesakes(columns, rows).into_iter().collect());
        let column = |index: usize| first + order.as_ref().map_or(index, |order| order[index]);
        let values = |row: &Record| (0..size).map(|index| entry(row.cell(column(index)))).collect();
        let rows = body.iter().map(values).collect::<Option<_>>()?;
        Some(Self { rows, row_names, column_names, is_paired: order.is_some() })
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let rows = self.rows.iter().enumerate();
        rows.flat_map(|(row, values)| {
            values.iter().enumerate().map(move |(column, &value)| (row, column, value))
        })
    }

    /// Whether the square looks like an adjacency matrix. A few edges with weights also form a square, so a small one
    /// needs more evidence.
    fn is_credible(&self) -> bool {
        let has_zero_diagonal = self.entries().all(|(row, column, value)| row != column || value == 0.0);
        let is_symmetric = self.entries().all(|(row, column, value)| value == self.rows[column][row]);
        let is_in_unit_range = self.entries().all(|(.., value)| (0.0..=1.0).contains(&value));
        let is_laplacian = self.rows.iter().all(|row| row.iter().sum::<f64>() == 0.0);
        match self.rows.len() {
            0 | 1 => false,
            2 => self.is_paired && has_zero_diagonal && is_symmetric,
            3 => {
                (has_zero_diagonal || is_laplacian) && is_symmetric
                    || is_in_unit_range && (self.is_paired || self.row_names.is_none())
            }
            _ => self.is_paired || has_zero_diagonal || is_symmetric || is_in_unit_range,
        }
    }

    /// Chooses the nodes' names from those of the rows and the columns, or numbers the nodes.
    fn names(&self) -> Result<Vec<String>> {
        Ok(match (&self.row_names, &self.column_names) {
            (Some(rows), Some(columns)) if !self.is_paired && rows.iter().all(|name| is_number(name)) => {
                if is_numbering(columns) {
                    rows.clone()
                } else {
                    columns.clone()
                }
            }
            (Some(rows), Some(columns)) if !self.is_paired => {
                let found = namesakes(columns, rows);
                if let Some(unmatched) = found.iter().position(Option::is_none)
                    && (!is_numbering(columns) || found.iter().any(Option::is_some))
                {
                    refuse!(
                        "the adjacency matrix has a row {}, but no such column",
                        quoted(&rows[unmatched])
                    );
                }
                rows.clone()
            }
            (Some(names), _) | (_, Some(names)) => names.clone(),
            (None, None) => (0..self.rows.len()).map(|node| node.to_string()).collect(),
        })
    }

    fn into_links(self, notices: &mut Vec<String>) -> Result<Links> {
        let size = self.rows.len();
        let has_weights = self.entries().any(|(.., value)| value != 0.0 && value != 1.0);
        if has_weights && self.rows.iter().all(|row| (row.iter().sum::<f64>() - 1.0).abs() < 0.02) {
            refuse!(
                "this is a matrix of {size} × {size} whose rows sum to 1. A mixing matrix goes in `network.matrix`."
            );
        }
        let mut links = Links::default();
        links.is_ordered = true;
        let nodes = self.names()?.iter().map(|name| links.node(name)).collect::<Result<Vec<_>>>()?;
        let linked = || self.entries().filter(|entry| entry.2 != 0.0);
        links.pairs = linked().map(|(row, column, _)| (nodes[row], nodes[column])).collect();
        links.lists_both_ends = true;
        notices.push(format!("read as an adjacency matrix of {size} × {size}"));
        if has_weights {
            notices.push("took each entry but 0 for an edge: `network.weights` sets the weights".into());
        }
        let one_way = linked().filter(|&(row, column, _)| self.rows[column][row] == 0.0).count();
        links.undirected_notice =
            (one_way > 0).then(|| format!("took links in one direction for edges in both: {one_way}"));
        Ok(links)
    }
}

/// The width of a record without the empty cells at its end.
fn filled_width(record: &Record) -> usize {
    (0..record.width()).rfind(|&column| !record.cell(column).is_empty()).map_or(0, |last| last + 1)
}

fn is_title(record: &Record, size: usize) -> bool {
    let filled = record.cells().filter(|cell| !cell.is_empty());
    filled.count() < size && record.cell(0).contains(char::is_alphabetic)
}

/// Parses an entry. An empty cell or a dash is 0, since spreadsheets often leave out zeros and strike out the diagonal.
fn entry(cell: &str) -> Option<f64> {
    match cell.parse::<f64>() {
        Ok(value) => Some(if value.is_finite() { value } else { 0.0 }),
        Err(_) => match cell.to_lowercase().as_str() {
            "" | "-" | "na" | "false" => Some(0.0),
            "true" => Some(1.0),
            other => other.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite()),
        },
    }
}
