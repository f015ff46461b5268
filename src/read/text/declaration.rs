//! A layout that the file states itself, so that it need not be detected.

use super::{
    cell::{CellCounts, Notation},
    header::number_unnamed,
    layout::Layout,
    records::{Delimiter, Record},
};
use crate::{error::Result, read::Options};

/// What a file says about its table.
pub struct Declaration {
    pub names: Vec<String>,
    /// The number of lines above the first row.
    pub lines_above: usize,
    pub last_line: Option<usize>,
    pub delimiter: Delimiter,
    pub has_row_names: bool,
    pub has_flags: bool,
    pub has_short_rows: bool,
    /// The columns that are not measurements, even if they hold numbers.
    pub annotations: Vec<usize>,
    pub notices: Vec<String>,
}

impl Declaration {
    pub fn new(names: Vec<String>, lines_above: usize, delimiter: Delimiter) -> Self {
        let (annotations, notices) = (Vec::new(), Vec::new());
        Self {
            names,
            lines_above,
            last_line: None,
            delimiter,
            has_row_names: false,
            has_flags: false,
            has_short_rows: false,
            annotations,
            notices,
        }
    }

    /// Completes the declaration to a layout, with the help of a `sample` of the rows.
    pub fn layout(self, sample: &[Record], notation: Notation, options: &Options) -> Result<Layout> {
        let Self { mut names, mut annotations, mut notices, .. } = self;
        if sample.is_empty() {
            refuse!("there are no rows below the header");
        }
        if annotations.len() == names.len() {
            annotations.clear();
            notices.push("no column is declared as a measurement, so all numeric columns were taken".into());
        }
        let mut is_annotation = vec![false; names.len()];
        annotations.iter().for_each(|&column| is_annotation[column] = true);
        let looks_numeric = |column: usize| {
            !is_annotation[column]
                && CellCounts::of(sample.iter().map(|row| row.cell(column)), notation).is_numeric()
        };
        number_unnamed(&mut names);
        Ok(Layout {
            header_end: self.lines_above,
            first_line: self.lines_above + 1 + options.text.skip_below.unwrap_or(0).min(sample.len()),
            has_header: true,
            has_row_names: options.text.row_names.unwrap_or(self.has_row_names),
            is_solution: false,
            has_short_rows: options.text.short_rows.unwrap_or(self.has_short_rows),
            looks_numeric: (0..names.len()).map(looks_numeric).collect(),
            is_annotation,
            names,
            notices,
        })
    }
}
