//! The settings that say how to read a file.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Format, names};

/// How to read a file. Each field but the last six is the `[data]` key of that name.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub format: Option<Format>,
    pub header: Option<bool>,
    pub array: Option<String>,
    pub transpose: bool,
    pub log: bool,
    pub missing: Missing,
    pub drop: Vec<String>,
    pub filter: Filter,
    pub pivot: Option<Pivot>,
    pub text: TextOptions,
    pub covariance: bool,
    /// The column whose values go to `Table::keys`.
    pub key: Option<String>,
    /// Whether a numeric key column also stays a feature.
    pub key_is_feature: bool,
    /// Whether to fill `Table::texts`.
    pub keep_texts: bool,
    /// Whether a missing value stays NaN where `missing` would refuse it, and a sparse file keeps its stored zeros.
    pub keep_gaps: bool,
    /// For samples that a run is to score: the names of its features, if they have any. Such a column may be empty,
    /// and a missing value stays NaN where `missing` would put in the file's own mean.
    pub run_features: Option<Vec<String>>,
    /// Whether a column of `drop` may be absent, as a label is from new samples.
    pub may_lack_dropped: bool,
}

impl Options {
    pub(super) fn drops(&self, column: &str) -> bool {
        self.drop.iter().any(|name| names::same(name, column))
    }

    /// Whether a column is a feature even if it holds no value.
    pub(super) fn keeps_empty(&self, column: &str) -> bool {
        let known = self.run_features.as_ref().filter(|features| !features.is_empty());
        known.map_or(self.keep_gaps, |features| features.iter().any(|name| names::same(name, column)))
    }

    pub(super) fn has_key(&self, column: &str) -> bool {
        self.key.as_ref().is_some_and(|name| names::same(name, column))
    }

    /// The columns that the settings name.
    pub(super) fn columns(&self) -> impl Iterator<Item = &str> {
        let pivoted =
            self.pivot.iter().flat_map(|pivot| pivot.rows().iter().chain([&pivot.columns, &pivot.values]));
        self.drop.iter().chain(&self.key).chain(self.filter.0.keys()).chain(pivoted).map(String::as_str)
    }

    /// Whether the settings name `column`, so that setting it aside needs no notice.
    pub(super) fn mentions(&self, column: &str) -> bool {
        self.columns().any(|name| names::same(name, column))
    }
}

/// What a text table does not say about itself. Each is detected if left out.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TextOptions {
    /// What separates the cells: one character, "tab", or "space" for any run of spaces and tabs.
    pub delimiter: Option<String>,
    /// The decimal mark, "." or ",". The other one may then group thousands.
    pub decimal: Option<String>,
    /// The text encoding, such as "utf-8", "latin1" or "shift_jis".
    pub encoding: Option<String>,
    /// The number of lines above the header, or above the first row if there is no header.
    pub skip: Option<usize>,
    /// Whether the first column names the rows and is no feature.
    pub row_names: Option<bool>,
}

/// What to do about missing values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Missing {
    /// Stop, and say where the first one is.
    #[default]
    Error,
    /// Leave out each sample that has one.
    Drop,
    /// Put the feature's mean in its place.
    Mean,
}

/// The rows to keep: for each column named, the value that it must have, or a list of values.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
pub struct Filter(BTreeMap<String, Accepted>);

impl Filter {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = (&str, &[Value])> {
        self.0.iter().map(|(column, accepted)| match accepted {
            Accepted::One(value) => (column.as_str(), std::slice::from_ref(value)),
            Accepted::Any(values) => (column.as_str(), values.as_slice()),
        })
    }
}

/// One value, or a list of values.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "must be a string, a number or a list of them")]
#[schemars(inline)]
enum Accepted {
    One(Value),
    Any(Vec<Value>),
}

/// A string or a number.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub(super) enum Value {
    Integer(i64),
    Float(f64),
    Text(String),
}

impl std::fmt::Display for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(formatter),
            Self::Float(value) => value.fmt(formatter),
            Self::Text(value) => value.fmt(formatter),
        }
    }
}

/// How a long table, with one value a row, becomes a wide one.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pivot {
    /// The column, or the list of columns, whose values identify a sample.
    rows: RowKeys,
    /// The column whose values name the features.
    pub(super) columns: String,
    /// The column that holds the numbers.
    pub(super) values: String,
}

impl Pivot {
    pub(super) fn rows(&self) -> &[String] {
        match &self.rows {
            RowKeys::One(name) => std::slice::from_ref(name),
            RowKeys::Several(names) => names,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "must be a column's name or a list of names")]
#[schemars(inline)]
enum RowKeys {
    One(String),
    Several(Vec<String>),
}
