//! What two ranks, or a run and the one that it resumes, must have in common.

use std::collections::BTreeMap;

/// Values by their names, both as a message shows them.
pub type Facts = BTreeMap<String, String>;

/// Finds a name whose values differ, and returns it with both values. A name that both sides have is
/// preferred, since a name that one side lacks is usually only a consequence.
pub fn first_difference<'a>(left: &'a Facts, right: &'a Facts) -> Option<(&'a str, &'a str, &'a str)> {
    let differing = left.keys().chain(right.keys()).filter(|name| left.get(*name) != right.get(*name));
    let name = differing.min_by_key(|name| !(left.contains_key(*name) && right.contains_key(*name)))?;
    let value = |facts: &'a Facts| facts.get(name).map_or("not set", String::as_str);
    Some((name, value(left), value(right)))
}
