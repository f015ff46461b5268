//! Recognizes a solution that drprox saved. Its layout is fixed, because a feature's name may be any text and could
//! mislead detection.

use super::{layout::Layout, records::Record};
use crate::read::{Options, names};

const FEATURE: &str = "feature";

/// Whether `text` still has the commas and points that it was saved with.
pub fn is_as_saved(text: &str) -> bool {
    text.starts_with("feature,x1")
}

/// The layout below `header`, if that is `feature,x1,…,xp`.
pub fn layout(header: &Record, options: &Options) -> Option<Layout> {
    let is_numbered = header.cells().skip(1).zip(1..).all(|(name, number)| name == format!("x{number}"));
    let is_solution = names::same(header.cell(0), FEATURE)
        && header.width() > 1
        && is_numbered
        && options.header != Some(false)
        && options.text.row_names != Some(false);
    is_solution.then(|| Layout {
        header_end: header.line,
        first_line: header.line + 1,
        names: header.cells().map(String::from).collect(),
        has_header: true,
        has_row_names: true,
        is_solution: true,
        has_short_rows: false,
        looks_numeric: (0..header.width()).map(|column| column > 0).collect(),
        is_annotation: vec![false; header.width()],
        notices: Vec::new(),
    })
}
