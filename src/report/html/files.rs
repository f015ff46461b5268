//! Shows the files that a folder's manifest lists, whatever they are: each SVG as a figure, and each CSV as a table.

use std::{fs, path::Path};

use super::page::Page;
use crate::{
    error::Result,
    read::formula,
    report::table::{OBJECTIVE, Table, brief},
    results::sheet::Reader,
};

/// The tables that are left out: they are long, other files show them, or they describe single samples.
const HIDDEN_TABLES: [&str; 4] = ["traces/", "scores/", "solutions/", "weights.csv"];
const MAX_ROWS: usize = 200;
/// A larger figure is only named.
const MAX_FIGURE_BYTES: u64 = 4 << 20;

/// Adds the figures among the files with these `names`.
pub fn add_figures<'a>(page: &mut Page, folder: &Path, names: impl IntoIterator<Item = &'a String>) {
    for name in names.into_iter().filter(|name| name.ends_with(".svg")) {
        match size(folder, name) {
            Some(0..=MAX_FIGURE_BYTES) => match fs::read_to_string(folder.join(name)) {
                Ok(svg) => page.figure(name, &svg),
                Err(error) => page.note(&format!("{name} cannot be read: {error}")),
            },
            Some(_) => page.note(&format!("{name} is too large to be shown here.")),
            None => {}
        }
    }
}

/// Adds the tables among the files with these `names`.
pub fn add_tables<'a>(page: &mut Page, folder: &Path, names: impl IntoIterator<Item = &'a String>) {
    let is_shown = |name: &&String| {
        name.ends_with(".csv") && !HIDDEN_TABLES.iter().any(|hidden| name.starts_with(hidden))
    };
    for name in names.into_iter().filter(is_shown).filter(|name| size(folder, name).is_some()) {
        match read_table(&folder.join(name)) {
            Ok((table, true)) => page.table(name, &table),
            Ok((table, false)) => page.table(&format!("{name}, its first {MAX_ROWS} rows"), &table),
            Err(error) => page.note(&error.to_string()),
        }
    }
}

/// The size of a file of the folder. A link that leads out of the folder does not count, since a report is passed on.
pub fn size(folder: &Path, name: &str) -> Option<u64> {
    let path = folder
        .join(name)
        .canonicalize()
        .ok()
        .filter(|path| folder.canonicalize().is_ok_and(|folder| path.starts_with(folder)))?;
    path.metadata().ok().filter(fs::Metadata::is_file).map(|file| file.len())
}

/// Reads the first rows of a CSV file, and whether those are all. Columns without any value are left out.
fn read_table(path: &Path) -> Result<(Table, bool)> {
    let mut reader = Reader::open(path)?;
    let rows = reader.by_ref().take(MAX_ROWS).collect::<Result<Vec<_>, _>>()?;
    let mut table = Table::default();
    for (column, heading) in reader.header.iter().enumerate() {
        // Spaces let a heading break into lines.
        let heading =
            &formula::unescaped(heading).replace("function_value", OBJECTIVE.heading).replace('_', " ");
        let cells = || rows.iter().map(|row| &row[column]);
        let is_name = ["label", "algorithm", "feature", "features"].contains(&heading.as_str());
        if cells().all(str::is_empty) {
            continue;
        } else if !is_name && cells().all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok()) {
            let shown = |cell: &str| {
                if cell.parse::<i64>().is_ok() {
                    cell.into()
                } else {
                    cell.parse().map(brief).unwrap_or_default()
                }
            };
            table.numbers(heading, cells().map(shown));
        } else {
            table.text(heading, cells().map(|cell| formula::unescaped(cell).to_owned()));
        }
    }
    Ok((table, reader.next().is_none()))
}
