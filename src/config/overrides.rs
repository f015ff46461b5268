//! `--set` and `--vary`: dotted keys that replace a config's values.

use toml::{Table, Value};

use super::{
    document::{Document, Origin},
    methods::{custom_kind, short_name},
};
use crate::{
    algorithm::own::Method,
    error::{Error, Result, suggestion},
    network::Bits,
    runtime::limits,
    value::canonical,
};

const MISSING_VALUES: &str = "data.missing_values";

#[derive(Clone, Debug)]
pub struct Override {
    pub key: String,
    pub value: String,
    /// How messages name it, such as `--set run.rounds=50`.
    pub typed: String,
}

impl Override {
    /// Sets `key` to a list of paths.
    pub fn of_paths(key: &str, paths: &[std::path::PathBuf], typed: &str) -> Result<Self> {
        let texts =
            paths.iter().map(|path| path.to_str().ok_or_else(|| Error::file(path, "the name is not UTF-8")));
        let value = Value::from(texts.collect::<Result<Vec<_>>>()?).to_string();
        Ok(Self { key: key.into(), value, typed: typed.into() })
    }

    /// Parses the `KEY=VALUE` that was given to `flag`.
    pub fn parse(flag: &str, assignment: &str) -> Result<Self> {
        let typed = format!("{flag} {assignment}");
        match assignment.split_once('=') {
            Some((key, value)) if !key.trim().is_empty() && !value.trim().is_empty() => {
                let key = if key.trim() == "problem.mu" { "problem.lambda" } else { key.trim() };
                // `-99,9` could be two codes, or one with a decimal comma.
                if key == MISSING_VALUES && split_values(value).len() > 1 {
                    let value = value.trim();
                    return Err(Error::input(format!(
                        "{typed}: write several values as a list, '{key}=[{value}]', or one that has a comma in quotes, \
                         '{key}=\"{value}\"'"
                    )));
                }
                Ok(Self { key: key.into(), value: value.trim().into(), typed })
            }
            _ => Err(Error::input(format!("{typed}: expected KEY=VALUE, such as run.rounds=50"))),
        }
    }

    /// Reads the value as TOML if it is that, and otherwise as text, since the shell removes quotes. Keys that take a
    /// name or a path never get a number.
    pub fn parsed(&self) -> Value {
        if self.key == "data.drop" {
            return self.as_list(Value::is_str);
        }
        // Any text is a valid mark, so a list that lost its quotes would otherwise pass for one.
        if self.key == MISSING_VALUES && self.value.starts_with('[') {
            return self.as_list(|value| value.is_str() || value.is_integer() || value.is_float());
        }
        let is_name = [
            ".path",
            ".matrix",
            ".label",
            ".legend",
            ".split_by",
            "data.weights",
            ".color",
            ".array",
            ".delimiter",
            ".decimal",
        ]
        .iter()
        .any(|ending| self.key.ends_with(ending));
        match (self.value.parse(), self.value.parse::<f64>()) {
            (Ok(value @ (Value::String(_) | Value::Array(_) | Value::Table(_))), _) => value,
            (Ok(value @ (Value::Integer(_) | Value::Float(_) | Value::Boolean(_))), _) if !is_name => value,
            (_, Ok(number)) if !is_name => Value::Float(number),
            _ => Value::String(self.value.clone()),
        }
    }

    /// Reads the value as a list, with or without brackets. An item is text, unless it is TOML that `is_wanted`.
    fn as_list(&self, is_wanted: fn(&Value) -> bool) -> Value {
        let items = split_values(self.value.trim_start_matches('[').trim_end_matches(']'));
        let value =
            |item: &String| item.parse().ok().filter(is_wanted).unwrap_or_else(|| item.as_str().into());
        Value::Array(items.iter().filter(|item| !item.is_empty()).map(value).collect())
    }
}

/// Splits at the commas that are outside quotes and brackets.
pub fn split_values(list: &str) -> Vec<String> {
    let (mut depth, mut quote) = (0, None);
    let is_separator = |letter: char| {
        match (letter, quote) {
            ('"' | '\'', None) => quote = Some(letter),
            (_, Some(open)) if letter == open => quote = None,
            ('[' | '{', None) => depth += 1,
            (']' | '}', None) => depth -= 1,
            _ => {}
        }
        letter == ',' && depth == 0 && quote.is_none()
    };
    list.split(is_separator).map(|value| value.trim().to_owned()).collect()
}

impl Document {
    /// Applies some overrides. They count as given at the same time, and after all earlier ones.
    pub fn set<'a>(&mut self, overrides: impl IntoIterator<Item = &'a Override>) -> Result<()> {
        let rank = 1 + self.table.keys().map(|key| self.rank(key)).max().unwrap_or(0);
        // Labels are looked up first, since one override may change the label that another uses.
        let fault = |change: &Override, message| Error::input(format!("{}: {message}", change.typed));
        let resolve = |change| Ok((self.resolve(change).map_err(|message| fault(change, message))?, change));
        for (key, change) in overrides.into_iter().map(resolve).collect::<Result<Vec<_>>>()? {
            self.check_entrant_bits(&key, change).map_err(|message| fault(change, message))?;
            let origin = Origin::Flag { rank, typed: change.typed.clone() };
            self.origins
                .retain(|known, _| !known.strip_prefix(&key).is_some_and(|rest| rest.starts_with('.')));
            for (end, _) in key.match_indices('.') {
                self.origins.entry(key[..end].into()).or_insert_with(|| origin.clone());
            }
            self.origins.insert(key.clone(), origin);
            let value = match change.parsed() {
                single @ Value::Table(_) if key == "algorithm" => Value::Array(vec![single]),
                value => value,
            };
            let mut root = Value::Table(std::mem::take(&mut self.table));
            *key.split('.').fold(&mut root, child) = value;
            self.table = root.as_table().cloned().unwrap_or_default();
            if key == "algorithm" {
                self.add_missing_entrants();
            }
        }
        Ok(())
    }

    /// Checks the value if `key` is the `bits` of a program's method. Other keys are checked when the config is
    /// validated, but released programs rely on getting this error from `Experiment::set`.
    fn check_entrant_bits(&self, key: &str, change: &Override) -> Result<(), String> {
        let index = key.strip_prefix("algorithm.").and_then(|rest| rest.strip_suffix(".bits")?.parse().ok());
        match index.and_then(|index: usize| self.entrant_of(self.entries().get(index)?)) {
            Some(_) => change.parsed().try_into::<Bits>().map(drop).map_err(|error| error.message().into()),
            None => Ok(()),
        }
    }

    /// Adds a program's `method` as a kind. Unless a table names it, it races after the config's algorithms.
    pub fn add_entrant(&mut self, name: &str, method: Method) {
        self.methods = self.methods.clone().with(name, method);
        self.entrants.push(name.into());
        self.add_missing_entrants();
    }

    fn add_missing_entrants(&mut self) {
        for name in self.entrants.clone() {
            if self.entries().iter().any(|entry| self.entrant_of(entry) == Some(&name)) {
                continue;
            }
            if let Value::Array(entries) = self.table.entry("algorithm").or_insert(Value::Array(Vec::new())) {
                entries.push(Value::Table(Table::from_iter([("kind".into(), custom_kind(&name).into())])));
            }
        }
    }

    /// The program's method that a table means. A saved config names one by its label, with the file as its kind.
    pub(super) fn entrant_of(&self, entry: &Value) -> Option<&String> {
        let kind = entry.get("kind")?.as_str().filter(|kind| self.methods.covers(kind))?;
        let is_in_file = kind.contains(':') && kind != custom_kind(short_name(kind));
        let name = if is_in_file { self.label_of(entry) } else { short_name(kind).into() };
        self.entrants.iter().find(|entrant| **entrant == name)
    }

    /// Returns the override's key with the algorithm's number in place of its label.
    fn resolve(&self, change: &Override) -> Result<String, String> {
        if change.key.split('.').any(str::is_empty) || change.key.split('.').count() > limits::NESTING {
            return Err(format!(
                "a key is 1 to {} names joined by dots, such as run.rounds",
                limits::NESTING
            ));
        }
        let Some(rest) = change.key.strip_prefix("algorithm.") else {
            return Ok(change.key.clone());
        };
        let labels = self.labels();
        let known = format!("The labels are: {}", labels.join(", "));
        let of_config: Vec<usize> =
            (0..labels.len()).filter(|index| self.entrant_of(&self.entries()[*index]).is_none()).collect();
        match rest.rsplit_once('.') {
            None if of_config.len() == 1 => Ok(format!("algorithm.{}.{rest}", of_config[0])),
            None if labels.len() == 1 => Ok(format!("algorithm.0.{rest}")),
            None => Err(format!("name the algorithm by its label, as in algorithm.LABEL.{rest}. {known}")),
            Some((label, field)) => {
                let place = |same: &dyn Fn(&String) -> bool| labels.iter().position(same);
                let index =
                    place(&|own| own == label).or_else(|| place(&|own| canonical(own) == canonical(label)));
                index.map(|index| format!("algorithm.{index}.{field}")).ok_or_else(|| {
                    let near = suggestion(label, labels.iter().map(String::as_str));
                    format!("no algorithm has the label `{label}`.{near} {known}")
                })
            }
        }
    }

    /// Returns each algorithm's label, which is its kind unless the config gives one.
    pub fn labels(&self) -> Vec<String> {
        self.entries().iter().map(|entry| self.label_of(entry)).collect()
    }

    pub(super) fn label_of(&self, entry: &Value) -> String {
        let text = |key| entry.get(key).and_then(Value::as_str);
        let of_kind =
            |kind| if self.methods.covers(kind) { short_name(kind).into() } else { canonical(kind) };
        text("label").map(String::from).or(text("kind").map(of_kind)).unwrap_or_default()
    }

    /// The `[[algorithm]]` tables.
    pub(super) fn entries(&self) -> &[Value] {
        self.table.get("algorithm").and_then(Value::as_array).map_or(&[], Vec::as_slice)
    }
}

/// Returns the entry `name` of `parent`, and creates it if it is missing. A `parent` that has no entries becomes a
/// table.
fn child<'a>(parent: &'a mut Value, name: &str) -> &'a mut Value {
    let index = name
        .parse::<usize>()
        .ok()
        .filter(|index| parent.as_array().is_some_and(|items| *index < items.len()));
    if index.is_none() && !parent.is_table() {
        *parent = Value::Table(Table::new());
    }
    match (parent, index) {
        (Value::Array(items), Some(index)) => &mut items[index],
        (Value::Table(table), _) => table.entry(name).or_insert_with(|| Value::Table(Table::new())),
        (other, _) => other,
    }
}
