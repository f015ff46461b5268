//! Tables for people: on the terminal, and as files for a paper.

mod files;
mod measure;
mod sweep;
mod terminal;
#[cfg(test)]
mod tests;

pub use files::{FILES, escape_html};
pub use measure::*;
pub use sweep::{COMPACT_FILES, SweepLines};
pub use terminal::{paragraph, set_width, width};

use crate::linalg::median_and_range;

#[derive(Default)]
pub struct Table {
    columns: Vec<Column>,
}

struct Column {
    heading: String,
    role: Role,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A column that identifies the rows. A table that is divided to fit the terminal repeats it in every part.
    Key,
    Text,
    Number,
}

/// One entry, which may be a median with the least and the greatest value.
#[derive(Default)]
struct Cell {
    /// The text to show, or the three texts of a median, minimum and maximum. It is empty if there is no result.
    shown: Vec<String>,
    /// The median, minimum and maximum with full precision, if the cell is numeric.
    exact: Option<[f64; 3]>,
    /// Whether it is the best of its row.
    is_bold: bool,
}

impl Table {
    /// Adds a column that identifies the rows. A first column of text always counts as one.
    pub fn key(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        self.add(Role::Key, heading, cells.into_iter().map(Cell::of_text));
    }

    pub fn text(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        self.add(Role::Text, heading, cells.into_iter().map(Cell::of_text));
    }

    /// Adds a column of numbers that are already formatted.
    pub fn numbers(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        self.add(Role::Number, heading, cells.into_iter().map(Cell::of_text));
    }

    /// Adds a column whose cells have no value, one value, or one for each repeat. The CSV file gets full precision.
    pub fn values<Values: IntoIterator<Item = f64>>(
        &mut self,
        heading: &str,
        format: fn(f64) -> String,
        cells: impl IntoIterator<Item = Values>,
    ) {
        self.add(Role::Number, heading, cells.into_iter().map(|values| Cell::of_values(values, format)));
    }

    fn add(&mut self, role: Role, heading: &str, cells: impl Iterator<Item = Cell>) {
        let role = if self.columns.is_empty() && role == Role::Text { Role::Key } else { role };
        self.columns.push(Column {
            heading: heading.replace(char::is_control, " "),
            role,
            cells: cells.collect(),
        });
    }

    fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }
}

impl Cell {
    fn of_text(text: String) -> Self {
        Self { shown: vec![text.replace(char::is_control, " ")], ..Self::default() }
    }

    fn of_values(values: impl IntoIterator<Item = f64>, format: fn(f64) -> String) -> Self {
        let exact: [f64; 3] = median_and_range(values).into();
        if exact[0].is_nan() {
            return Self::default();
        }
        let mut shown = exact.map(format).to_vec();
        shown.truncate(if shown[1] == shown[2] { 1 } else { 3 });
        Self { shown, exact: Some(exact), is_bold: false }
    }

    /// Formats the cell, with each of its texts passed through `escape`.
    fn written(&self, escape: impl Fn(&str) -> String) -> String {
        match &self.shown[..] {
            [] => "-".into(),
            [median, least, most] => format!("{} [{}, {}]", escape(median), escape(least), escape(most)),
            [text, ..] => escape(text),
        }
    }
}
