//! Reconstructs what releases before 0.3 did not record. No other file infers a fact from a name.

use std::{fs, path::Path};

use toml::{Table, Value};

use super::{
    manifest::{AlgorithmRecord, CONFIG, CellRecord, RunManifest},
    sweep_values::SweepValue,
};
use crate::{algorithm, collective::facts::Facts, read::checksum};

/// Fills in the algorithms and the problem's hash from the saved config, if the manifest lacks them.
pub fn complete_run(manifest: &mut RunManifest, folder: &Path) {
    if !manifest.algorithms.is_empty() {
        return;
    }
    let config = fs::read_to_string(folder.join(CONFIG)).ok().and_then(|text| text.parse::<Table>().ok());
    let config = config.unwrap_or_default();
    let labels = manifest.files.iter().filter_map(|file| file.strip_prefix("traces/")?.strip_suffix(".csv"));
    let algorithm = |label| configured_algorithm(&config, label).unwrap_or_else(|| guess_algorithm(label));
    manifest.algorithms = labels.map(algorithm).collect();
    manifest.problem_hash = manifest.hash_problem(&config, seed_of_random_data(&config));
}

fn configured_algorithm(config: &Table, label: &str) -> Option<AlgorithmRecord> {
    let mut entries = config.get("algorithm")?.as_array()?.iter();
    let entry = entries.find(|entry| entry.get("label").and_then(Value::as_str) == Some(label))?;
    let text = |key| entry.get(key).and_then(Value::as_str).map(String::from);
    Some(AlgorithmRecord { label: label.into(), kind: text("kind")?, legend: text("legend"), checksum: None })
}

/// Describes the algorithm of a trace that no manifest lists. A label that is the name of a kind is taken as that kind.
pub fn guess_algorithm(label: &str) -> AlgorithmRecord {
    let kind = if algorithm::descriptor(label).is_some() { label } else { "" };
    AlgorithmRecord { label: label.into(), kind: kind.into(), ..AlgorithmRecord::default() }
}

/// Returns the config's seed if its data was generated or split at random.
fn seed_of_random_data(config: &Table) -> Option<u64> {
    let data = config.get("data")?;
    let is_random = data.get("synthetic").is_some()
        || matches!(data.get("split").and_then(Value::as_str), Some("shuffled" | "dirichlet"));
    config.get("seed")?.as_integer().filter(|_| is_random).map(|seed| seed as u64)
}

/// Fills in a cell's values from the name of its folder, such as `lambda=0.05,seed=1`, if the manifest lacks them.
pub fn complete_cell(cell: &mut CellRecord) {
    if cell.values.is_empty() && cell.seed.is_none() {
        cell.values = values_in_folder_name(&cell.folder).unwrap_or_default();
        // A seed that was varied like any other key is in the title. That of `--repeats` is not.
        let is_repeat = |(key, value): &mut SweepValue| {
            key == "seed" && !cell.title.ends_with(&format!("seed = {value}"))
        };
        cell.seed = cell.values.pop_if(is_repeat).map(|(_, seed)| seed);
    }
}

/// Returns `None` for a name that was shortened, which a `~` marks.
fn values_in_folder_name(name: &str) -> Option<Vec<SweepValue>> {
    let value = |assignment: &str| {
        let (key, value) = assignment.split_once('=')?;
        percent_decoded(key).zip(percent_decoded(value))
    };
    if name.contains('~') { None } else { name.split(',').map(value).collect() }
}

fn percent_decoded(text: &str) -> Option<String> {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next()?);
    for part in parts {
        bytes.push(u8::from_str_radix(part.get(..2)?, 16).ok()?);
        bytes.extend(part[2..].bytes());
    }
    String::from_utf8(bytes).ok()
}

/// Adds `bytes_sent` to a trace that has only `floats_sent`. The first release sent 8 bytes for every float.
pub fn add_bytes_sent(columns: &mut Vec<String>, rows: &mut [Vec<f64>]) {
    let position = |name| columns.iter().position(|column| column == name);
    if let (Some(floats), None) = (position("floats_sent"), position("bytes_sent")) {
        columns.push("bytes_sent".into());
        for row in rows {
            row.push(8.0 * row[floats]);
        }
    }
}

/// The checksum by which the second release recognized a finished search for steps.
pub fn tuning_origin(settings: &Facts, keys: &[String], input_checksum: &str) -> String {
    checksum(format!("{settings:?} {keys:?} {input_checksum}").as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn completed(folder: &str, title: &str) -> (Vec<SweepValue>, Option<String>) {
        let mut cell = CellRecord { folder: folder.into(), title: title.into(), ..CellRecord::default() };
        complete_cell(&mut cell);
        (cell.values, cell.seed)
    }

    #[test]
    fn an_old_cell_gets_its_values_from_its_name() {
        let value = |key: &str, value: &str| vec![(key.to_owned(), value.to_owned())];
        assert_eq!(completed("a=x%2Cy,seed=3", "a = x,y"), (value("a", "x,y"), Some("3".into())));
        assert_eq!(completed("seed=3", "seed = 3"), (value("seed", "3"), None));
        assert_eq!(completed("a=xxx~0123", "a = xxxxxx"), (Vec::new(), None));
    }
}
