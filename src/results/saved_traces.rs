//! Finds the traces in a results folder, and what is known about each.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::{
    legacy,
    manifest::{AlgorithmRecord, CellRecord, RunManifest, SweepManifest},
};
use crate::error::{Error, Result};

/// A trace file with its place in a run and a sweep.
pub struct SavedTrace {
    pub file: PathBuf,
    pub algorithm: AlgorithmRecord,
    /// Traces with the same text here minimize the same objective. It is `None` for a file outside any run's folder.
    pub problem: Option<String>,
    /// Whether its run was to stop at a tolerance.
    pub has_tolerance: bool,
    /// Outside a sweep, all its fields are empty.
    pub cell: CellRecord,
}

/// Lists the traces at `path`, which may be a trace, a run's folder or a sweep's folder.
pub fn find(path: &Path) -> Result<Vec<SavedTrace>> {
    let traces = if path.is_file() {
        let run = path.parent().filter(|folder| folder.ends_with("traces")).and_then(Path::parent);
        let manifest = run.and_then(RunManifest::read).unwrap_or_default();
        vec![describe(path.into(), run, &manifest, CellRecord::default())]
    } else if let Some(sweep) = SweepManifest::read(path) {
        sweep.cells.iter().flat_map(|cell| of_run(&path.join(&cell.folder), cell)).collect()
    } else {
        of_run(path, &CellRecord::default())
    };
    if traces.is_empty() {
        return Err(Error::file(
            path,
            if path.exists() { "it holds no traces" } else { "it does not exist" },
        ));
    }
    Ok(traces)
}

/// Lists the traces of one run in the order of its race. Files that were added to `traces/` follow, by name.
fn of_run(run: &Path, cell: &CellRecord) -> Vec<SavedTrace> {
    let manifest = RunManifest::read(run).unwrap_or_default();
    let entries = fs::read_dir(run.join("traces")).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "csv"));
    let position = |file: &Path| manifest.files.iter().position(|name| file.ends_with(name));
    files.sort_by_cached_key(|file| (position(file).unwrap_or(usize::MAX), file.clone()));
    files.into_iter().map(|file| describe(file, Some(run), &manifest, cell.clone())).collect()
}

fn describe(file: PathBuf, run: Option<&Path>, manifest: &RunManifest, cell: CellRecord) -> SavedTrace {
    let label = file.file_stem().unwrap_or_default().to_string_lossy();
    let listed = manifest.algorithms.iter().find(|algorithm| algorithm.label == label);
    let algorithm = listed.cloned().unwrap_or_else(|| legacy::guess_algorithm(&label));
    // Without a hash, it is only known that the traces of one folder share their problem.
    let problem = manifest.problem_hash.clone().or_else(|| Some(run?.display().to_string()));
    SavedTrace { file, algorithm, problem, has_tolerance: manifest.tolerance.is_some(), cell }
}
