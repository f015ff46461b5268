//! The JSON Schema of a config, for editors.

use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings, json_schema};
use serde_json::{Value, json};

use super::Settings;
use crate::{algorithm, network::Bits};

pub fn schema() -> String {
    let mut schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<Settings>().to_value();
    schema["required"] = json!(["problem", "network", "algorithm"]);
    let problem = &mut schema["definitions"]["Problem"]["properties"];
    problem["mu"] = problem["lambda"].clone();
    drop_null_defaults(&mut schema);
    format!("{schema:#}\n")
}

/// Removes `"default": null`, since TOML has no null that an editor could offer.
fn drop_null_defaults(schema: &mut Value) {
    match schema {
        Value::Object(entries) => {
            entries.retain(|_, value| !value.is_null());
            entries.values_mut().for_each(drop_null_defaults);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_null_defaults),
        _ => {}
    }
}

/// The schema of `algorithm`: one table or a list, each with the keys of its kind and those that all kinds share.
pub fn algorithms(generator: &mut SchemaGenerator) -> Schema {
    let mut one = algorithm::Settings::json_schema(generator).to_value();
    for kind in one["oneOf"].as_array_mut().into_iter().flatten() {
        kind["properties"]["label"] =
            json!({ "description": "Its name in results. By default, the kind.", "type": "string" });
        kind["properties"]["legend"] = json!({ "description": "Its name in figures. By default, its label or its published name.", "type": "string" });
        let defaults = json!({ kind["properties"]["kind"]["const"].as_str().unwrap_or_default(): {} });
        let defaults = serde_json::from_value::<algorithm::Settings>(defaults).ok();
        if let Some(bits) = defaults.and_then(|defaults| defaults.descriptor().usual_bits()) {
            kind["properties"]["bits"] = Bits::json_schema(generator).to_value();
            kind["properties"]["bits"]["default"] = json!(bits);
        }
    }
    generator.definitions_mut().insert("Algorithm".into(), one);
    let own = json!({
        "description": "A method of your own, as in kind = \"methods.py:extra\". Its keyword arguments are its keys.",
        "type": "object",
        "properties": { "kind": { "type": "string", "pattern": ":" } },
        "required": ["kind"],
    });
    generator.definitions_mut().insert("OwnAlgorithm".into(), own);
    let one =
        json!({ "anyOf": [{ "$ref": "#/definitions/Algorithm" }, { "$ref": "#/definitions/OwnAlgorithm" }] });
    json_schema!({ "anyOf": [one, { "type": "array", "items": one, "minItems": 1 }] })
}

/// Each `algorithm.kind`, with its own keys.
pub fn kinds() -> Vec<(String, Vec<String>)> {
    let all = algorithm::Settings::json_schema(&mut SchemaGenerator::default()).to_value();
    let kind = |one: &Value| {
        let keys = one["properties"].as_object()?;
        Some((keys["kind"]["const"].as_str()?.to_owned(), keys.keys().cloned().collect()))
    };
    all["oneOf"].as_array().into_iter().flatten().filter_map(kind).collect()
}
