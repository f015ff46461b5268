//! Detects formulas that have no saved value. Programs such as openpyxl write a workbook without computing it.

use std::collections::HashSet;

use super::sheet::{Position, Sheet};
use crate::{
    error::Result,
    read::{Options, frame::Frame},
};

const REMEDY: &str = "Open and save the workbook in a spreadsheet program, so that its formulas get values";

/// Passes on the `frame` that was read from the `sheet`, but refuses it if a needed cell is a formula without a value.
pub fn ensure_saved(sheet: &Sheet, mut frame: Result<Frame>, options: &Options) -> Result<Frame> {
    if let Some(position) = first_needed(sheet, frame.as_ref().ok(), options) {
        refuse!("the formula in cell {} has no saved value. {REMEDY}.", address(position));
    }
    if let (Ok(frame), (2.., 0)) = (&mut frame, sheet.formulas) {
        frame
            .notices
            .push(format!("all formulas have the value 0, and may never have been computed. {REMEDY}"));
    }
    frame
}

/// Finds the first formula without a value that is neither in a dropped column nor in a skipped row.
fn first_needed(sheet: &Sheet, frame: Option<&Frame>, options: &Options) -> Option<Position> {
    sheet.unsaved.first()?;
    let headings =
        sheet.cells.iter().filter(|(_, text)| text.starts_with('"') && options.drops(text.trim_matches('"')));
    let dropped: HashSet<u32> = headings.map(|((_, column), _)| *column).collect();
    let lines = frame.and_then(|frame| frame.rows.numbers.as_deref());
    sheet.unsaved.chunk_by(|a, b| a.0 == b.0).find_map(|formulas| {
        let (row, line) = (formulas[0].0, formulas[0].0 as usize + 1);
        let is_needed = lines.is_none_or(|lines| {
            // A row that holds only such formulas looks blank, so it is not among the frame's lines. It is needed all
            // the same, unless it is a single cell above the table, which is a title.
            let has_vanished =
                sheet.rows(row, row).is_empty() && (formulas.len() > 1 || lines.first() < Some(&line));
            (has_vanished && line > options.text.skip.unwrap_or(0)) || lines.binary_search(&line).is_ok()
        });
        formulas.iter().copied().find(|(_, column)| is_needed && !dropped.contains(column))
    })
}

/// A cell's address as a spreadsheet shows it, such as `AB12`.
fn address((row, column): Position) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = places.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{}", letters.iter().rev().collect::<String>(), u64::from(row) + 1)
}
