//! Workbooks of Excel and OpenDocument. A sheet is rewritten as text, a line for each row, so that one set of rules finds the table.

mod formulas;
mod sheet;

use std::io::{self, Cursor, Read};

use calamine::{Reader, SheetVisible};
use sheet::{Sheet, Workbook, damaged};

use super::{Format, Options, bytes, frame::Frame, names, quoted, text};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

const KEY: &str = "data.array";

pub fn read(bytes: &[u8], format: Format, options: &Options) -> Result<Frame> {
    let mut workbook = open(bytes, format)?;
    let mut notices = Vec::new();
    let name = choose_sheet(&mut workbook, options.array.as_deref(), &mut notices)?;
    let mut sheet = Sheet::read(&mut workbook, &name, |_| false)?;
    if !sheet.cells.is_empty() {
        let merged = match &mut workbook {
            Workbook::Xlsx(workbook) => workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?,
            Workbook::Xls(workbook) => workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?,
            // calamine does not tell which cells of an .ods file are merged.
            _ => Vec::new(),
        };
        sheet.unmerge(&merged)?;
    }
    let frame = text::read_cells(&sheet.to_text(options.is_scoring())?, options);
    let mut frame = formulas::ensure_saved(&sheet, frame, options).map_err(|error| match error {
        Error::Input(message) => Error::input(format!("sheet {}: {message}", quoted(&name))),
        other => other,
    })?;
    frame.notices.splice(0..0, notices);
    Ok(frame)
}

fn open(bytes: &[u8], format: Format) -> Result<Workbook<'_>> {
    let content = Cursor::new(bytes);
    if format == Format::Xls {
        ensure_memory(20.0 * bytes.len() as f64, "the workbook's cells")?;
        // An encrypted .xlsx file has the same container as an .xls file.
        let fault = |error| damaged(format!("{error}. If it has a password, save it without one"));
        return Reader::new(content).map(Workbook::Xls).map_err(fault);
    }
    ensure_bounded(bytes)?;
    match format {
        Format::Ods => Reader::new(content).map(Workbook::Ods).map_err(damaged),
        _ => Reader::new(content).map(Workbook::Xlsx).map_err(damaged),
    }
}

/// Refuses a workbook whose members are too large, or larger than they claim to be. calamine itself sets no limit.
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

/// Chooses the `wanted` sheet, or else the only one that has numbers. Hidden sheets count only if no visible one has
/// numbers.
fn choose_sheet(workbook: &mut Workbook, wanted: Option<&str>, notices: &mut Vec<String>) -> Result<String> {
    let mut sheets = workbook.sheet_names();
    if let Some(wanted) = wanted {
        let index = names::find(&sheets, wanted, "sheet", KEY)?;
        return Ok(sheets.swap_remove(index));
    }
    if sheets.len() > 1 {
        let is_number = |cell: &str| text::is_number(cell.trim_matches('"'));
        sheets.retain(|name| match Sheet::read(workbook, name, is_number) {
            Ok(sheet) => sheet.cells.last().is_some_and(|(_, cell)| is_number(cell)),
            Err(_) => true,
        });
        let is_visible = |name: &String| {
            workbook
                .sheets_metadata()
                .iter()
                .any(|sheet| sheet.name == *name && sheet.visible == SheetVisible::Visible)
        };
        let which = if sheets.len() > 1 { "visible one" } else { "one" };
        if sheets.iter().any(is_visible) {
            sheets.retain(is_visible);
        }
        if let [only] = &sheets[..] {
            notices.push(format!("read the sheet {}, the only {which} with numbers", quoted(only)));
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
