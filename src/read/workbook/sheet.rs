//! The cells of one sheet, as text.

use std::{collections::BTreeMap, io::Cursor};

use calamine::{Data, Dimensions, ExcelDateTime, Reader, Sheets, Xlsx};

use crate::{
    error::{Error, Result},
    read::{frame::TEXT_BYTES, text::in_quotes},
    runtime::limits::ensure_memory,
};

pub type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// A cell's row and column, from 0.
pub type Position = (u32, u32);

#[derive(Default)]
pub struct Sheet {
    /// The cells that are not empty, row by row.
    pub cells: Vec<(Position, String)>,
    /// The formulas that were saved without a value.
    pub unsaved: Vec<Position>,
    /// How many formulas have the value 0, and how many another.
    pub formulas: (usize, usize),
}

pub fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read the workbook: {error}"))
}

impl Sheet {
    /// Reads the sheet called `name`, and stops early after a cell for which `is_last` is true.
    pub fn read(workbook: &mut Workbook, name: &str, is_last: impl Fn(&str) -> bool) -> Result<Self> {
        if let Workbook::Xlsx(workbook) = workbook {
            return Self::read_xlsx(workbook, name, is_last);
        }
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let ((top, left), mut sheet) = (range.start().unwrap_or_default(), Self::default());
        for (row, column, value) in range.used_cells() {
            sheet.cells.push(((top + row as u32, left + column as u32), cell_text(value)));
            if sheet.cells.last().is_some_and(|(_, text)| is_last(text)) {
                break;
            }
        }
        Ok(sheet)
    }

    /// Reads cell by cell, which takes less memory, and shows the formulas that have no saved value.
    fn read_xlsx(
        workbook: &mut Xlsx<Cursor<&[u8]>>,
        name: &str,
        is_last: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        /// The most rows that Excel allows.
        const MAX_ROWS: u32 = 1 << 20;
        let (mut sheet, mut size) = (Self::default(), 0);
        let mut reader = match workbook.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(sheet),
            reader => reader.map_err(damaged)?,
        };
        while !sheet.cells.last().is_some_and(|(_, text)| is_last(text))
            && let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)?
        {
            let text = cell_text(&cell.value.into());
            // Check the memory cell by cell, since any number of cells may refer to one long shared string.
            size += text.len();
            ensure_memory(4.0 * size as f64, "the workbook's text")?;
            match text.as_str() {
                _ if cell.formula.is_none() => {}
                "" => sheet.unsaved.push(cell.pos),
                "0" => sheet.formulas.0 += 1,
                _ => sheet.formulas.1 += 1,
            }
            if !text.is_empty() {
                sheet.cells.push((cell.pos, text));
            }
        }
        let cells = &mut sheet.cells;
        cells.sort_by_key(|(position, _)| *position);
        if cells.last().is_some_and(|((row, _), _)| *row >= MAX_ROWS)
            || cells.windows(2).any(|two| two[0].0 == two[1].0)
        {
            return Err(damaged("a cell is out of place"));
        }
        Ok(sheet)
    }

    /// The cells from row `first` to row `last`.
    pub fn rows(&self, first: u32, last: u32) -> &[(Position, String)] {
        let cells = &self.cells[self.cells.partition_point(|((row, _), _)| *row < first)..];
        &cells[..cells.partition_point(|((row, _), _)| *row <= last)]
    }

    /// The columns that are not empty throughout.
    pub fn columns(&self) -> Vec<u32> {
        let mut columns: Vec<u32> = self.cells.iter().map(|((_, column), _)| *column).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Copies the value of each merged range from its first cell to its other cells.
    ///
    /// Two kinds of range stay one cell. A range that is alone in its row is a title or a footnote. A text that is the
    /// only wide range of its row would give all its columns the same name.
    pub fn unmerge(&mut self, ranges: &[Dimensions]) -> Result<()> {
        let (columns, mut copies, mut size) = (self.columns(), BTreeMap::new(), 0.0);
        let find = |position| self.cells.binary_search_by_key(&position, |(position, _)| *position).ok();
        let mut wide_ranges = BTreeMap::new();
        for range in ranges.iter().filter(|range| range.start.1 < range.end.1) {
            *wide_ranges.entry(range.start.0).or_insert(0) += 1;
        }
        for &Dimensions { start, end } in ranges {
            let Some((_, text)) = find(start).map(|index| &self.cells[index]) else { continue };
            let spanned = &columns[columns.partition_point(|&column| column < start.1)..];
            let spanned = &spanned[..spanned.partition_point(|&column| column <= end.1)];
            if spanned.len() > 2 && text.starts_with('"') && wide_ranges.get(&start.0) == Some(&1) {
                continue;
            }
            for row in self.rows(start.0, end.0).chunk_by(|a, b| a.0.0 == b.0.0) {
                size += spanned.len() as f64 * (TEXT_BYTES + text.len() as f64);
                ensure_memory(4.0 * size, "the merged cells")?;
                if row.iter().any(|(position, _)| *position != start) {
                    let positions = spanned.iter().map(|&column| (row[0].0.0, column));
                    copies.extend(
                        positions
                            .filter(|&position| find(position).is_none())
                            .map(|position| (position, text.clone())),
                    );
                }
            }
        }
        self.cells.extend(copies);
        self.cells.sort_by_key(|(position, _)| *position);
        Ok(())
    }

    /// Writes the sheet as tab-separated lines of equal width, without the columns that are empty throughout. With
    /// `keeps_empty_rows`, an empty row gets its tabs too, and so stands for a sample without values.
    pub fn to_text(&self, keeps_empty_rows: bool) -> Result<String> {
        let (columns, rows) = (self.columns(), self.cells.chunk_by(|a, b| a.0.0 == b.0.0));
        let last_row = self.cells.last().map_or(0, |((row, _), _)| *row as usize);
        let count = if keeps_empty_rows { last_row } else { rows.clone().count() };
        ensure_memory(10.0 * count as f64 * columns.len() as f64, "the sheet")?;
        let empty_row = "\t".repeat(if keeps_empty_rows { columns.len().saturating_sub(1) } else { 0 });

        let (mut text, mut line) = (String::new(), 0);
        for row in rows {
            let ((number, _), _) = row[0];
            for passed in line..number {
                text.push('\n');
                text.push_str(if passed + 1 < number { &empty_row } else { "" });
            }
            line = number;
            let mut row = row.iter().peekable();
            let cell = |column: &u32| row.next_if(|cell| cell.0.1 == *column).map_or("", |cell| &cell.1);
            text.push_str(&columns.iter().map(cell).collect::<Vec<_>>().join("\t"));
        }
        Ok(text)
    }
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::Empty => String::new(),
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number.to_string(),
        Data::Bool(truth) => truth.to_string(),
        Data::Error(error) => error.to_string(),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => in_quotes(text),
        Data::DateTime(moment) => date_text(moment),
    }
}

/// Formats a date, a date with a time, a time of day or a duration. Each is stored as a number of days.
fn date_text(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        let (sign, seconds) = (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400.0 + 1e-3) as u64);
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    match moment.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
