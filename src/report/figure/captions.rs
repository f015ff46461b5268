//! How figures spell the keys and values of a sweep.

use crate::{
    results::sweep_values::{SweepValue, last_name},
    value::canonical,
};

/// The values of these keys are understood without the key, so they are shown alone.
const SELF_EVIDENT: [&str; 5] = ["topology", "kind", "path", "builtin", "manifold"];

pub fn key(key: &str) -> String {
    match last_name(key) {
        "lambda" => "λ".into(),
        "tau" => "τ".into(),
        "eta" => "η".into(),
        "probability" => "edge probability".into(),
        name => name.replace('_', " "),
    }
}

pub fn value(value: &str) -> &str {
    if canonical(value) == "erdos-renyi" { "Erdős–Rényi" } else { value.trim_matches(['"', '\'']) }
}

/// Lists several values, as in `Erdős–Rényi, λ = 0.1`.
pub fn list(values: &[SweepValue]) -> String {
    let one = |(name, text): &SweepValue| match SELF_EVIDENT.contains(&last_name(name)) {
        true => value(text).into(),
        false => format!("{} = {}", key(name), value(text)),
    };
    values.iter().map(one).collect::<Vec<_>>().join(", ")
}
