//! Settings back to TOML, with every default filled in.

use std::path::{Component, Path, PathBuf};

use toml::{Table, Value};

use super::{Settings, parse::remove};
use crate::{
    collective::facts::Facts,
    error::{Error, Result},
    read::checksum,
};

impl Settings {
    /// Writes a config that repeats the run when it is saved in `folder`.
    pub fn to_toml(&self, folder: &Path) -> Result<String> {
        let mut saved = self.clone();
        saved.paths_mut().for_each(|(_, path)| *path = seen_from(folder, path));
        saved.table().map(|table| table.to_string())
    }

    /// Lists every setting by its dotted key, for comparing two experiments. Paths are left out, since the files'
    /// contents are compared by checksum.
    pub fn facts(&self) -> Facts {
        let mut without_paths = self.clone();
        // How often the state is saved changes no result.
        without_paths.run.save_every = None;
        let data_files = without_paths.paths_mut().filter(|(key, _)| *key == "data.path").count();
        for (key, path) in without_paths.paths_mut() {
            // With one file for each agent, the files' names are kept, since they decide which agent gets which.
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let keeps_name = key == "data.path" && (data_files > 1 || name.contains(['*', '?', '[']));
            *path = if keeps_name { name.into() } else { "a file".into() };
        }
        let labels: Vec<&str> = self.algorithms.iter().map(|entry| &*entry.label).collect();
        let mut facts = Facts::from([("the list of algorithms".into(), format!("[{}]", labels.join(", ")))]);
        let mut table = without_paths.table().expect("with such paths, all settings are TOML");
        if let Some(Value::Array(algorithms)) = table.remove("algorithm") {
            let by_label = labels.iter().map(|label| label.to_string()).zip(algorithms);
            table.insert("algorithm".into(), Value::Table(by_label.collect()));
        }
        flatten("", &table, &mut facts);
        facts
    }

    /// A checksum that is equal for two settings exactly if they would be saved as the same config.
    pub fn checksum(&self) -> Result<String> {
        self.table().map(|table| checksum(table.to_string().as_bytes()))
    }

    /// Converts the settings to TOML, without the keys that do not apply.
    fn table(&self) -> Result<Table> {
        let mut table = Table::try_from(self)
            .map_err(|error| Error::input(format!("cannot save the config: {error}")))?;
        self.exclusions().iter().for_each(|exclusion| remove(&mut table, exclusion.key));
        Ok(table)
    }
}

fn flatten(prefix: &str, table: &Table, facts: &mut Facts) {
    for (name, value) in table {
        match value {
            Value::Table(inner) => flatten(&format!("{prefix}{name}."), inner, facts),
            _ => _ = facts.insert(format!("`{prefix}{name}`"), value.to_string()),
        }
    }
}

/// Returns `path` as a config in `folder` should give it. It is relative if both lie in the working folder, so that a
/// project can be moved as a whole, and otherwise absolute.
fn seen_from(folder: &Path, path: &Path) -> PathBuf {
    let (folder, path, project) = (resolved(folder), resolved(path), resolved(Path::new(".")));
    match (folder.strip_prefix(&project), path.strip_prefix(&project)) {
        (Ok(folder), Ok(path)) => {
            folder.components().map(|_| Component::ParentDir).chain(path.components()).collect()
        }
        _ => path,
    }
}

/// Makes `path` absolute, and resolves links and `..` in the part of it that exists.
fn resolved(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let real = |folder: &Path| Some(folder.canonicalize().ok()?.join(absolute.strip_prefix(folder).ok()?));
    absolute.ancestors().filter(|folder| folder.is_dir()).find_map(real).unwrap_or_else(|| absolute.clone())
}
