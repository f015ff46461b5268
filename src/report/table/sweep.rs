//! The table of a sweep, and its best values.

use std::collections::{HashMap, HashSet};

use super::{Measure, Table, paragraph, percent};
use crate::{
    engine::Status,
    results::{
        merit::Merit,
        summary::Line,
        sweep_values::{SweepValue, SweepValues, last_name},
    },
};

/// The repeats of one algorithm with one choice of the keys that concern it.
struct Group<'a> {
    choices: SweepValues,
    label: &'a str,
    repeats: Vec<&'a Line>,
}

impl Group<'_> {
    /// The repeats that did not diverge. The last finite row of a diverged run is not a result.
    fn not_diverged(&self) -> impl Iterator<Item = &Line> {
        self.repeats.iter().copied().filter(|line| line.status != Status::Diverged)
    }
}

impl Table {
    /// Makes the table of a sweep. Lines with the same values of the `keys` and the same label are repeats, and are
    /// shown as their median and range. An algorithm appears only once for all values of another's settings.
    pub fn of_sweep(keys: &[String], lines: &[Line], measures: &[Measure]) -> Self {
        let (groups, mut table) = (groups(keys, lines), Self::default());
        for key in keys {
            let value = |Group { choices, .. }: &Group| {
                let choice = choices.shared.iter().chain(&choices.own).find(|(own, _)| own == key);
                choice.map(|(_, value)| value.clone()).unwrap_or_default()
            };
            table.key(key, groups.iter().map(value));
        }
        table.key("algorithm", groups.iter().map(|group| group.label.into()));
        for measure in measures {
            let values = groups.iter().map(|group| group.not_diverged().map(|line| (measure.of)(&line.row)));
            table.values(measure.heading, measure.format, values);
        }
        if lines.iter().any(|line| line.share_of_variance.is_some()) {
            let shares =
                groups.iter().map(|group| group.not_diverged().filter_map(|line| line.share_of_variance));
            table.values("variance", percent, shares);
        }
        if lines.iter().any(|line| line.status != Status::MaxRounds) {
            table.text("status", groups.iter().map(|group| statuses(&group.repeats)));
        }
        table
    }
}

/// Names the best values of each algorithm whose own settings were varied, once for each race.
pub fn best_values(keys: &[String], lines: &[Line]) -> String {
    let merit = |group: &Group| {
        let mut merits: Vec<_> = group.repeats.iter().map(|line| Merit::of(line.status, &line.row)).collect();
        merits.sort_by(Merit::compare);
        merits[merits.len() / 2]
    };
    let listed = |choices: &[SweepValue]| {
        choices
            .iter()
            .map(|(key, value)| format!("{} = {value}", last_name(key)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let sentence = |rivals: &[Group]| {
        let best = rivals
            .iter()
            .min_by(|a, b| merit(a).compare(&merit(b)))
            .filter(|best| merit(best) != Merit::Failed)?;
        let SweepValues { shared, own } = &best.choices;
        let race = if shared.is_empty() { String::new() } else { format!(" with {}", listed(shared)) };
        Some(paragraph(&format!("Best for {}{race}: {} ({})", best.label, listed(own), merit(best))))
    };
    let groups = groups(keys, lines);
    let rivals = groups.chunk_by(|a, b| (&a.choices.shared, a.label) == (&b.choices.shared, b.label));
    rivals.filter(|rivals| rivals.len() > 1).filter_map(sentence).collect()
}

/// Groups the lines into the rows of the table: race by race, and within a race algorithm by algorithm.
fn groups<'a>(keys: &[String], lines: &'a [Line]) -> Vec<Group<'a>> {
    let (mut races, mut entrants, mut places) = (HashMap::new(), HashMap::new(), HashMap::new());
    let (mut groups, mut seen) = (Vec::new(), HashSet::new());
    for (index, line) in lines.iter().enumerate() {
        let all: Vec<SweepValue> = keys.iter().cloned().zip(line.values.iter().cloned()).collect();
        let (choices, label) = (SweepValues::of(&line.label, &all), &*line.label);
        let race = *races.entry(choices.shared.clone()).or_insert(index);
        let entrant = *entrants.entry((race, label)).or_insert(index);
        let place = *places.entry((entrant, choices.own.clone())).or_insert(groups.len());
        if place == groups.len() {
            groups.push(((race, entrant), Group { choices, label, repeats: Vec::new() }));
        }
        if seen.insert((place, &line.values[keys.len()..])) {
            groups[place].1.repeats.push(line);
        }
    }
    groups.sort_by_key(|(order, _)| *order);
    groups.into_iter().map(|(_, group)| group).collect()
}

/// Returns the status that all repeats share, or else a count of each, as in `3 converged, 1 diverged`.
fn statuses(repeats: &[&Line]) -> String {
    let mut names: Vec<&str> = repeats.iter().map(|line| line.status.name()).collect();
    names.sort_unstable();
    let count = |same: &[&str]| {
        if same.len() == names.len() { same[0].into() } else { format!("{} {}", same.len(), same[0]) }
    };
    names.chunk_by(PartialEq::eq).map(count).collect::<Vec<String>>().join(", ")
}
