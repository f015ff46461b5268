//! Numbers of a config that are checked as they are read, so that a bad one is reported at its line.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use toml::Value;

fn as_float(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|integer| integer as f64)).filter(|number| number.is_finite())
}

pub(super) fn is_auto(value: &Value) -> bool {
    value.as_str().is_some_and(|word| word.trim().eq_ignore_ascii_case("auto"))
}

fn unexpected<E: serde::de::Error>(expected: &str, found: &Value) -> E {
    E::custom(format!("must be {expected}, not {found}"))
}

// Defines a float type that accepts only some values: its name, their description, their test and their JSON Schema.
macro_rules! checked_float {
    ($name:ident, $expected:literal, $accepts:expr, $schema:tt) => {
        #[doc = $expected]
        #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
        pub struct $name(pub f64);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let value = Value::deserialize(deserializer)?;
                as_float(&value).filter($accepts).map(Self).ok_or_else(|| unexpected($expected, &value))
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

checked_float!(Positive, "a finite number above 0", |x| *x > 0.0, { "type": "number", "exclusiveMinimum": 0 });
checked_float!(NonNegative, "a finite number, 0 or more", |x| *x >= 0.0, { "type": "number", "minimum": 0 });
checked_float!(
    Fraction,
    "a number from 0 to 1",
    |x| (0.0..=1.0).contains(x),
    { "type": "number", "minimum": 0, "maximum": 1 }
);

/// The largest count that a float holds exactly.
pub const UNLIMITED: usize = 1 << 53;

/// A whole number from `MIN` to `MAX`. A float without a fraction, such as `1e4`, is accepted too.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Count<const MIN: usize, const MAX: usize>(pub usize);

impl<'de, const MIN: usize, const MAX: usize> Deserialize<'de> for Count<MIN, MAX> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        match as_float(&value).filter(|number| number.fract() == 0.0 && *number >= MIN as f64) {
            Some(number) if number <= MAX as f64 => Ok(Self(number as usize)),
            Some(_) => Err(D::Error::custom(format!("{value} is above the limit of {MAX}"))),
            None => Err(unexpected(&format!("a whole number, {MIN} or more"), &value)),
        }
    }
}

impl<const MIN: usize, const MAX: usize> JsonSchema for Count<MIN, MAX> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("Count{MIN}To{MAX}").into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "integer", "minimum": MIN, "maximum": MAX })
    }
}

/// A step size that is either given or `"auto"`, which leaves it to drprox.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Step {
    #[default]
    Auto,
    Given(f64),
}

impl Step {
    /// Returns the given step, or computes the automatic one.
    pub fn or_else(self, automatic: impl FnOnce() -> f64) -> f64 {
        match self {
            Self::Auto => automatic(),
            Self::Given(step) => step,
        }
    }
}

impl<'de> Deserialize<'de> for Step {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        if is_auto(&value) {
            return Ok(Self::Auto);
        }
        let step = as_float(&value).filter(|step| *step > 0.0);
        step.map(Self::Given).ok_or_else(|| unexpected("a finite number above 0 or \"auto\"", &value))
    }
}

impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Given(step) => serializer.serialize_f64(*step),
        }
    }
}

impl JsonSchema for Step {
    fn schema_name() -> Cow<'static, str> {
        "Step".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "number", "exclusiveMinimum": 0 }, { "const": "auto" }] })
    }
}

/// The weight of a penalty, which is either given or `"auto"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    Auto,
    Given(f64),
}

impl<'de> Deserialize<'de> for Weight {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let given = as_float(&value).filter(|weight| *weight >= 0.0).map(Self::Given);
        given
            .or(is_auto(&value).then_some(Self::Auto))
            .ok_or_else(|| unexpected("a finite number, 0 or more, or \"auto\"", &value))
    }
}

impl Serialize for Weight {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Given(weight) => serializer.serialize_f64(*weight),
        }
    }
}

impl JsonSchema for Weight {
    fn schema_name() -> Cow<'static, str> {
        "Weight".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "number", "minimum": 0 }, { "const": "auto" }] })
    }
}

/// t, the rounds of gossip in one iteration.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct ConsensusSteps(Count<1, { crate::runtime::limits::CONSENSUS_STEPS }>);

impl Default for ConsensusSteps {
    fn default() -> Self {
        Self(Count(1))
    }
}

impl ConsensusSteps {
    pub fn get(self) -> usize {
        self.0.0
    }
}
