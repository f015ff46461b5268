//! Tells the titles, the header and the first rows of a table apart.
//!
//! The *corner* is the first cell of the header, which stands above the row names if there are any.

use std::ops::Range;

use super::{
    axis_labels::{self, Likeness, are_axis_labels},
    cell::{Cell, CellCounts, Notation},
    dialect::usual_width,
    records::Record,
};
use crate::{
    error::Result,
    read::{Options, quoted, suspicious},
};

/// The first records of a file, without its comments.
pub struct Head<'a> {
    pub rows: Vec<&'a Record>,
    pub width: usize,
    /// The columns that are mostly numbers.
    pub numeric: Vec<usize>,
    pub notation: Notation<'a>,
}

impl<'a> Head<'a> {
    pub fn new(sample: &'a [Record], notation: Notation<'a>) -> Result<Self> {
        let has_numbers = |record: &&Record| CellCounts::of(record.cells(), notation).numbers > 0;
        let uncommented = || sample.iter().filter(|record| !record.is_comment(record.width()));
        let width = usual_width(uncommented().filter(has_numbers)).or_else(|| usual_width(uncommented()));
        let Some(width) = width else {
            refuse!(
                "there is no table, only blank lines and comments. If it starts far down, set `data.text.skip`."
            )
        };
        let rows: Vec<&Record> = sample.iter().filter(|record| !record.is_comment(width)).collect();
        let body = || rows.iter().copied().filter(|row| row.width() == width).filter(has_numbers);
        let mut tallies = vec![CellCounts::default(); width];
        for row in body() {
            tallies.iter_mut().zip(row.cells()).for_each(|(tally, cell)| tally.add(notation.read(cell)));
        }
        let numeric = (0..width).filter(|&column| tallies[column].is_numeric()).collect();
        Ok(Self { rows, width, numeric, notation })
    }

    /// Counts the numbers and words that `row` has in the numeric columns. A shorter row is counted whole, since it may
    /// lack the corner.
    fn tally(&self, row: &Record) -> CellCounts {
        if self.numeric.is_empty() || row.width() < self.width {
            return CellCounts::of(row.cells(), self.notation);
        }
        CellCounts::of(self.numeric.iter().map(|&column| row.cell(column)), self.notation)
    }

    /// Whether `row` has mostly words where the other rows have numbers.
    pub fn holds_names(&self, row: &Record) -> bool {
        let tally = self.tally(row);
        tally.is_text() && 2 * tally.words >= self.numeric.len()
    }

    fn is_full(&self, row: &Record) -> bool {
        row.fits(self.width)
    }

    /// Whether `row` is text that does not fill the width of the table.
    fn is_title(&self, row: &Record) -> bool {
        let is_padded = self.width > 1 && row.cells().skip(1).all(str::is_empty);
        (is_padded || !self.is_full(row)) && CellCounts::of(row.cells(), self.notation).is_text()
    }

    /// Finds the `rows` that form the header. Those above it are titles. The range is empty if there is no header.
    pub fn header(&self, options: &Options) -> Result<Range<usize>> {
        let titles =
            self.rows.iter().position(|row| !self.is_title(row)).filter(|_| options.text.skip.is_none());
        let first = titles.unwrap_or(0);
        let named = self.named_header().filter(|header| options.text.skip.is_none() || header.start == 0);
        let header = match (options.header, named) {
            (Some(false), _) => return Ok(first..first),
            (_, Some(header)) => header,
            (Some(true), None) => first..first + 1,
            (None, None) if self.is_numeric_header(first)? => first..first + 1,
            (None, None) if self.likeness(first, None) == Likeness::Header => first..first + 1,
            (None, None) => return Ok(first..first),
        };
        if options.text.skip_below.is_some() {
            return Ok(header.start..header.start + 1);
        }
        // The header may continue with rows of units or subgroups. A row with a name and only one word does not count,
        // since that word could be a faulty value.
        let continues = |&index: &usize| {
            let row = self.rows[index];
            self.is_all_words(row)
                || (row.cell(0).is_empty()
                    && self.is_full(row)
                    && self.tally(row).is_text()
                    && self.numeric.len() > 1)
                || self.likeness(index, Some(self.rows[header.start])) == Likeness::Header
        };
        let end = header.end + (header.end..self.rows.len()).take_while(continues).count();
        Ok(header.start - usize::from(end == header.end && self.has_groups_above(header.start))..end)
    }

    /// Whether the names in row `index` repeat, and the line above has a group's name where each repetition starts.
    fn has_groups_above(&self, index: usize) -> bool {
        let ([.., above, row], [first, others @ ..]) = (&self.rows[..=index], &self.numeric[..]) else {
            return false;
        };
        let mut starts = others.iter().filter(|&&column| row.cell(column) == row.cell(*first)).peekable();
        above.line + 1 == row.line
            && starts.peek().is_some()
            && starts.chain([first]).all(|&column| !above.cell(column).is_empty())
    }

    fn is_all_words(&self, row: &Record) -> bool {
        let tally = self.tally(row);
        self.is_full(row) && tally.numbers == 0 && tally.words > 1 && !self.numeric.is_empty()
    }

    fn numbers(&self, row: &Record) -> Vec<f64> {
        self.numeric.iter().filter_map(|&column| self.notation.number(row.cell(column))).collect()
    }

    /// Judges whether the numbers in row `index` label the columns, as wavelengths do. The row may follow a `header`.
    pub fn likeness(&self, index: usize, header: Option<&Record>) -> Likeness {
        let [row, below @ ..] = &self.rows[index..] else { return Likeness::Sample };
        let corner = row.cell(0);
        // A first cell that is empty or repeats the header's suggests a header, but only if all rows below have names
        // of their own.
        let is_nameless = (corner.is_empty() || header.is_some_and(|header| header.cell(0) == corner))
            && below.iter().all(|row| !["", corner].contains(&row.cell(0)));
        let columns: Vec<usize> = self
            .numeric
            .iter()
            .copied()
            .filter(|&column| self.notation.number(row.cell(column)).is_some())
            .collect();
        let numbers = |row: &Record| -> Vec<f64> {
            columns.iter().map(|&column| self.notation.number(row.cell(column)).unwrap_or(f64::NAN)).collect()
        };
        if !self.is_full(row) || 2 * columns.len() <= self.numeric.len() {
            return Likeness::Sample;
        }
        let below: Vec<_> = below.iter().filter(|row| self.is_full(row)).map(|row| numbers(row)).collect();
        let has_groups = header
            .is_some_and(|header| columns.windows(2).any(|two| header.cell(two[0]) == header.cell(two[1])));
        axis_labels::likeness(&numbers(row), &below, is_nameless || suspicious::is_axis(corner), has_groups)
    }

    /// Finds a header of words: the first row of the last block of such rows above the numbers.
    fn named_header(&self) -> Option<Range<usize>> {
        let is_data = |row: &&Record| self.is_full(row) && 2 * self.tally(row).numbers > self.numeric.len();
        let above = &self.rows[..self.rows.iter().position(is_data).unwrap_or(self.rows.len())];
        let is_full = |index: &usize| {
            !self.is_title(above[*index]) && self.is_full(above[*index]) && self.holds_names(above[*index])
        };
        let mut full = (0..above.len()).filter(is_full);
        let found = if self.numeric.len() < 2 {
            full.next()
        } else {
            full.rfind(|&index| {
                index == 0 || !is_full(&(index - 1)) || above[index - 1].last_line() + 1 < above[index].line
            })
        };
        let is_short =
            |&index: &usize| above[index].width() + 1 == self.width && self.holds_names(above[index]);
        found.or_else(|| (0..above.len()).rfind(is_short)).map(|index| index..index + 1)
    }

    /// Whether a first row that is mostly numbers is a header, as years and pandas' 0, 1, 2 are. A doubtful case is an
    /// error.
    fn is_numeric_header(&self, index: usize) -> Result<bool> {
        let [row, below @ ..] = &self.rows[index..] else { return Ok(false) };
        if below.is_empty() || !self.is_full(row) {
            return Ok(false);
        }
        let is_whole = |row: &&Record| self.numbers(row).iter().all(|number| number.fract() == 0.0);
        let has_fractions = !below.iter().any(is_whole);
        let are_axis_labels = |row| are_axis_labels(&self.numbers(row), has_fractions);
        let stands_out = is_whole(row) && are_axis_labels(row) && !are_axis_labels(below[0]);
        let corner = self.notation.read(row.cell(0));
        let is_unnamed_index =
            row.cell(0).is_empty() && (self.has_row_names(below) || self.holds_names(below[0]));
        // A repeated year may head a group of columns that the next row names.
        let spans = is_whole(row)
            && self.numbers(row).windows(2).any(|two| two[0] == two[1])
            && self.is_all_words(below[0]);
        // Words may head the first columns, and wavelengths the others.
        let is_grid = |row| axis_labels::is_grid(&self.numbers(row));
        let is_mixed = self.tally(row).words > 0 && is_grid(row) && !is_grid(below[0]);
        if is_unnamed_index
            || spans
            || is_mixed
            || (stands_out && (corner == Cell::Word || row.cell(0).is_empty()))
        {
            return Ok(true);
        }
        if stands_out || self.tally(row).words > 0 {
            refuse!(
                "line {} could be a header or a sample: {}. Set `data.header` to true or false.",
                row.line,
                quoted(&row.text())
            );
        }
        Ok(false)
    }

    /// Whether the first column holds words, or whole numbers that count the rows.
    pub fn has_row_names(&self, body: &[&Record]) -> bool {
        let firsts = || body.iter().filter(|row| self.is_full(row)).map(|row| row.cell(0));
        let Some(numbers) = firsts().map(|cell| cell.parse().ok()).collect::<Option<Vec<u64>>>() else {
            return CellCounts::of(firsts(), self.notation).is_text();
        };
        // With only two columns, require a count without gaps, since the table could be one column with decimal commas.
        let max_step = if self.width == 2 { 1 } else { u64::MAX };
        numbers.windows(2).all(|two| two[0] < two[1] && two[1] - two[0] <= max_step)
    }
}
