//! How many components there are, and how many of their loadings are not zero.

use std::{borrow::Cow, fmt};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use toml::Value;

use super::number::{Count, UNLIMITED, is_auto};
use crate::runtime::limits;

/// The number of components, which is either given or `"auto"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ComponentCount {
    Auto,
    Given(Count<1, { limits::COMPONENTS }>),
}

impl<'de> Deserialize<'de> for ComponentCount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        if is_auto(&value) { Ok(Self::Auto) } else { read(value).map(Self::Given) }
    }
}

impl Serialize for ComponentCount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Given(count) => count.serialize(serializer),
        }
    }
}

impl JsonSchema for ComponentCount {
    fn schema_name() -> Cow<'static, str> {
        "Components".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [generator.subschema_for::<Count<1, { limits::COMPONENTS }>>(), { "const": "auto" }] })
    }
}

/// The number of non-zero loadings of all components together, or a list with that of each.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Nonzeros {
    Total(Count<1, UNLIMITED>),
    Each(Vec<Count<1, { limits::FEATURES }>>),
}

impl Nonzeros {
    pub fn total(&self) -> usize {
        match self {
            Self::Total(count) => count.0,
            Self::Each(counts) => counts.iter().map(|count| count.0).sum(),
        }
    }
}

impl<'de> Deserialize<'de> for Nonzeros {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::Array(counts) => counts.into_iter().map(read).collect::<Result<_, _>>().map(Self::Each),
            total => read(total).map(Self::Total),
        }
    }
}

impl fmt::Display for Nonzeros {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Total(count) => count.0.fmt(formatter),
            Self::Each(counts) => {
                Vec::from_iter(counts.iter().map(|count| count.0.to_string())).join(", ").fmt(formatter)
            }
        }
    }
}

fn read<const MAX: usize, E: serde::de::Error>(value: Value) -> Result<Count<1, MAX>, E> {
    Count::deserialize(value).map_err(|error| E::custom(error.message()))
}
