//! A config as a tree of values that remembers where each came from, so that an error can show its line.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use toml::{
    Table, Value,
    de::{DeTable, DeValue},
};

use super::methods::Methods;
use crate::{
    error::{Error, Result},
    read::{in_file, quoted, read_text},
    runtime::limits,
};

/// Where a value was given.
#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// At this byte of the config's text.
    Text(usize),
    /// In a flag, which is kept as it was typed. Flags with a higher `rank` came later.
    Flag { rank: usize, typed: String },
}

/// A config before validation, with any overrides applied.
#[derive(Clone, Debug)]
pub struct Document {
    /// The file's path, or what stands for it in messages.
    pub name: String,
    text: Arc<str>,
    /// Whether the user has no way to see the text, so that an error must not quote it.
    pub(super) is_hidden: bool,
    /// What the text's paths are relative to.
    pub(super) folder: PathBuf,
    pub(super) table: Table,
    /// The origin of each dotted key. Algorithms are numbered from 0, as in `algorithm.1.step`.
    pub(super) origins: BTreeMap<String, Origin>,
    /// The kinds that it may name besides the built-in ones. Without a loader among them, no code is imported.
    pub methods: Methods,
    /// The names of those that take part even if no table names them.
    pub(super) entrants: Vec<String>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_toml(path).map_err(|error| match error {
            Error::Input(_) if path.is_file() && has_data_ending(path) => {
                Error::file(path, format!("this is not a config. {}", fit_advice(path)))
            }
            error => error,
        })
    }

    fn read_toml(path: &Path) -> Result<Self> {
        if fs::metadata(path).is_ok_and(|file| file.len() > limits::CONFIG_BYTES) {
            return Err(Error::file(
                path,
                format!("a config may have at most {} bytes", limits::CONFIG_BYTES),
            ));
        }
        let text = read_text(path, &mut Vec::new()).map_err(in_file(path))?;
        Self::new(&path.display().to_string(), &text, path.parent().unwrap_or(path))
    }

    /// Parses `text`. A single `[algorithm]` table becomes a list of one.
    pub fn new(name: &str, text: &str, folder: &Path) -> Result<Self> {
        let (table, origins) = (Table::new(), BTreeMap::new());
        let mut document = Self {
            name: name.into(),
            text: text.into(),
            is_hidden: false,
            folder: folder.into(),
            table,
            origins,
            methods: Methods::default(),
            entrants: Vec::new(),
        };
        let spanned = DeTable::parse(text).map_err(|error| document.syntax_error(&error))?;
        document.table = text.parse().map_err(|error| document.syntax_error(&error))?;
        for (key, value) in spanned.get_ref() {
            let is_single = key.get_ref() == "algorithm" && value.get_ref().is_table();
            let name = if is_single { "algorithm.0" } else { key.get_ref() };
            document.record_origins(name.into(), key.span().start, value.get_ref(), 1)?;
        }
        if let Some(single) = document.table.get_mut("algorithm").filter(|value| value.is_table()) {
            *single = Value::Array(vec![single.clone()]);
        }
        document.rename_mu()?;
        Ok(document)
    }

    /// Records the position of `key` and of everything below it.
    fn record_origins(&mut self, key: String, place: usize, value: &DeValue, depth: usize) -> Result<()> {
        if depth > limits::NESTING {
            return Err(
                self.at_byte(place, &format!("tables and lists may nest at most {} deep", limits::NESTING))
            );
        }
        for (name, inner) in value.as_table().into_iter().flatten() {
            self.record_origins(
                format!("{key}.{}", name.get_ref()),
                name.span().start,
                inner.get_ref(),
                depth + 1,
            )?;
        }
        for (index, inner) in value.as_array().into_iter().flat_map(|items| items.iter()).enumerate() {
            self.record_origins(format!("{key}.{index}"), inner.span().start, inner.get_ref(), depth + 1)?;
        }
        self.origins.insert(key, Origin::Text(place));
        Ok(())
    }

    /// Accepts `problem.mu` as another name for `problem.lambda`.
    fn rename_mu(&mut self) -> Result<()> {
        let Some(problem) = self.table.get_mut("problem").and_then(Value::as_table_mut) else {
            return Ok(());
        };
        let Some(mu) = problem.remove("mu") else { return Ok(()) };
        if problem.insert("lambda".into(), mu).is_some() {
            return Err(
                self.locate(Error::setting("problem.mu", "is another name for `lambda`: give one of them"))
            );
        }
        if let Some(origin) = self.origins.remove("problem.mu") {
            self.origins.insert("problem.lambda".into(), origin);
        }
        Ok(())
    }

    /// Returns the origin of `key`, or else that of the nearest table above it.
    pub(super) fn origin(&self, key: &str) -> Option<&Origin> {
        self.origins.get(key).or_else(|| self.origin(key.rsplit_once('.')?.0))
    }

    /// The rank of the last flag that set `key` or anything below it; 0 if none did.
    pub(super) fn rank(&self, key: &str) -> usize {
        let below = self.origins.range(format!("{key}.")..format!("{key}/")).map(|(_, origin)| origin);
        let rank = |origin: &Origin| if let Origin::Flag { rank, .. } = origin { *rank } else { 0 };
        below.chain(self.origin(key)).map(rank).max().unwrap_or(0)
    }

    /// Rewrites an error in a setting so that it shows the line or the flag that gave the value.
    pub fn locate(&self, error: Error) -> Error {
        let Error::Setting { key, message } = &error else { return error };
        let message = format!("{}: {message}", self.shown(key));
        match self.origin(key) {
            Some(Origin::Text(_)) | None if self.is_hidden => Error::input(message),
            Some(Origin::Text(place)) => self.at_byte(*place, &message),
            Some(Origin::Flag { typed, .. }) => Error::input(format!("{typed}: {message}")),
            None => Error::input(format!("{}: {message}", self.name)),
        }
    }

    /// The key as users write it, with an algorithm's label in place of its number.
    fn shown(&self, key: &str) -> String {
        let mut parts: Vec<String> = key.splitn(3, '.').map(String::from).collect();
        if let [section, number, ..] = &mut parts[..]
            && section == "algorithm"
            && let Some(label) =
                number.parse().ok().and_then(|index: usize| self.labels().into_iter().nth(index))
        {
            *number = label;
        }
        parts.retain(|part| !part.is_empty());
        parts.join(".")
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let place = error.span().map_or(0, |span| span.start);
        if let Some(fault) = lookalike(self.line_at(place).1) {
            return self.at_byte(place, &format!("this is not valid TOML: {fault}"));
        }
        let advice = match error.message().contains("escape") || error.message().contains("unicode") {
            true => ". Write a Windows path in single quotes, or with forward slashes",
            false => "",
        };
        self.at_byte(place, &format!("this is not valid TOML: {}{advice}", error.message().trim()))
    }

    /// The number and the text of the line that holds a byte.
    fn line_at(&self, place: usize) -> (usize, &str) {
        let index = self.text.bytes().take(place).filter(|byte| *byte == b'\n').count();
        (index + 1, self.text.lines().nth(index).unwrap_or_default())
    }

    /// Makes an error that quotes the line in which the byte `place` lies.
    fn at_byte(&self, place: usize, message: &str) -> Error {
        let (number, line) = self.line_at(place);
        let line = line.trim();
        let line = if line.len() > 200 { quoted(line) } else { line.replace(char::is_control, " ") };
        Error::input(format!("{}, line {number}: {message}\n{number:>5} | {line}", self.name))
    }
}

/// Describes the first typographic character outside strings and comments, with its remedy. Web pages and word
/// processors put such characters in place of plain ones.
fn lookalike(line: &str) -> Option<String> {
    let mut open_quote = None;
    for (character, column) in line.chars().zip(1..) {
        let (name, remedy) = match (open_quote, character) {
            (None, '#') => break,
            (None, '\u{a0}' | '\u{2007}' | '\u{202f}') => ("a no-break space", "Type a plain space"),
            (None, '\u{2000}'..='\u{200a}' | '\u{3000}') => ("a typographic space", "Type a plain space"),
            (None, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}') => {
                ("an invisible character", "Delete it")
            }
            (None, '‘'..='‟' | '«' | '»') => ("a typographic quote", "Type a straight one"),
            (None, '‐'..='—' | '−') => ("a typographic dash", "Type a hyphen"),
            (None, '"' | '\'') | (Some(_), _) => {
                open_quote =
                    if open_quote == Some(character) { None } else { open_quote.or(Some(character)) };
                continue;
            }
            (None, _) => continue,
        };
        return Some(format!("column {column} holds {name} (U+{:04X}). {remedy}", u32::from(character)));
    }
    None
}

/// Whether the file's extension is that of a data format. Other files keep the error that reading them as a config
/// gave.
fn has_data_ending(path: &Path) -> bool {
    const ENDINGS: &str = "csv tsv tab dat data xlsx xls json jsonl npy npz mat mtx gz arff gct svm libsvm";
    path.extension().is_some_and(|own| ENDINGS.split(' ').any(|ending| own.eq_ignore_ascii_case(ending)))
}

/// Points to `drprox fit`, for a user who gave a data file where a config or a folder was expected.
pub fn fit_advice(path: &Path) -> String {
    format!(
        "For the sparse components of a table, use `drprox fit {}`, which also writes a config",
        path.display()
    )
}
