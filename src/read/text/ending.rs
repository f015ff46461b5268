//! Where a table ends: at its footnotes, or at the next table.

use std::collections::HashSet;

use super::{
    cell::{Cell, Notation, Tally},
    layout::Layout,
    records::Record,
    scale::is_scale,
};
use crate::{
    error::{Error, Result},
    read::quoted,
};

pub enum Verdict {
    Row,
    Text,
    NextTable,
}

/// Follows the records below a header.
#[derive(Default)]
pub struct Ending {
    previous_line: Option<usize>,
    /// The first record that is no row. It starts the footnotes if no row follows.
    text: Option<Record>,
    /// The line and the number of cells of a record since then that may head another table.
    header: Option<(usize, usize)>,
    has_next_table: bool,
    /// A row with nothing but a name, which is a title if a header follows.
    pub waiting: Option<Record>,
    /// The row that waited, once it has proved to be one.
    pub released: Option<Record>,
}

impl Ending {
    pub fn judge(&mut self, record: &Record, layout: &Layout, notation: Notation) -> Result<Verdict> {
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
        let tally = Tally::of(record.cells(), notation);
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
            text => Err(misfit(text.as_ref().unwrap_or(record), width)),
        }
    }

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

/// Whether a `record` that stands apart from the rows names columns, by words or by years.
fn is_header(record: &Record, layout: &Layout, notation: Notation) -> bool {
    let fits = record.fits(layout.width());
    let corner = match record.cell(0) {
        "" => "0",
        corner => corner,
    };
    let has_same_corner = layout.has_header && corner == layout.names[0];
    // In a row of this table, only the columns of numbers tell.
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
    has_corner && is_scale(&numbers, false)
}

fn misfit(record: &Record, width: usize) -> Error {
    let (line, text) = (record.line, quoted(&record.text()));
    Error::input(match record.width() {
        cells if cells == width => {
            format!("line {line}: {text} interrupts the table. Remove it, or start it with # and a space.")
        }
        cells => format!(
            "line {line}: the table has {width} columns, but {text} fills {cells}. Correct the line, or set \
             `data.text.delimiter` or `data.text.skip`. A second table needs a blank line and a header above it."
        ),
    })
}
