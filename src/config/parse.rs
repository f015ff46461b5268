//! From a document to settings.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::{Document, Entry, Settings, default_seed, document::Origin, ensure_labels, methods};
use crate::{
    algorithm,
    error::{Error, Result, suggestion},
    network::Bits,
    problem,
    value::canonical,
};

const SECTIONS: [&str; 6] = ["seed", "problem", "data", "network", "algorithm", "run"];
/// The keys whose values are names from a fixed list.
const NAMED: [&str; 14] = [
    "kind",
    "manifold",
    "builtin",
    "format",
    "missing",
    "split",
    "center",
    "scale",
    "topology",
    "weights",
    "subproblem",
    "step_rule",
    "start",
    "metric_tau",
];

impl Document {
    /// Validates the config. A key that a later override has made inapplicable is dropped, and any other such key is
    /// an error.
    pub fn settings(&self) -> Result<Settings> {
        self.parse(self.table.clone()).map_err(|error| self.locate(error))
    }

    fn parse(&self, mut table: Table) -> Result<Settings> {
        if table.is_empty() {
            let tables = "[problem], [data], [network] and [[algorithm]]";
            return Err(Error::input(format!(
                "{}: the file is empty. A config has the tables {tables}; `drprox init` writes examples.",
                self.name
            )));
        }
        if let Some(unknown) = table.keys().find(|key| !SECTIONS.contains(&key.as_str())) {
            return Err(Error::setting(unknown, unknown_key(unknown, &SECTIONS)));
        }
        let mut settings = loop {
            let settings = self.deserialize(&table)?;
            let mut clashes = settings.exclusions();
            clashes.retain(|clash| holder(&mut table, clash.key).is_some());
            match (clashes.iter().find(|clash| self.overrules(clash.cause, clash.key)), clashes.first()) {
                (Some(overruled), _) => remove(&mut table, overruled.key),
                (None, Some(clash)) => {
                    return Err(Error::setting(clash.key, format!("does not apply here: {}", clash.reason)));
                }
                (None, None) => break settings,
            }
        };
        settings.network.validate()?;
        settings.data.as_mut().map(|data| data.complete()).transpose()?;
        if let Some(problem) = &mut settings.problem {
            problem.complete()?;
            if settings.data.is_none() && problem.kind.needs_data() {
                return Err(missing_table("data", &["path = \"samples.csv\""]));
            }
        }
        ensure_labels(settings.algorithms.iter().map(|entry| entry.label.as_str()))?;
        Ok(settings)
    }

    /// Whether a flag set `cause` no earlier than `key` was given. An inapplicable `key` is then dropped without an
    /// error.
    fn overrules(&self, cause: &str, key: &str) -> bool {
        self.rank(cause) >= self.rank(key).max(1)
    }

    pub(super) fn deserialize(&self, table: &Table) -> Result<Settings> {
        fn section<T: DeserializeOwned>(table: &Table, name: &str) -> Result<Option<T>> {
            match table.get(name) {
                Some(value) if !value.is_table() && name != "seed" => {
                    Err(Error::setting(name, format!("must be one table, headed [{name}]")))
                }
                value => {
                    value.map(|value| deserialize(name, with_canonical_names(name, value), 0)).transpose()
                }
            }
        }
        let problem: Option<problem::Settings> = section(table, "problem")?;
        let table = &with_defaults(table, problem.map_or(&[], |problem| problem.kind.definition().defaults));
        let entries = match table.get("algorithm") {
            None => &[][..],
            Some(Value::Array(entries)) if entries.iter().all(Value::is_table) => entries,
            Some(_) => return Err(Error::setting("algorithm", "must be tables, each headed [[algorithm]]")),
        };
        let mut settings = Settings {
            seed: section(table, "seed")?.unwrap_or_else(default_seed),
            problem: section(table, "problem")?,
            data: section(table, "data")?,
            network: section(table, "network")?
                .ok_or_else(|| missing_table("network", &["topology = \"ring\"", "agents = 4"]))?,
            algorithms: entries
                .iter()
                .enumerate()
                .map(|(index, entry)| self.entry(index, entry))
                .collect::<Result<_>>()?,
            run: section(table, "run")?.unwrap_or_default(),
        };
        // The file of a method is resolved already, since it had to be loaded.
        for (key, path) in settings.paths_mut().filter(|(key, _)| *key != "algorithm.kind") {
            *path = resolve_path(if self.rank(key) == 0 { &self.folder } else { Path::new("") }, path);
        }
        Ok(settings)
    }

    /// Parses the `[[algorithm]]` table with this `index`.
    fn entry(&self, index: usize, entry: &Value) -> Result<Entry> {
        let section = format!("algorithm.{index}");
        if let Some(kind) = entry.get("kind").and_then(Value::as_str).filter(|kind| self.methods.covers(kind))
        {
            return self.own_entry(&section, kind, entry);
        }
        let mut table = with_canonical_names("algorithm", entry).as_table().cloned().unwrap_or_default();
        let mut text =
            |name| table.remove(name).map(|value| deserialize(&format!("{section}.{name}"), value, 0));
        let kind: String =
            text("kind").ok_or_else(|| Error::setting(&section, "needs `kind`, such as \"dr-proxgt\""))??;
        let label = text("label").transpose()?.unwrap_or_else(|| kind.clone());
        let legend = text("legend").transpose()?;
        let of_kind =
            |table: &Table| Value::Table(Table::from_iter([(kind.clone(), Value::Table(table.clone()))]));

        // The kind's defaults show which keys it has.
        let defaults: algorithm::Settings =
            deserialize(&format!("{section}.kind"), of_kind(&Table::new()), 1)?;
        let known = Table::try_from(&defaults).unwrap_or_default();
        let is_overruled =
            |name: &str| self.overrules(&format!("{section}.kind"), &format!("{section}.{name}"));
        let bits_key = format!("{section}.bits");
        let bits = match (table.remove("bits"), defaults.descriptor().usual_bits()) {
            (Some(bits), Some(_)) => Some(deserialize(&bits_key, bits, 0)?),
            (Some(_), None) if !is_overruled("bits") => {
                return Err(Error::setting(
                    bits_key,
                    format!("does not apply here: {kind} sends no messages"),
                ));
            }
            _ => None,
        };
        let least = defaults.descriptor().least_bits;
        if bits.is_some_and(|bits: Bits| bits.get() < least) {
            let message = format!(
                "must be {least} or 64 for {kind}: coarser messages would fool its test of convergence"
            );
            return Err(Error::setting(bits_key, message));
        }
        table.retain(|name, _| known[&kind].get(name).is_some() || !is_overruled(name));
        Ok(Entry { settings: deserialize(&section, of_kind(&table), 1)?, kind, label, legend, bits })
    }

    /// Parses a table whose `kind` is a user's method.
    fn own_entry(&self, section: &str, kind: &str, entry: &Value) -> Result<Entry> {
        fn take<T: DeserializeOwned>(table: &mut Table, section: &str, name: &str) -> Result<Option<T>> {
            table.remove(name).map(|value| deserialize(&format!("{section}.{name}"), value, 0)).transpose()
        }
        let (kind_key, mut table) =
            (format!("{section}.kind"), entry.as_table().cloned().unwrap_or_default());
        let is_from_flag = matches!(self.origin(&kind_key), Some(Origin::Flag { .. }));
        let resolve =
            |file: &Path| resolve_path(if is_from_flag { Path::new("") } else { &self.folder }, file);
        let own = match self.entrant_of(entry) {
            Some(name) => self.methods.named(name),
            None => self.methods.find(kind, resolve).map_err(|fault| Error::setting(&kind_key, fault))?,
        };
        table.remove("kind");
        let label = take(&mut table, section, "label")?.unwrap_or_else(|| self.label_of(entry));
        let (legend, bits) = (take(&mut table, section, "legend")?, take(&mut table, section, "bits")?);
        let is_declared = |name: &str| own.keys().iter().any(|(known, _)| known == name);
        table.retain(|name, _| is_declared(name) || !self.overrules(&kind_key, &format!("{section}.{name}")));
        let file_name = own.file.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
        let kind = file_name.map_or_else(|| "custom".into(), |file| format!("{file}:{}", own.name));
        let settings = algorithm::Settings::Own(methods::with_values(own, section, table)?);
        Ok(Entry { kind, label, legend, settings, bits })
    }
}

/// Makes the error for a missing table, which shows `lines` as an example.
pub fn missing_table(name: &str, lines: &[&str]) -> Error {
    Error::setting(
        name,
        format!("this table is missing. Add lines like these:\n  [{name}]\n  {}", lines.join("\n  ")),
    )
}

/// Joins `folder` and `path`. If no such file exists, backslashes are read as separators, so that a config from
/// Windows works.
fn resolve_path(folder: &Path, path: &Path) -> PathBuf {
    let literal = folder.join(path);
    if literal.exists() { literal } else { folder.join(path.to_string_lossy().replace('\\', "/")) }
}

/// Adds to `table` those of the `defaults` that it lacks. Each is a dotted key with its value.
fn with_defaults(table: &Table, defaults: &[(&str, &str)]) -> Table {
    let mut table = table.clone();
    table.entry("run").or_insert(Value::Table(Table::new()));
    for (key, value) in defaults {
        let (section, key) = key.split_once('.').expect("each key is in a table");
        if let Some(Value::Table(section)) = table.get_mut(section) {
            section.entry(key).or_insert(value.parse().unwrap_or(Value::from(*value)));
        }
    }
    table
}

fn with_canonical_names(heading: &str, section: &Value) -> Value {
    let mut section = section.clone();
    for (key, value) in section.as_table_mut().into_iter().flatten() {
        // Unlike `network.weights`, `data.weights` is a column of the user's.
        let is_named = NAMED.contains(&key.as_str()) && (heading, key.as_str()) != ("data", "weights");
        if let (Value::String(name), true) = (value, is_named) {
            *name = canonical(name);
        }
    }
    section
}

/// The table that holds the dotted `key`, and its name there.
fn holder<'a>(table: &'a mut Table, key: &'a str) -> Option<(&'a mut Table, &'a str)> {
    match key.split_once('.') {
        Some((section, rest)) => holder(table.get_mut(section)?.as_table_mut()?, rest),
        None => table.contains_key(key).then_some((table, key)),
    }
}

pub(super) fn remove(table: &mut Table, key: &str) {
    holder(table, key).map(|(table, name)| table.remove(name));
}

/// Deserializes the value at the key `prefix`. An error names the key at fault, without the first `skipped` names of
/// serde's path.
fn deserialize<T: DeserializeOwned>(prefix: &str, value: Value, skipped: usize) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let names = error.path().iter().skip(skipped).map(|name| name.to_string().replace(['[', ']'], ""));
        let key = names.fold(prefix.to_owned(), |key, name| key + "." + &name);
        let is_about_scale =
            key == "data.scale" || key.starts_with("data.standard") || key.starts_with("data.normal");
        let advice = if is_about_scale { ". To standardize, write `scale = \"unit-variance\"`" } else { "" };
        // The keys that all algorithms share are added to the list of known keys, since serde sees only those of the
        // kind.
        let shared: &[&str] =
            if prefix.starts_with("algorithm.") { &["bits", "label", "legend"] } else { &[] };
        Error::setting(key, reworded(error.inner().message(), shared) + advice)
    })
}

/// Rewords a message of serde in the terms of a config. It relies on serde putting names in backticks.
fn reworded(message: &str, more_keys: &[&str]) -> String {
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match (message.split(" `").next(), names.split_first()) {
        (Some("unknown field"), Some((wrong, known))) => unknown_key(wrong, &[known, more_keys].concat()),
        (Some("unknown variant"), Some((wrong, known))) => {
            format!(
                "unknown name `{wrong}`.{} It may be: {}",
                suggestion(wrong, known.iter().copied()),
                known.join(", ")
            )
        }
        (Some("missing field"), Some((name, _))) => format!("needs the key `{name}`"),
        _ if message.contains("wanted string or table") || message.contains("unit variant") => {
            "must be a name in quotes".into()
        }
        _ => message.replace("a sequence", "a list").replace("a boolean", "true or false"),
    }
}

fn unknown_key(wrong: &str, known: &[&str]) -> String {
    format!(
        "unknown key.{} The keys here are: {}",
        suggestion(wrong, known.iter().copied()),
        known.join(", ")
    )
}
