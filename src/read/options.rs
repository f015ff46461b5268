//! The settings that say how to read a file.

use std::{collections::BTreeMap, ops::Range};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Format, names};

/// How to read a file. The fields that are serialized are the `[data]` keys of that name.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    #[serde(skip_serializing_if = "is_default")]
    pub format: Option<Format>,
    #[serde(skip_serializing_if = "is_default")]
    pub header: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub array: Option<String>,
    pub transpose: bool,
    pub log: bool,
    pub missing: Missing,
    #[serde(skip_serializing_if = "is_default")]
    pub missing_values: Values,
    pub drop: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub filter: Filter,
    #[serde(skip_serializing_if = "is_default")]
    pub pivot: Option<Pivot>,
    #[serde(skip_serializing_if = "is_default")]
    pub text: TextOptions,
    #[serde(skip)]
    pub covariance: bool,
    /// The column whose values go to `Table::keys`.
    #[serde(rename = "split_by", skip_serializing_if = "is_default")]
    pub key: Option<String>,
    /// Whether a numeric key column also stays a feature.
    #[serde(rename = "split_by_is_feature", skip_serializing_if = "is_default")]
    pub key_is_feature: bool,
    /// The column whose values go to `Table::weights`. It is no feature.
    #[serde(skip_serializing_if = "is_default")]
    pub weights: Option<String>,
    /// Whether to fill `Table::texts` and `Table::dropped`.
    #[serde(skip)]
    pub keep_texts: bool,
    /// Whether a missing value stays NaN where `missing` would refuse it, and a sparse file keeps its stored zeros.
    #[serde(skip)]
    pub keep_gaps: bool,
    /// For samples that a model is to score: the names of its features, if they have any. Such a column may be empty.
    /// Every row is then kept, and a missing value stays NaN where `missing` would fill it or drop its row.
    #[serde(skip)]
    pub run_features: Option<Vec<String>>,
    /// Whether a column of `drop` may be absent, as a label is from new samples.
    #[serde(skip)]
    pub may_lack_dropped: bool,
    /// Whether `text.skip` and `text.skip_below` were meant for another file, and so must skip nothing like a sample.
    #[serde(skip)]
    pub doubts_skips: bool,
    /// Whether `text.decimal` was meant for another file, and so must not be the delimiter of this one.
    #[serde(skip)]
    pub doubts_decimal: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Options {
    /// Keeps the options that make the features, and leaves out those that parse one file or choose its rows. In a
    /// table that is transposed, the filter chooses features.
    pub fn of_features(self) -> Self {
        let filter = if self.transpose { self.filter } else { Filter::default() };
        Self { format: None, header: None, array: None, text: TextOptions::default(), filter, ..self }
    }

    /// The same options for samples that are to be scored by a model with these `features`.
    pub fn for_scoring(self, features: Option<&[String]>, keep_gaps: bool) -> Self {
        let run_features = Some(features.unwrap_or_default().to_vec());
        Self { keep_texts: true, keep_gaps, run_features, may_lack_dropped: true, ..self }
    }

    pub(super) fn is_scoring(&self) -> bool {
        self.run_features.is_some()
    }

    /// Whether a missing value is no error.
    pub fn expects_gaps(&self) -> bool {
        self.keep_gaps || self.missing != Missing::Error
    }

    /// Whether `drop` names `column`. A flag's value is split at commas, so several entries may spell one name.
    pub(super) fn drops(&self, column: &str) -> bool {
        self.drop.iter().any(|name| names::same(name, column)) || self.pieces_of(column).is_some()
    }

    /// The entries of `drop` that together spell `column`, if its name has commas.
    pub(super) fn pieces_of(&self, column: &str) -> Option<Range<usize>> {
        let count = Some(column.split(',').count()).filter(|count| *count > 1)?;
        let spells = |pieces: &[String]| pieces.iter().zip(column.split(',')).all(|(a, b)| names::same(a, b));
        self.drop.windows(count).position(spells).map(|first| first..first + count)
    }

    /// Whether a column is a feature even if it holds no value.
    pub(super) fn keeps_empty(&self, column: &str) -> bool {
        let known = self.run_features.as_ref().filter(|features| !features.is_empty());
        known.map_or(self.keep_gaps, |features| features.iter().any(|name| names::same(name, column)))
    }

    /// Whether `column` is a feature of the model that is to score the samples.
    pub(super) fn is_run_feature(&self, column: &str) -> bool {
        !self.transpose && self.run_features.iter().flatten().any(|name| names::same(name, column))
    }

    pub(super) fn has_key(&self, column: &str) -> bool {
        self.key.as_ref().is_some_and(|name| names::same(name, column))
    }

    /// The columns that the settings name.
    pub(super) fn columns(&self) -> impl Iterator<Item = &str> {
        let pivoted =
            self.pivot.iter().flat_map(|pivot| pivot.rows().iter().chain([&pivot.columns, &pivot.values]));
        let named = self.drop.iter().chain(&self.key).chain(&self.weights);
        named.chain(self.filter.0.keys()).chain(pivoted).map(String::as_str)
    }

    /// Whether the settings name `column`, so that setting it aside needs no notice.
    pub(super) fn mentions(&self, column: &str) -> bool {
        self.drops(column) || self.columns().any(|name| names::same(name, column))
    }
}

/// What a text table does not say about itself. Each is detected if left out.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TextOptions {
    /// What separates the cells: punctuation such as ";" or "::", "tab", or "space" for any run of spaces and tabs.
    pub delimiter: Option<String>,
    /// The decimal mark, "." or ",". The other one may then group thousands.
    pub decimal: Option<String>,
    /// The text encoding, such as "utf-8", "latin1" or "shift_jis".
    pub encoding: Option<String>,
    /// The number of lines above the header, or above the first row if there is no header.
    pub skip: Option<usize>,
    /// The number of rows between a header of one row and the samples, such as rows of units or codes.
    pub skip_below: Option<usize>,
    /// Whether a row may end early. Its other cells are then missing.
    pub short_rows: Option<bool>,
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

/// The rows to keep: for each column named, the value that it must have, a range such as "2000..2019", or a
/// list of those.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
pub struct Filter(BTreeMap<String, Values>);

impl Filter {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = (&str, &[Value])> {
        self.0.iter().map(|(column, accepted)| (column.as_str(), accepted.all()))
    }
}

/// One value, or a list of values.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "must be a string, a number or a list of them")]
#[schemars(inline)]
pub enum Values {
    One(Value),
    Any(Vec<Value>),
}

impl Default for Values {
    fn default() -> Self {
        Self::Any(Vec::new())
    }
}

impl Values {
    pub fn is_empty(&self) -> bool {
        self.all().is_empty()
    }

    fn all(&self) -> &[Value] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Any(values) => values,
        }
    }

    /// The values that are numbers, however they were written.
    pub(super) fn numbers(&self) -> Vec<f64> {
        self.all().iter().filter_map(|value| value.to_string().trim().parse().ok()).collect()
    }

    /// The other values.
    pub(super) fn words(&self) -> Vec<String> {
        let texts = self.all().iter().map(|value| value.to_string().trim().to_owned());
        texts.filter(|text| text.parse::<f64>().is_err()).collect()
    }
}

/// A string or a number.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum Value {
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
