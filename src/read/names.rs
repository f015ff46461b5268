//! Finding columns and arrays by name, regardless of case, outer spaces and the encoding of accents.

use std::collections::{HashMap, VecDeque};

use super::{quoted, spelling::normalized};
use crate::error::{Error, Result, suggestion};

/// The form in which names are compared.
pub fn folded(name: &str) -> String {
    normalized(name).chars().flat_map(char::to_lowercase).collect()
}

pub fn same(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
}

/// Whether the names are 0, 1, 2 and so on, by which columns without names go too.
pub fn are_positions(names: &[String]) -> bool {
    names.iter().enumerate().all(|(position, name)| *name == position.to_string())
}

/// Finds `wanted` among `names`. If several match, the one with the exact case is taken, and otherwise the setting
/// `key` is refused.
pub fn position(names: &[String], wanted: &str, key: &str) -> Result<Option<usize>> {
    let mut found: Vec<usize> = (0..names.len()).filter(|&index| same(&names[index], wanted)).collect();
    let count = found.len();
    if count > 1 {
        found.retain(|&index| names[index] == wanted.trim());
        if found.len() != 1 {
            return Err(Error::setting(key, format!("the name {} occurs {count} times", quoted(wanted))));
        }
    }
    Ok(found.pop())
}

/// Like [`position`], but an absent name is an error that calls it a `noun`.
pub fn find(names: &[String], wanted: &str, noun: &str, key: &str) -> Result<usize> {
    position(names, wanted, key)?.ok_or_else(|| unknown(names, wanted, noun, key))
}

/// The error for a setting `key` that names an absent `noun`. It lists the known names and suggests the nearest.
pub fn unknown(names: &[String], wanted: &str, noun: &str, key: &str) -> Error {
    let known = || names.iter().map(String::as_str);
    let (listed, nearest) = (list(known().map(quoted)), suggestion(wanted, known()));
    Error::setting(key, format!("there is no {noun} {} among {listed}.{nearest}", quoted(wanted)))
}

/// Joins the first few `items` for a message, and says how many more there are.
pub fn list(mut items: impl Iterator<Item = String>) -> String {
    let shown = items.by_ref().take(12).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Finds the position in `own` of each name in `wanted`, and refuses a name that only one side has. Repeated names are
/// paired in order. Messages call the origin of `wanted` `source`.
pub fn order(own: &[String], wanted: &[String], source: &str) -> Result<Vec<usize>> {
    let mut unused: HashMap<String, VecDeque<usize>> = HashMap::new();
    for (index, name) in own.iter().enumerate() {
        unused.entry(folded(name)).or_default().push_back(index);
    }
    let mut order = Vec::with_capacity(wanted.len());
    for name in wanted {
        let candidates = unused.entry(folded(name)).or_default();
        let exact = candidates.iter().position(|&index| own[index] == *name);
        match candidates.remove(exact.unwrap_or(0)) {
            Some(index) => order.push(index),
            None => return Err(missing(name, own, source)),
        }
    }
    if let Some(&extra) = unused.values().flatten().min() {
        refuse!(
            "the column {} is not in {source}, or holds no numbers there. Leave it out with `data.drop`",
            quoted(&own[extra])
        );
    }
    Ok(order)
}

/// The error for a feature of `source` that is not among a file's `own`.
fn missing(name: &str, own: &[String], source: &str) -> Error {
    // The rows of a header are joined with spaces.
    let start = folded(name) + " ";
    let advice = match own.iter().any(|other| folded(other).starts_with(&start)) {
        true => {
            ". A row of words below the header counts as a part of it. Skip a row of units with \
             `data.text.skip_below = 1`, or name the marks of a sample's missing values in `data.missing_values`"
        }
        false => "",
    };
    let listed = list(own.iter().map(|other| quoted(other)));
    Error::input(format!("the numeric column {} of {source} is missing among {listed}{advice}", quoted(name)))
}
