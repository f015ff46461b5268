//! Groups saved traces into the panels and curves of a figure.

use std::{collections::HashSet, path::Path};

use super::{
    captions,
    case::{Case, Method, Repeat},
};
use crate::{
    error::Result,
    results::{
        saved_traces::{self, SavedTrace},
        sweep_values::{CellFilter, SweepValues},
        trace::Trace,
    },
};

/// Adds the traces at `path` that the `filter` keeps to `cases`, with `prefix` before each name in the legend.
///
/// Cells that differ only in one algorithm's own settings share a panel, in which the other algorithms appear once.
pub fn read_saved(path: &Path, prefix: &str, filter: &CellFilter, cases: &mut Vec<Case>) -> Result<()> {
    let mut seen = HashSet::new();
    for SavedTrace { file, algorithm, problem, cell, .. } in saved_traces::find(path)? {
        let seed = cell.seed.iter().map(|seed| ("seed".to_owned(), seed.clone()));
        if !filter.keeps(&Vec::from_iter(cell.values.iter().cloned().chain(seed)))? {
            continue;
        }
        let SweepValues { shared, own } = SweepValues::of(&algorithm.label, &cell.values);
        let (title, repeat) = match cell.values.is_empty() {
            true => (cell.title, Some(cell.folder)),
            false => (captions::list(&shared), cell.seed),
        };
        let method = Method::of(&algorithm).in_sweep(prefix, &own);
        if seen.insert((title.clone(), algorithm.label, own, repeat)) {
            Case::titled(cases, &title).add(method, Repeat { trace: Trace::read(&file)?, problem });
        }
    }
    Ok(())
}
