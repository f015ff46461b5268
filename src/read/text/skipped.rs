//! Checks the lines that `data.text.skip` and `skip_below` leave out, where those keys were meant for another file.

use super::{
    axis_labels::Likeness,
    cell::{CellCounts, Notation},
    head::Head,
    layout::Layout,
    records::Record,
};
use crate::{
    error::Result,
    read::{Options, names, quoted},
};

/// Refuses to skip a line that looks like a sample, and otherwise returns a notice of what is skipped among the rows.
/// `above` holds the records that `skip` left out, and `sample` the first ones after those.
pub fn check(
    above: &[Record],
    sample: &[Record],
    layout: &Layout,
    notation: Notation,
    options: &Options,
) -> Result<Option<String>> {
    let is_row = |record: &&Record| !record.is_comment(layout.width());
    let below = sample.iter().filter(|record| record.line < layout.first_line).filter(is_row).rev();
    let below = below.take(options.text.skip_below.unwrap_or(0));
    // What stands above a header is no sample of its table.
    let above = above.iter().filter(|_| !layout.has_header).filter(is_row);
    let mut skipped = Vec::from_iter(above.chain(below).filter(|record| record.fits(layout.width())));
    skipped.sort_by_key(|record| record.line);
    let body = sample.iter().filter(|record| record.line >= layout.first_line).filter(is_row);
    let rows = Vec::from_iter(skipped.iter().copied().chain(body).map(Record::compact_copy));
    let head = Head::new(&rows, notation)?;
    for (index, record) in skipped.iter().enumerate() {
        let cells = record.cells().zip(&layout.looks_numeric).filter(|(_, is_numeric)| **is_numeric);
        let tally = CellCounts::of(cells.clone().map(|(cell, _)| cell), notation);
        // A row with a gap or a word may be a faulty sample, however unlike the others its numbers are.
        let stands_out = tally.numbers == cells.count() && head.likeness(index, None) != Likeness::Sample;
        if !tally.is_text() && !stands_out {
            refuse!("line {} would be skipped, but looks like a sample", record.line);
        }
    }
    let lines = skipped.iter().map(|record| format!("line {}, {}", record.line, quoted(&record.text())));
    Ok((!skipped.is_empty()).then(|| format!("skipped {}", names::list(lines))))
}
