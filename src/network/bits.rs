//! `algorithm.bits`.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use toml::Value;

use crate::value::Count;

/// The bits that a message spends on one entry.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Bits(u32);

impl Bits {
    /// No compression.
    pub const ALL: Self = Self(64);

    pub const fn new(bits: u32) -> Option<Self> {
        if matches!(bits, 2..=32 | 64) { Some(Self(bits)) } else { None }
    }

    pub fn get(self) -> u32 {
        self.0
    }
}

impl<'de> Deserialize<'de> for Bits {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let bits =
            Count::<0, 64>::deserialize(value.clone()).ok().and_then(|count| Self::new(count.0 as u32));
        let range = "a whole number from 2 to 32, or 64 for no compression";
        bits.ok_or_else(|| D::Error::custom(format!("must be {range}, not {value}")))
    }
}

impl JsonSchema for Bits {
    fn schema_name() -> Cow<'static, str> {
        "Bits".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "Compresses messages to this many bits an entry. 64 sends them as they are.",
            "anyOf": [{ "type": "integer", "minimum": 2, "maximum": 32 }, { "const": 64 }],
        })
    }
}
