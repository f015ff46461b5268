//! The traces of a saved results folder.

use std::{
    collections::HashSet,
    fs,
    path::{Path, PathBuf},
};

use super::{
    case::{Case, KINDS, Method},
    varied::{self, SweepValue, SweepValues},
};
use crate::{
    error::{Error, Result},
    results::{
        folder,
        folder::{RUN_MANIFEST, SWEEP_MANIFEST},
        trace::Trace,
    },
};

/// A run's folder, and its place in a sweep.
#[derive(Default)]
pub struct Cell {
    pub folder: PathBuf,
    title: String,
    /// Without the seed of the repeats. Empty if only the title is known.
    choices: Vec<SweepValue>,
    seed: String,
}

/// Adds what is saved at `path`, be it a trace, a run or a sweep, with `prefix` before each name.
///
/// The values of an algorithm's own settings share a panel, where the other algorithms appear once.
pub fn read_saved(path: &Path, prefix: &str, cases: &mut Vec<Case>) -> Result<()> {
    let mut seen = HashSet::new();
    for cell in cells(path) {
        let files = if path.is_file() { vec![path.to_owned()] } else { trace_files(&cell.folder) };
        for file in files {
            let run = file.parent().filter(|folder| folder.ends_with("traces"));
            let label = file.file_stem().unwrap_or_default().to_string_lossy();
            let method = method(run.and_then(Path::parent), &label);
            let choices = SweepValues::of(&label, &cell.choices);
            let title =
                if cell.choices.is_empty() { cell.title.clone() } else { varied::readable(&choices.shared) };
            if seen.insert((title.clone(), label.to_string(), choices.own.clone(), cell.seed.clone())) {
                Case::titled(cases, &title).add(named(method, prefix, &choices.own), Trace::read(&file)?);
            }
        }
    }
    match seen.is_empty() {
        true => {
            Err(Error::file(path, if path.exists() { "it holds no traces" } else { "it does not exist" }))
        }
        false => Ok(()),
    }
}

/// With its own settings after its name.
pub fn named(method: Method, prefix: &str, own: &[SweepValue]) -> Method {
    let settings = if own.is_empty() { String::new() } else { format!(", {}", varied::readable(own)) };
    Method { affixes: [prefix.into(), settings], ..method }
}

/// What the config in the folder `run` says of `label`. Without one, the label may still be a kind.
pub fn method(run: Option<&Path>, label: &str) -> Method {
    let config =
        run.and_then(|run| fs::read_to_string(run.join("config.toml")).ok()?.parse::<toml::Table>().ok());
    let entries = config.as_ref().and_then(|config| config.get("algorithm")?.as_array());
    let entry = entries
        .into_iter()
        .flatten()
        .find(|entry| entry.get("label").is_some_and(|own| own.as_str() == Some(label)));
    let text = |key| entry?.get(key)?.as_str();
    let kind = text("kind").or(KINDS.contains(&label).then_some(label));
    Method { name: text("legend").unwrap_or(label).into(), ..Method::new(label, kind.unwrap_or_default()) }
}

/// Those of the sweep at `path`, or else `path` itself.
pub fn cells(path: &Path) -> Vec<Cell> {
    let Some(sweep) = folder::manifest(path, SWEEP_MANIFEST) else {
        return vec![Cell { folder: path.into(), ..Cell::default() }];
    };
    let cell = |cell: &serde_json::Value| {
        let (name, title) =
            (cell["folder"].as_str().filter(|name| folder::is_inside(name))?, cell["title"].as_str()?);
        let mut choices = choices_in(name).unwrap_or_default();
        let is_repeat =
            |(key, value): &mut SweepValue| key == "seed" && !title.ends_with(&format!("seed = {value}"));
        let seed = choices.pop_if(is_repeat).map(|(_, seed)| seed);
        let seed = seed.or(choices.is_empty().then(|| name.into())).unwrap_or_default();
        Some(Cell { folder: path.join(name), title: title.into(), choices, seed })
    };
    sweep["cells"].as_array().into_iter().flatten().filter_map(cell).collect()
}

/// From a cell's name, such as `lambda=0.05,seed=1`, unless that was too long to be kept whole.
fn choices_in(name: &str) -> Option<Vec<SweepValue>> {
    let decoded = |text: &str| {
        let mut parts = text.split('%');
        let mut bytes = Vec::from(parts.next()?);
        for part in parts {
            bytes.push(u8::from_str_radix(part.get(..2)?, 16).ok()?);
            bytes.extend(part[2..].bytes());
        }
        String::from_utf8(bytes).ok().filter(|_| !text.contains('~'))
    };
    let choice =
        |choice: &str| choice.split_once('=').and_then(|(key, value)| decoded(key).zip(decoded(value)));
    name.split(',').map(choice).collect()
}

/// In the order of the run, and then any others by name.
fn trace_files(run: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(run.join("traces")).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "csv"));
    let manifest = folder::manifest(run, RUN_MANIFEST).unwrap_or_default();
    let place =
        |file: &Path| folder::listed(&manifest).position(|name| file.ends_with(name)).unwrap_or(usize::MAX);
    files.sort_by_cached_key(|file| (place(file), file.clone()));
    files
}
