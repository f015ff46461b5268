//! Overrides of the `[data]` keys that say how one file is read, for the commands that have no config.

use serde_json::Value;

use crate::{
    config::Override,
    error::{Error, Result, suggestion},
    read::Options,
};

pub fn as_json(options: &Options) -> Value {
    serde_json::to_value(options).expect("options have only text as keys")
}

/// Returns `options` with one dotted key changed. The `command` takes only these `keys` of `[data]`.
pub fn with_key(options: &Options, change: &Override, command: &str, keys: &[&str]) -> Result<Options> {
    let fault = |message: String| Error::input(format!("{}: {message}", change.typed));
    let path: Vec<&str> = change.key.strip_prefix("data.").unwrap_or_default().splitn(2, '.').collect();
    if !keys.contains(&path[0]) {
        let keys = Vec::from_iter(keys.iter().map(|key| format!("data.{key}")));
        let near = suggestion(&change.key, keys.iter().map(String::as_str).filter(|_| path[0].is_empty()));
        return Err(fault(format!(
            "`{command}` takes only the keys that say how a file is read: {}.{near}",
            keys.join(", ")
        )));
    }
    let mut all = as_json(options);
    let place = path.iter().fold(&mut all, |parent, name| {
        if !parent.is_object() {
            *parent = Value::Null;
        }
        &mut parent[name]
    });
    *place = serde_json::to_value(change.parsed()).map_err(|error| fault(error.to_string()))?;
    serde_json::from_value(all).map_err(|error| fault(error.to_string()))
}

/// Says how to give `command` the key that an error offers.
pub fn with_advice(error: Error, command: &str) -> Error {
    let message = error.to_string();
    match message.contains("`data.") {
        true => Error::input(format!("{message}\nGive `{command}` such a key with --set KEY=VALUE.")),
        false => error,
    }
}
