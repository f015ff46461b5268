//! `drprox report`: one HTML file with the warnings, tables, figures and settings of a results folder.
//!
//! It shows the files that the folder's manifest lists, so a new figure or table of a run needs no code here.

mod files;
mod page;
mod sweep;

use std::{collections::BTreeSet, fs, path::Path};

use files::{add_figures, add_tables};
use page::Page;

use super::{figure::Layout, tuning, warnings::Digest};
use crate::{
    error::{Error, Result},
    results::{
        self,
        folder::{self, SUMMARY, SWEEP_MANIFEST},
        manifest::{CONFIG, RunManifest, SweepFlags, SweepManifest},
    },
};

/// The tables that are shown first, and unfolded.
const MAIN_TABLES: [&str; 2] = ["table.csv", "components/"];
/// The table that follows the figures of a fit, since it is long.
const LOADINGS: &str = "loadings/";
/// The trials of more tuned cells than this are not drawn.
const MAX_TUNING_FIGURES: usize = 24;

/// Makes the report of the run, tuning, fit or sweep in `folder`.
pub fn report(folder: &Path) -> Result<String> {
    let mut page = Page::default();
    if !folder.join(SUMMARY).is_file() {
        page.note("These results are not complete: the command has not finished.");
    }
    match (SweepManifest::read(folder), RunManifest::read(folder)) {
        (Some(sweep), _) => add_sweep(&mut page, folder, &sweep)?,
        (None, Some(run)) => add_run(&mut page, folder, &run),
        _ if folder.exists() => return Err(Error::file(folder, "this is no results folder of drprox")),
        _ => return Err(Error::file(folder, "it does not exist")),
    }
    let path = folder.canonicalize().map_err(|error| Error::file(folder, error))?;
    Ok(page.finish(&path.file_name().unwrap_or_default().to_string_lossy()))
}

fn add_run(page: &mut Page, folder: &Path, run: &RunManifest) {
    let samples = run.samples.map(|samples| format!("{samples} samples of ")).unwrap_or_default();
    let network = if run.agents > 1 { format!(", on {} agents", run.agents) } else { String::new() };
    page.note(&format!("{samples}{} features{network}.", run.features));
    page.warnings(run.warnings.iter().cloned());
    // With several algorithms, the files of each are folded away, since there are many. So is a solution whose
    // loadings are drawn too.
    let has_loadings = run.files.iter().any(|name| name.starts_with("loadings/") && name.ends_with(".svg"));
    let is_main = |name: &&String| match name.contains('/') {
        true => run.algorithms.len() == 1 && !(has_loadings && name.starts_with("solutions/")),
        // A fit whose loadings were searched had no rounds, so the files of a race say nothing about it.
        false => !run.is_searched_fit() || name.starts_with("path."),
    };
    let is_main_table =
        |name: &&String| is_main(name) && MAIN_TABLES.iter().any(|main| name.starts_with(main));
    page.heading("Results");
    add_tables(page, folder, run.files.iter().filter(is_main_table));
    if run.files.iter().filter(is_main).any(|name| name.starts_with("components/")) {
        page.note("In that table the adjusted variance is a sum of squares. The column variance has it as a variance.");
    }
    add_figures(page, folder, run.files.iter().filter(is_main));
    let is_loadings = |name: &&String| has_loadings && is_main(name) && name.starts_with(LOADINGS);
    add_tables(page, folder, run.files.iter().filter(is_loadings));
    add_trials(page, folder, "The trials of the search for each algorithm's steps.");
    page.heading("Details");
    for algorithm in &run.algorithms {
        let is_own = |name: &&String| !is_main(name) && folder::belongs_to(name, &algorithm.label);
        page.folded(&algorithm.label, |page| {
            add_tables(page, folder, run.files.iter().filter(is_own));
            add_figures(page, folder, run.files.iter().filter(is_own));
        });
    }
    page.folded("More tables", |page| {
        add_tables(
            page,
            folder,
            run.files.iter().filter(|name| is_main(name) && !is_main_table(name) && !is_loadings(name)),
        );
    });
    page.list("Notes", run.notices.iter().cloned());
    page.heading("Settings");
    add_config(page, folder);
}

fn add_sweep(page: &mut Page, folder: &Path, manifest: &SweepManifest) -> Result<()> {
    let cells: Vec<sweep::Cell> = manifest
        .cells
        .iter()
        .filter_map(|cell| Some((cell, RunManifest::read(&folder.join(&cell.folder))?)))
        .collect();
    let files = folder::listed(folder, SWEEP_MANIFEST).unwrap_or_default();
    let mut digest = Digest::default();
    for (cell, run) in &cells {
        for warning in &run.warnings {
            digest.add(
                &cell.folder,
                run.algorithms.iter().map(|algorithm| algorithm.label.as_str()),
                warning,
            );
        }
    }
    // The folder of `drprox reproduce` has no config, and its tables are not those of one sweep.
    let is_sweep = manifest.config.is_some();
    if is_sweep {
        page.note(&format!("A sweep of {} cells.", manifest.cells.len()));
    }
    page.warnings(digest.lines());
    page.heading("Results");
    if is_sweep && folder.join(SUMMARY).is_file() {
        sweep::add_comparison(page, folder, &cells)?;
    }
    add_figures(page, folder, &files);
    if sweep::tuned_cells(&cells).next().is_some() {
        page.heading("Tuning");
        page.table(
            "The values that were chosen, by the median over the seeds.",
            &sweep::chosen_values(&cells),
        );
        for (cell, _) in sweep::tuned_cells(&cells).take(MAX_TUNING_FIGURES) {
            page.folded(&format!("The trials of {}", cell.title), |page| {
                add_trials(page, &folder.join(&cell.folder), &cell.title)
            });
        }
    }
    page.heading("Details");
    page.folded("More tables", |page| {
        add_tables(page, folder, files.iter().filter(|name| !name.contains('/')))
    });
    page.list("Notes", BTreeSet::from_iter(cells.iter().flat_map(|(_, run)| run.notices.iter().cloned())));
    if let Some((first, _)) = cells.first() {
        page.heading("Settings");
        if let Some(flags) = &manifest.flags {
            page.code(&command(flags));
        }
        page.note(&format!("The settings of its first cell, {}:", first.folder));
        add_config(page, &folder.join(&first.folder));
    }
    Ok(())
}

/// Adds the figure of the trials that `folder` holds, if it holds any.
fn add_trials(page: &mut Page, folder: &Path, caption: &str) {
    if let Ok(panels) = tuning::panels(&folder.join(results::tuning::FILE)) {
        page.figure(caption, &Layout::default().arrange(&panels, 1).svg());
    }
}

fn add_config(page: &mut Page, folder: &Path) {
    match files::size(folder, CONFIG).and_then(|_| fs::read_to_string(folder.join(CONFIG)).ok()) {
        Some(config) => page.code(&config),
        None => page.note(&format!("{CONFIG} cannot be read.")),
    }
}

/// The command of a sweep, with each flag on a line of its own.
fn command(flags: &SweepFlags) -> String {
    let config = flags.config.as_ref().map(|path| format!(" {}", path.display())).unwrap_or_default();
    let mut lines = vec![format!("drprox sweep{config}")];
    let repeats = Vec::from_iter(flags.repeats.map(|count| count.to_string()));
    let lambda = Vec::from_iter(flags.lambda.clone());
    let lists = [
        ("lambda", &lambda),
        ("vary", &flags.vary),
        ("repeats", &repeats),
        ("set", &flags.set),
        ("algorithm", &flags.algorithm),
        ("search", &flags.search),
    ];
    for (flag, values) in lists {
        lines.extend(values.iter().map(|value| format!("--{flag} {value}")));
    }
    lines.extend(flags.tune.then(|| "--tune".into()));
    lines.join(" \\\n  ")
}
