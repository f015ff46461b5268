//! How figures spell algorithms, and the keys and values of a sweep.

use crate::{
    algorithm,
    results::sweep_values::{SweepValue, last_name},
    value::canonical,
};

/// The values of these keys are understood without the key, so they are shown alone.
const SELF_EVIDENT: [&str; 5] = ["topology", "kind", "path", "builtin", "manifold"];

/// The name of an algorithm: its `legend`, or else its label. A built-in method without either has its published name.
pub fn algorithm(label: &str, kind: &str, legend: Option<&String>) -> String {
    let published = algorithm::descriptor(kind).filter(|_| label == kind).map(|descriptor| descriptor.name);
    legend.cloned().unwrap_or_else(|| published.unwrap_or(label).into())
}

pub fn key(key: &str) -> String {
    match last_name(key) {
        "lambda" => "λ".into(),
        "tau" => "τ".into(),
        "eta" => "η".into(),
        "sigma" => "σ".into(),
        "spectral_gap" => "spectral gap 1 − σ".into(),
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
