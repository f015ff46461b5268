//! The part of a report that compares the cells of a sweep.

use std::path::Path;

use super::page::Page;
use crate::{
    engine::Status,
    error::Result,
    plot::Picture,
    report::{
        figure::{FinalValues, Layout, captions},
        table::{SweepLines, Table, brief},
    },
    results::{
        folder::SUMMARY,
        manifest::{CellRecord, RunManifest},
        summary::{self, Line},
        sweep_values::CellFilter,
    },
};

/// A cell with the manifest of its run.
pub type Cell<'a> = (&'a CellRecord, RunManifest);

/// Adds the tables of the sweep in `folder`, and the figures of its final values.
pub fn add_comparison(page: &mut Page, folder: &Path, cells: &[Cell]) -> Result<()> {
    let lines = summary::read(&folder.join(SUMMARY))?;
    let mut keys = summary::varied_keys(folder);
    keys.truncate(keys.len().saturating_sub(usize::from(cells.iter().any(|(cell, _)| cell.seed.is_some()))));
    let algorithms = cells.iter().flat_map(|(_, run)| &run.algorithms);
    let legends = algorithms
        .filter_map(|algorithm| Some((algorithm.label.clone(), algorithm.legend.clone()?)))
        .collect();
    let has_converged = lines.iter().any(|line| line.status == Status::Converged);
    let has_tolerance = has_converged || cells.iter().any(|(_, run)| run.tolerance.is_some());
    let sweep = SweepLines { keys: &keys, lines: &lines, has_tolerance, legends: &legends };
    page.table(sweep.compact_caption(), &sweep.compact());
    page.folded("How the runs ended", |page| {
        page.table("The median over the seeds, and their range in brackets.", &sweep.overview())
    });

    // A figure that this sweep cannot have, as one with too many panels, is left out.
    let mut add = |caption: &str, picture: Result<Picture>| {
        picture.iter().for_each(|picture| page.figure(caption, &picture.svg()))
    };
    if has_converged {
        let profile = read(folder, None).and_then(|finals| Layout::default().draw_profiles(&finals));
        add(
            "Performance profile: in what fraction of the races a method is within a multiple of the fewest rounds.",
            profile,
        );
    }
    let sigma = varies_sigma(&lines).then_some("spectral_gap").filter(|_| has_converged);
    for x in keys.iter().map(String::as_str).chain(sigma) {
        let y = if has_converged && x != "lambda" { vec!["round".into()] } else { Vec::new() };
        let layout = Layout { x: vec![x.into()], y, ..Layout::default() };
        add(
            &format!("The final values against {}.", captions::key(x)),
            read(folder, Some(x)).and_then(|finals| layout.draw_final_values(&finals)),
        );
    }
    Ok(())
}

fn read(folder: &Path, x: Option<&str>) -> Result<FinalValues> {
    let mut finals = FinalValues::default();
    finals.read(folder, x, "", &CellFilter::default()).map(|()| finals)
}

fn varies_sigma(lines: &[Line]) -> bool {
    lines.iter().any(|line| line.sigma != lines[0].sigma)
}

/// The cells whose steps were searched. Of those that differ only in their seeds, it gives the first.
pub fn tuned_cells<'a>(cells: &'a [Cell<'a>]) -> impl Iterator<Item = &'a Cell<'a>> {
    cells
        .chunk_by(|a, b| a.0.title == b.0.title)
        .map(|repeats| &repeats[0])
        .filter(|(_, run)| run.tuning.is_some())
}

/// Makes the table of the values that tuning chose in each cell.
pub fn chosen_values(cells: &[Cell]) -> Table {
    let mut rows = Vec::new();
    for (cell, run) in tuned_cells(cells) {
        for (label, values) in run.tuning.iter().flat_map(|tuning| &tuning.chosen) {
            let values: Vec<_> =
                values.iter().map(|(key, value)| format!("{key} = {}", brief(*value))).collect();
            rows.push([cell.title.clone(), label.clone(), values.join(", ")]);
        }
    }
    let mut table = Table::default();
    for (index, heading) in ["cell", "algorithm", "chosen"].into_iter().enumerate() {
        table.text(heading, rows.iter().map(|row| row[index].clone()));
    }
    table
}
