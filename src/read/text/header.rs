//! Makes the names of the columns from the rows of a header.

use std::collections::HashSet;

use super::{
    cell::{CellCounts, is_number},
    head::Head,
    records::{COMMENT_MARKS, Record},
};

/// Joins each column's cells in the `header` rows with spaces. If that gives repeated names, an upper cell also applies
/// to the empty cells on its right, because merged cells are saved as text in that way.
pub fn joined_names(header: &[&Record]) -> Vec<String> {
    let is_numeric =
        |row: &Record| 2 * row.cells().filter(|cell| is_number(cell)).count() >= row.filled_cells().count();
    let is_numeric: Vec<bool> =
        header.iter().enumerate().map(|(level, row)| level > 0 && is_numeric(row)).collect();
    let join = |spreads: bool| -> Vec<String> {
        let mut parts = vec![""; header.len()];
        let name = |column| {
            for (level, (part, row)) in parts.iter_mut().zip(header).enumerate() {
                let cell = row.cell(column);
                // In a row of numbers, a word such as `nm` describes the row, so it is left out of its column's name.
                if is_numeric[level] && !is_number(cell) && !header[0].cell(column).is_empty() {
                    *part = "";
                } else if !(spreads && level + 1 < header.len() && cell.is_empty()) {
                    *part = cell;
                }
            }
            let mut filled: Vec<&str> = parts.iter().copied().filter(|part| !part.is_empty()).collect();
            filled.dedup();
            if header.iter().all(|row| row.cell(column).is_empty()) {
                String::new()
            } else {
                filled.join(" ")
            }
        };
        (0..header.iter().map(|row| row.width()).max().unwrap_or(0)).map(name).collect()
    };
    let (names, mut seen) = (join(false), HashSet::new());
    let repeats = header.len() > 1 && names.iter().any(|name| !name.is_empty() && !seen.insert(name.clone()));
    if repeats { join(true) } else { names }
}

/// The names in a comment just above `first_line`, where `numpy.savetxt` puts them. The list is empty if there are
/// none.
pub fn commented_names(sample: &[Record], first_line: usize, head: &Head) -> Vec<String> {
    let is_above = |record: &&Record| record.line + 1 == first_line && record.is_comment(head.width);
    let Some(comment) = sample.iter().find(is_above) else { return Vec::new() };
    let mut names: Vec<String> = comment.cells().map(String::from).collect();
    names[0] = names[0].trim_start_matches(COMMENT_MARKS).trim_start().to_owned();
    if names[0].is_empty() && names.len() > head.width {
        names.remove(0);
    }
    let is_header = names.len() == head.width
        && CellCounts::of(names.iter().map(String::as_str), head.notation).numbers == 0;
    // An empty first name needs row names below it. Otherwise the comment is a sentence that happens to have as many
    // words as there are columns.
    let is_sentence = names[0].is_empty() && !head.has_row_names(&head.rows);
    if is_header && !is_sentence { names } else { Vec::new() }
}

/// Gives each column without a name its number from 0.
pub fn number_unnamed(names: &mut [String]) {
    for (number, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
        *name = number.to_string();
    }
}
