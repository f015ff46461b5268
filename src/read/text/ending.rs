//! Finds where a table ends: at its footnotes, or at the next table.

use std::collections::HashSet;

use super::{
    axis_labels::are_axis_labels,
    cell::{Cell, CellCounts, Notation},
    layout::Layout,
    records::Record,
};
use crate::{
    error::{Error, Result},
    read::quoted,
};

/// What a record below the header is.
pub enum Verdict {
    Row,
    Text,
    NextTable,
}

/// Tracks the records below a header, to find the end of the table.
#[derive(Default)]
pub struct Ending {
    previous_line: Option<usize>,
    /// The first record that is not a row. It starts the footnotes if no row follows.
    text: Option<Record>,
    /// The line and the number of filled cells of a later record that may be the header of another table.
    header: Option<(usize, usize)>,
    has_next_table: bool,
    /// A row that holds only a name. It is a title if a header follows, so it waits for the next record.
    pub waiting: Option<Record>,
    /// The row that was waiting, once the next record has shown that it is a row.
    pub released: Option<Record>,
}

impl Ending {
    /// Classifies the next record. Text or a row of the wrong width inside the table is an error.
    pub fn classify(&mut self, record: &Record, layout: &Layout, notation: Notation) -> Result<Verdict> {
        let (width, fits) = (layout.width(), record.fits(layout.width()));
        match self.waiting.take() {
            Some(title) if is_header(record, layout, notation) => self.text = Some(title),
            row => self.released = row,
        }
        let previous_line = self.previous_line.replace(record.line);
        let stands_apart = previous_line.is_some_and(|line| record.line > line + 1) || self.text.is_some();
        let is_padded = width > 1 && record.cells().skip(1).all(str::is_empty);
        if fits && !stands_apart {
            self.waiting =
                (is_padded && notation.read(record.cell(0)) == Cell::Word).then(|| record.compact_copy());
            return Ok(if self.waiting.is_some() { Verdict::Text } else { Verdict::Row });
        }
        let filled = record.filled_cells().count();
        let is_header = stands_apart && previous_line.is_some() && is_header(record, layout, notation);
        let tally = CellCounts::of(record.cells(), notation);
        if let (Some((_, cells)), false, 1..) = (self.header, is_header, tally.numbers)
            && filled > 1
            && (filled.div_ceil(2)..=record.width()).contains(&cells)
        {
            self.has_next_table = true;
            return Ok(Verdict::NextTable);
        }
        if is_header || ((!fits || is_padded) && tally.is_text()) {
            self.text.get_or_insert_with(|| record.compact_copy());
            self.header = is_header.then_some((record.line, filled));
            return Ok(Verdict::Text);
        }
        match &self.text {
            None if fits => Ok(Verdict::Row),
            text => Err(not_a_row(text.as_ref().unwrap_or(record), width)),
        }
    }

    /// A notice about the text or the table that followed this one.
    pub fn notice(self) -> Option<String> {
        let text = self.text?;
        let (line, text) = (text.line, quoted(&text.text()));
        Some(match self.header.filter(|_| self.has_next_table) {
            Some((header, _)) => format!(
                "read the first table only: another begins on line {line}, at {text}. `data.text.skip = {}` reads that one",
                header - 1
            ),
            None => format!("skipped the text from line {line} on: {text}"),
        })
    }
}

/// Whether a `record` that follows a blank line or a title is a header, made of words or of years.
fn is_header(record: &Record, layout: &Layout, notation: Notation) -> bool {
    let fits = record.fits(layout.width());
    let corner = match record.cell(0) {
        "" => "0",
        corner => corner,
    };
    let has_same_corner = layout.has_header && corner == layout.names[0];
    // If the record has the width of this table, look only at the numeric columns, since the others hold words in every
    // row.
    let cells = record
        .cells()
        .enumerate()
        .filter(|(column, _)| !fits || layout.looks_numeric.get(*column) == Some(&true));
    let (mut words, mut numbers) = (HashSet::new(), Vec::new());
    for (_, cell) in cells {
        match notation.read(cell) {
            Cell::Word => _ = words.insert(cell),
            Cell::Number(number) => numbers.push(number),
            Cell::Missing | Cell::Doubtful => {}
        }
    }
    if numbers.is_empty() {
        return words.len() + usize::from(has_same_corner && record.filled_cells().count() > 1) > 1;
    }
    let has_numbered_columns = layout.names.last().is_some_and(|name| notation.number(name).is_some());
    let has_corner = if fits {
        has_same_corner && has_numbered_columns
    } else {
        notation.number(record.cell(0)).is_none()
    };
    has_corner && are_axis_labels(&numbers, false)
}

/// The error for a record inside the table that is not one of its rows.
fn not_a_row(record: &Record, width: usize) -> Error {
    let (line, text) = (record.line, quoted(&record.text()));
    Error::input(match record.width() {
        cells if cells == width => {
            format!("line {line}: {text} interrupts the table. Remove it, or start it with # and a space.")
        }
        cells => format!(
            "line {line}: the table has {width} columns, but {text} fills {cells}. Correct the line, or set \
             `data.text.delimiter` or `data.text.skip`. {}",
            match cells < width {
                true => "If its other cells are missing, set `data.text.short_rows = true`.",
                false => "A second table needs a blank line and a header above it.",
            }
        ),
    })
}
