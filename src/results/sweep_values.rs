//! The values that a sweep gives its keys, and which algorithms they concern.

use crate::{
    error::{Error, Result},
    value::canonical,
};

/// A varied key, as it heads a column of the summary, and one of its values.
pub type SweepValue = (String, String);

/// The values of one cell of a sweep, as far as they concern one algorithm.
#[derive(Default)]
pub struct SweepValues {
    /// The values that hold for all algorithms, such as the topology. Each combination of them is one race.
    pub shared: Vec<SweepValue>,
    /// The values of this algorithm's own settings. Another algorithm's settings are in neither list.
    pub own: Vec<SweepValue>,
}

impl SweepValues {
    /// Sorts `all` values of a cell for the algorithm `label`.
    pub fn of(label: &str, all: &[SweepValue]) -> Self {
        // If kinds or labels vary, the label in a key no longer identifies an algorithm, so all values count as shared.
        let labels_vary =
            all.iter().any(|(key, _)| matches!(algorithm_setting(key), Some((_, "kind" | "label"))));
        let mut values = Self::default();
        for value in all {
            match algorithm_setting(&value.0).filter(|_| !labels_vary) {
                None => values.shared.push(value.clone()),
                Some((owner, _)) if owner.is_none_or(|owner| canonical(owner) == canonical(label)) => {
                    values.own.push(value.clone());
                }
                Some(_) => {}
            }
        }
        values
    }
}

/// Splits a key such as `algorithm.drsm.step` into the label, which may be left out, and the setting's name.
fn algorithm_setting(key: &str) -> Option<(Option<&str>, &str)> {
    let rest = key.strip_prefix("algorithm.")?;
    Some(rest.rsplit_once('.').map_or((None, rest), |(label, name)| (Some(label), name)))
}

/// The part of a dotted key after its last dot.
pub fn last_name(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

/// Finds the one of `keys` that a user means by `name`, which may be the whole key or its last parts.
pub fn find_key<'a>(keys: &'a [String], name: &str) -> Result<Option<&'a String>> {
    let name = if ["problem.lambda", "problem.mu", "mu"].contains(&name) { "lambda" } else { name };
    let mut found = keys.iter().filter(|key| format!(".{key}").ends_with(&format!(".{name}")));
    match (found.next(), found.next()) {
        (Some(first), Some(second)) => Err(Error::input(format!("`{name}` could be {first} or {second}"))),
        (key, _) => Ok(key),
    }
}

/// The cells of a sweep that `--where` keeps: for some keys, the values that they may have.
#[derive(Default)]
pub struct CellFilter(pub Vec<(String, Vec<String>)>);

impl CellFilter {
    /// Whether a cell with these `values` is kept. A key that the sweep did not vary is an error.
    pub fn keeps(&self, values: &[SweepValue]) -> Result<bool> {
        let keys: Vec<String> = values.iter().map(|(key, _)| key.clone()).collect();
        let mut is_kept = true;
        for (name, wanted) in &self.0 {
            let varied = if keys.is_empty() {
                "No key was varied".into()
            } else {
                format!("It varied: {}", keys.join(", "))
            };
            let not_varied =
                || Error::input(format!("--where {name}: this is no sweep over that key. {varied}"));
            let key = find_key(&keys, name)?.ok_or_else(not_varied)?;
            is_kept &= values
                .iter()
                .any(|(own, value)| own == key && wanted.iter().any(|other| are_alike(value, other)));
        }
        Ok(is_kept)
    }
}

/// Whether two values are the same number, or the same name however it is spelled.
fn are_alike(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|value| value.trim_matches(['"', '\'']));
    canonical(one) == canonical(other) || one.parse::<f64>().is_ok_and(|number| other.parse() == Ok(number))
}
