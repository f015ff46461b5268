//! Finding where a table starts: titles, the header and row names.

use std::ops::Range;

use super::{
    cell::{Cell, Notation},
    dialect::usual_width,
    records::{COMMENT_MARKS, Record},
};
use crate::{
    error::Result,
    read::{Options, quoted},
};

pub struct Layout {
    /// The rows are the records from this line on.
    pub first_line: usize,
    /// One for each column. Where the file gives none, it is the column's number from 0.
    pub names: Vec<String>,
    pub has_header: bool,
    pub has_row_names: bool,
    /// Whether the table is a solution that drprox saved.
    pub is_solution: bool,
    /// For each column, whether its first rows are mostly numbers.
    pub looks_numeric: Vec<bool>,
    pub notices: Vec<String>,
}

impl Layout {
    pub fn width(&self) -> usize {
        self.names.len()
    }
}

/// How many numbers and words some cells hold.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub numbers: usize,
    pub words: usize,
}

impl Tally {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, notation: Notation) -> Self {
        let mut tally = Self::default();
        cells.for_each(|cell| tally.add(notation.read(cell)));
        tally
    }

    pub fn add(&mut self, cell: Cell) {
        match cell {
            Cell::Number(_) | Cell::Doubtful => self.numbers += 1,
            Cell::Word => self.words += 1,
            Cell::Missing => {}
        }
    }

    pub fn is_numeric(self) -> bool {
        self.numbers > 0 && self.numbers >= self.words
    }

    pub fn is_text(self) -> bool {
        self.words > self.numbers
    }
}

/// The first records of a file, without its comments.
struct Head<'a> {
    rows: Vec<&'a Record>,
    width: usize,
    numeric: Vec<usize>,
    notation: Notation,
}

pub fn detect(sample: &[Record], notation: Notation, options: &Options) -> Result<Layout> {
    let head = Head::new(sample, notation)?;
    let header = head.header(options)?;
    let mut notices = Vec::new();
    if header.start > 0 {
        let (first, last) = (head.rows[0], head.rows[header.start - 1]);
        notices.push(format!("skipped the title up to line {}: {}", last.line, quoted(&first.text())));
    }
    let (header_rows, body) = head.rows[header.start..].split_at(header.len());
    let Some(first_row) = body.first() else { refuse!("there are no rows below the header") };
    let mut names = joined_names(header_rows);
    match header_rows {
        [] if options.header.is_none() => names = commented_names(sample, first_row.line, &head),
        [first, .., last] => {
            notices.push(format!("joined lines {} to {} into one header", first.line, last.line))
        }
        [only] if options.header.is_none() && !head.holds_names(only) => {
            notices.push(format!("took the numbers on line {} for the header; see `data.header`", only.line));
        }
        _ => {}
    }

    let has_header = !names.is_empty();
    let mut width = head.width;
    if has_header && names.len() < width {
        if body.iter().all(|row| row.cells().skip(names.len()).all(str::is_empty)) {
            width = names.len();
        } else if names.len() + 1 == width
            && options.text.row_names.unwrap_or_else(|| head.has_row_names(body))
        {
            names.insert(0, String::new());
        } else {
            refuse!(
                "line {} names {} of the {width} columns. Set `data.text.skip` if it is a title, \
                 `data.text.row_names` if the first column has no name, or `data.text.delimiter` if the rows are split wrongly.",
                head.rows[header.start].line,
                names.len()
            );
        }
    }
    let is_index = names.first().is_some_and(|name| ["", "Unnamed: 0", "rownames"].contains(&name.as_str()));
    let has_row_names = options.text.row_names.unwrap_or(is_index && width > 1);
    if has_row_names && options.text.row_names.is_none() {
        notices.push("took the first column for row names; see `data.text.row_names`".into());
    }
    names.resize(width, String::new());
    for (number, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
        *name = number.to_string();
    }
    let looks_numeric = (0..width).map(|column| head.numeric.binary_search(&column).is_ok()).collect();
    Ok(Layout {
        first_line: first_row.line,
        names,
        has_header,
        has_row_names,
        is_solution: false,
        looks_numeric,
        notices,
    })
}

impl<'a> Head<'a> {
    fn new(sample: &'a [Record], notation: Notation) -> Result<Self> {
        let has_numbers = |record: &&Record| Tally::of(record.cells(), notation).numbers > 0;
        let uncommented = || sample.iter().filter(|record| !record.is_comment(record.width()));
        let width = usual_width(uncommented().filter(has_numbers)).or_else(|| usual_width(uncommented()));
        let Some(width) = width else {
            refuse!(
                "there is no table, only blank lines and comments. If it starts far down, set `data.text.skip`."
            )
        };
        let rows: Vec<&Record> = sample.iter().filter(|record| !record.is_comment(width)).collect();
        let body = || rows.iter().copied().filter(|row| row.width() == width).filter(has_numbers);
        let mut tallies = vec![Tally::default(); width];
        for row in body() {
            tallies.iter_mut().zip(row.cells()).for_each(|(tally, cell)| tally.add(notation.read(cell)));
        }
        let numeric = (0..width).filter(|&column| tallies[column].is_numeric()).collect();
        Ok(Self { rows, width, numeric, notation })
    }

    /// What `row` has in the numeric columns. If it is one cell short, it lacks the corner above row names.
    fn tally(&self, row: &Record) -> Tally {
        if self.numeric.is_empty() || row.width() < self.width {
            return Tally::of(row.cells(), self.notation);
        }
        Tally::of(self.numeric.iter().map(|&column| row.cell(column)), self.notation)
    }

    fn holds_names(&self, row: &Record) -> bool {
        let tally = self.tally(row);
        tally.is_text() && 2 * tally.words >= self.numeric.len()
    }

    fn is_full(&self, row: &Record) -> bool {
        row.width() >= self.width && row.cells().skip(self.width).all(str::is_empty)
    }

    fn is_title(&self, row: &Record) -> bool {
        let is_padded = self.width > 1 && row.cells().skip(1).all(str::is_empty);
        (is_padded || !self.is_full(row)) && Tally::of(row.cells(), self.notation).is_text()
    }

    /// Which `rows` are the header. Those above are titles, and the range is empty if there is no header.
    fn header(&self, options: &Options) -> Result<Range<usize>> {
        let titles =
            self.rows.iter().position(|row| !self.is_title(row)).filter(|_| options.text.skip.is_none());
        let first = titles.unwrap_or(0);
        let named = self.named_header().filter(|header| options.text.skip.is_none() || header.start == 0);
        let header = match (options.header, named) {
            (Some(false), _) => return Ok(first..first),
            (_, Some(header)) => header,
            (Some(true), None) => first..first + 1,
            (None, None) if self.is_numeric_header(first)? => first..first + 1,
            (None, None) => return Ok(first..first),
        };
        // Units or subgroups may follow. A single word there could as well be a stray one.
        let continues = |row: &&&Record| {
            let tally = self.tally(row);
            self.is_full(row) && tally.numbers == 0 && tally.words > 1 && !self.numeric.is_empty()
        };
        Ok(header.start..header.end + self.rows[header.end..].iter().take_while(continues).count())
    }

    /// The first row of names in the last block of such rows above the numbers.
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
                index == 0 || !is_full(&(index - 1)) || above[index - 1].line + 1 < above[index].line
            })
        };
        let is_short =
            |&index: &usize| above[index].width() + 1 == self.width && self.holds_names(above[index]);
        found.or_else(|| (0..above.len()).rfind(is_short)).map(|index| index..index + 1)
    }

    /// Whether a first row that is mostly numbers names the columns, as years and pandas' 0, 1, 2 do.
    fn is_numeric_header(&self, index: usize) -> Result<bool> {
        let [row, below @ ..] = &self.rows[index..] else { return Ok(false) };
        if below.is_empty() || !self.is_full(row) {
            return Ok(false);
        }
        let numbers = |row: &Record| -> Vec<f64> {
            self.numeric.iter().filter_map(|&column| self.notation.number(row.cell(column))).collect()
        };
        let is_whole = |row: &&Record| numbers(row).iter().all(|number| number.fract() == 0.0);
        let has_fractions = !below.iter().any(is_whole);
        let is_scale = |row| is_scale(&numbers(row), has_fractions);
        let stands_out = is_whole(row) && is_scale(row) && !is_scale(below[0]);
        let corner = self.notation.read(row.cell(0));
        let is_unnamed_index =
            row.cell(0).is_empty() && (self.has_row_names(below) || self.holds_names(below[0]));
        if is_unnamed_index || (stands_out && (corner == Cell::Word || row.cell(0).is_empty())) {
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
    fn has_row_names(&self, body: &[&Record]) -> bool {
        let firsts = || body.iter().filter(|row| self.is_full(row)).map(|row| row.cell(0));
        let Some(numbers) = firsts().map(|cell| cell.parse().ok()).collect::<Option<Vec<u64>>>() else {
            return Tally::of(firsts(), self.notation).is_text();
        };
        // Two columns may be one with decimal commas, so there the count must have no gaps.
        let most = if self.width == 2 { 1 } else { u64::MAX };
        numbers.windows(2).all(|two| two[0] < two[1] && two[1] - two[0] <= most)
    }
}

/// Whether whole `numbers` run like years, ages or column numbers, above rows that may have `fractions`.
fn is_scale(numbers: &[f64], fractions: bool) -> bool {
    let steps: Vec<f64> = numbers.windows(2).map(|two| two[1] - two[0]).collect();
    let is_monotone = steps.iter().all(|&step| step > 0.0) || steps.iter().all(|&step| step < 0.0);
    let is_even = steps.windows(2).all(|two| two[0] == two[1]);
    let are_years = numbers.iter().all(|number| (1700.0..=2200.0).contains(number) && number.fract() == 0.0);
    let least = match (are_years, is_even, fractions) {
        (true, ..) => 2,
        (_, true, _) if numbers.starts_with(&[0.0, 1.0]) => 3 - usize::from(fractions),
        (_, true, true) | (_, false, true) if numbers.iter().all(|number| number.fract() == 0.0) => 4,
        (_, true, false) => 6,
        _ => usize::MAX,
    };
    is_monotone && numbers.len() >= least
}

/// Each column's cells in the `header`, joined by spaces.
fn joined_names(header: &[&Record]) -> Vec<String> {
    let name = |column| {
        let parts: Vec<&str> =
            header.iter().map(|row| row.cell(column)).filter(|part| !part.is_empty()).collect();
        parts.join(" ")
    };
    (0..header.iter().map(|row| row.width()).max().unwrap_or(0)).map(name).collect()
}

/// The names in a comment just above `first_line`, where `numpy.savetxt` puts them, or none.
fn commented_names(sample: &[Record], first_line: usize, head: &Head) -> Vec<String> {
    let is_above = |record: &&Record| record.line + 1 == first_line && record.is_comment(head.width);
    let Some(comment) = sample.iter().find(is_above) else { return Vec::new() };
    let mut names: Vec<String> = comment.cells().map(String::from).collect();
    names[0] = names[0].trim_start_matches(COMMENT_MARKS).trim_start().to_owned();
    if names[0].is_empty() && names.len() > head.width {
        names.remove(0);
    }
    let is_header =
        names.len() == head.width && Tally::of(names.iter().map(String::as_str), head.notation).numbers == 0;
    // A bare mark before a sentence of fitting length is no unnamed first column.
    let is_sentence = names[0].is_empty() && !head.has_row_names(&head.rows);
    if is_header && !is_sentence { names } else { Vec::new() }
}
