//! Excel workbooks. A sheet is rewritten as text, a line for each row, so that one set of rules finds the table.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use super::{
    Delimiter, Options, bytes,
    frame::Frame,
    names, quoted,
    text::{self, in_quotes},
};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

const KEY: &str = "data.array";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// A cell's row and column, from 0, and its text.
type Cell = ((u32, u32), String);

pub fn read(bytes: &[u8], options: &Options) -> Result<Frame> {
    ensure_bounded(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut notices = Vec::new();
    let sheet = choose_sheet(&mut workbook, options.array.as_deref(), &mut notices)?;
    let table = to_text(cells(&mut workbook, &sheet, |_| false)?)?;
    let mut frame =
        text::read(&table, Some(Delimiter::Character(b'\t')), options).map_err(|error| match error {
            Error::Input(message) => Error::input(format!("sheet {}: {message}", quoted(&sheet))),
            other => other,
        })?;
    frame.notices.splice(0..0, notices);
    Ok(frame)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read the workbook: {error}"))
}

/// Checks the sizes that the members claim, and that they keep to them: calamine sets no limit.
fn ensure_bounded(bytes: &[u8]) -> Result<()> {
    let mut archive = bytes::open_archive(bytes)?;
    let mut total = 0_u64;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(bytes::damaged_archive)?;
        let claimed = member.size();
        total = total.saturating_add(claimed);
        bytes::ensure_size(total, "the unpacked workbook")?;
        ensure_memory(4.0 * total as f64, "the workbook's cells")?;
        if io::copy(&mut member.take(claimed + 1), &mut io::sink()).map_err(bytes::damaged_archive)? > claimed
        {
            return Err(bytes::damaged_archive("a member is larger than it claims"));
        }
    }
    Ok(())
}

/// The `wanted` sheet, or else the only one that has numbers.
fn choose_sheet(workbook: &mut Workbook, wanted: Option<&str>, notices: &mut Vec<String>) -> Result<String> {
    let mut sheets = workbook.sheet_names();
    if let Some(wanted) = wanted {
        let index = names::find(&sheets, wanted, "sheet", KEY)?;
        return Ok(sheets.swap_remove(index));
    }
    if sheets.len() > 1 {
        let is_number = |cell: &Cell| text::is_number(cell.1.trim_matches('"'));
        sheets.retain(|sheet| match cells(workbook, sheet, is_number) {
            Ok(cells) => cells.last().is_some_and(is_number),
            Err(_) => true,
        });
        if let [only] = &sheets[..] {
            notices.push(format!("read the sheet {}, the only one with numbers", quoted(only)));
        }
    }
    match &sheets[..] {
        [] => refuse!("no sheet of the workbook holds numbers"),
        [only] => Ok(only.clone()),
        _ => {
            let sheets = names::list(sheets.iter().map(|sheet| quoted(sheet)));
            refuse!("the workbook has several sheets: {sheets}. Choose one with `{KEY}`.")
        }
    }
}

/// The cells of a sheet that are not empty, up to the first that `is_last`.
fn cells(workbook: &mut Workbook, sheet: &str, is_last: impl Fn(&Cell) -> bool) -> Result<Vec<Cell>> {
    let mut reader = match workbook.worksheet_cells_reader(sheet) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
        reader => reader.map_err(damaged)?,
    };
    let (mut cells, mut size) = (Vec::new(), 0);
    while !cells.last().is_some_and(&is_last)
        && let Some(cell) = reader.next_cell().map_err(damaged)?
    {
        let text = spell(cell.get_value());
        // One long shared string may stand in any number of cells.
        size += text.len();
        ensure_memory(4.0 * size as f64, "the workbook's text")?;
        if !text.is_empty() {
            cells.push((cell.get_position(), text));
        }
    }
    Ok(cells)
}

fn spell(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => in_quotes(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => in_quotes(text),
        DataRef::DateTime(moment) => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
    }
}

/// Tab-separated lines of equal width, without the columns that are empty throughout.
fn to_text(mut cells: Vec<Cell>) -> Result<String> {
    /// Excel has no more.
    const ROWS: u32 = 1 << 20;
    cells.sort_by_key(|(position, _)| *position);
    if cells.last().is_some_and(|((row, _), _)| *row >= ROWS)
        || cells.windows(2).any(|two| two[0].0 == two[1].0)
    {
        return Err(damaged("a cell is out of place"));
    }
    let mut columns: Vec<u32> = cells.iter().map(|((_, column), _)| *column).collect();
    columns.sort_unstable();
    columns.dedup();
    let rows = cells.chunk_by(|a, b| a.0.0 == b.0.0);
    ensure_memory(10.0 * rows.clone().count() as f64 * columns.len() as f64, "the sheet")?;

    let (mut text, mut line) = (String::new(), 0);
    for row in rows {
        let ((number, _), _) = row[0];
        text.extend((line..number).map(|_| '\n'));
        line = number;
        let mut row = row.iter().peekable();
        let cell = |column: &u32| row.next_if(|cell| cell.0.1 == *column).map_or("", |cell| &cell.1);
        text.push_str(&columns.iter().map(cell).collect::<Vec<_>>().join("\t"));
    }
    Ok(text)
}
