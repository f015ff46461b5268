//! The tables of a sweep, and its best values.

use std::collections::{HashMap, HashSet};

use super::{
    BYTES, CONSENSUS, Cell, Measure, NETWORK_SECONDS, OBJECTIVE, RESIDUAL, ROUNDS, Role, SPARSITY, Table,
    paragraph, percent, significant,
};
use crate::{
    algorithm::is_centralised,
    engine::Status,
    report::figure::captions,
    results::{
        merit::Merit,
        summary::Line,
        sweep_values::{SweepValue, SweepValues, last_name},
    },
};

/// The files of [`SweepLines::compact`].
pub const COMPACT_FILES: [&str; 2] = ["compact.md", "compact.tex"];
const SHORT_OBJECTIVE: Measure = Measure { format: |value| significant(value, 5), ..OBJECTIVE };

/// The summary of a sweep. Lines with the same values of the keys and the same label are repeats.
pub struct SweepLines<'a> {
    /// The varied keys, without the seed of the repeats.
    pub keys: &'a [String],
    pub lines: &'a [Line],
    /// Whether the runs were to stop at a tolerance, so that they are compared by what it cost them.
    pub has_tolerance: bool,
    /// The `legend` of each label that has one.
    pub legends: &'a HashMap<String, String>,
}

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

    fn is_same_method(&self, other: &Self) -> bool {
        (self.label, &self.choices.own) == (other.label, &other.choices.own)
    }

    /// The median of a measure, without its range.
    fn median(&self, measure: &Measure) -> Cell {
        let mut cell =
            Cell::of_values(self.not_diverged().map(|line| (measure.of)(&line.row)), measure.format);
        cell.shown.truncate(1);
        cell
    }

    /// The median merit of the repeats. Of two in the middle, it is the worse.
    fn merit(&self) -> Merit {
        let mut merits: Vec<_> = self.repeats.iter().map(|line| Merit::of(line.status, &line.row)).collect();
        merits.sort_by(Merit::compare);
        merits[merits.len() / 2]
    }

    /// The median and the range of what it cost to converge. A run that did not converge ranks behind all that did,
    /// and its cost is shown as a lower bound.
    fn cost(&self, measure: &Measure) -> Cell {
        let cell = Cell::of_values(self.not_diverged().map(|line| (measure.of)(&line.row)), measure.format);
        if cell.shown.is_empty() || self.repeats.iter().all(|line| line.status == Status::Converged) {
            return cell;
        }
        let rank = |line: &Line| {
            (
                line.status != Status::Converged,
                line.status == Status::Diverged,
                (measure.of)(&line.row) as u64,
            )
        };
        let mut ranked = self.repeats.clone();
        ranked.sort_by_key(|line| rank(line));
        let show =
            |index: usize| match (ranked[index].status, (measure.format)((measure.of)(&ranked[index].row))) {
                (Status::Converged, cost) => cost,
                (Status::Diverged, _) => "-".into(),
                (_, cost) => format!(">{cost}"),
            };
        let mut shown = [ranked.len() / 2, 0, ranked.len() - 1].map(show).to_vec();
        shown.truncate(if shown[1] == shown[2] { 1 } else { 3 });
        Cell { shown, ..cell }
    }
}

impl SweepLines<'_> {
    /// Makes the table with these `measures`, each as its median and range over the repeats. An algorithm appears
    /// only once for all values of another's settings.
    pub fn table(&self, measures: &[Measure]) -> Table {
        let groups = groups(self.keys, self.lines);
        let mut table = self.key_columns(&groups);
        self.add_measures(&mut table, &groups, measures);
        self.add_variance(&mut table, &groups);
        if self.lines.iter().any(|line| line.status != Status::MaxRounds) {
            add_status(&mut table, &groups);
        }
        table
    }

    /// Makes the table to read first: how each run ended, and after how many rounds. It describes the solutions only
    /// if the sweep varies the problem, or has no tolerance to race to.
    pub fn overview(&self) -> Table {
        let groups = groups(self.keys, self.lines);
        let mut table = self.key_columns(&groups);
        add_status(&mut table, &groups);
        self.add_measures(&mut table, &groups, &[ROUNDS]);
        if self.lines.iter().any(|line| line.row.network_seconds.is_some()) {
            self.add_measures(&mut table, &groups, &[NETWORK_SECONDS]);
        }
        if self.has_tolerance && !self.keys.iter().any(|key| key == "lambda" || key.starts_with("problem.")) {
            let residuals = groups.iter().map(|group| group.median(&RESIDUAL));
            table.add(Role::Number, RESIDUAL.heading, residuals);
            return table;
        }
        self.add_measures(&mut table, &groups, &[SHORT_OBJECTIVE, SPARSITY, CONSENSUS, RESIDUAL, BYTES]);
        self.add_variance(&mut table, &groups);
        table
    }

    /// What the terminal shows at the end of a sweep.
    pub fn closing_report(&self) -> String {
        let best = best_values(self.keys, self.lines);
        format!("{}{}{best}", self.overview().plain(), if best.is_empty() { "" } else { "\n" })
    }

    /// Makes the table for a paper: a row for each race and a column for each method, with the best in bold. It shows
    /// the median rounds to the tolerance, or without one the median last residual. A centralised method is only a
    /// reference, and is never the best.
    pub fn compact(&self) -> Table {
        let groups = groups(self.keys, self.lines);
        let races: Vec<&[Group]> = groups.chunk_by(|a, b| a.choices.shared == b.choices.shared).collect();
        let mut table = Table::default();
        for (index, (key, _)) in groups.iter().take(1).flat_map(|group| &group.choices.shared).enumerate() {
            let values = races.iter().map(|race| captions::value(&race[0].choices.shared[index].1).into());
            table.key(&captions::key(key), values);
        }
        let mut methods: Vec<&Group> = Vec::new();
        for group in &groups {
            if !methods.iter().any(|known| known.is_same_method(group)) {
                methods.push(group);
            }
        }
        for method in methods {
            let cell = |race: &&[Group]| {
                let Some(own) = race.iter().find(|group| group.is_same_method(method)) else {
                    return Cell::default();
                };
                let (cell, score) = self.score(own);
                let competes = |group: &Group| !is_centralised(&group.repeats[0].algorithm);
                let rivals =
                    || race.iter().filter(|rival| competes(rival)).filter_map(|rival| self.score(rival).1);
                let is_best = |score| competes(own) && !rivals().any(|other| other < score);
                Cell { is_bold: score.is_some_and(is_best), ..cell }
            };
            table.add(Role::Number, &self.name(method), races.iter().map(cell));
        }
        table
    }

    /// Says what the cells of [`SweepLines::compact`] are.
    pub fn compact_caption(&self) -> &'static str {
        match self.has_tolerance {
            true => {
                "Rounds to the tolerance, as the median over the seeds. > marks a median run that did not reach it."
            }
            false => "The last residual, as the median over the seeds.",
        }
    }

    /// The name and the content of each of [`COMPACT_FILES`].
    pub fn compact_files(&self) -> impl Iterator<Item = (&'static str, Vec<u8>)> + use<> {
        let (table, caption) = (self.compact(), self.compact_caption());
        let contents =
            [format!("{caption}\n\n{}", table.markdown()), format!("% {caption}\n{}", table.latex())];
        COMPACT_FILES.into_iter().zip(contents.map(Vec::from))
    }

    /// The cell of a group in the compact table, and its number if it may be ranked by that.
    fn score(&self, group: &Group) -> (Cell, Option<f64>) {
        let median = match (self.has_tolerance, group.merit()) {
            (true, Merit::Rounds(rounds)) => {
                let cell = group.cost(&ROUNDS);
                let rounds = cell.shown[0].parse().unwrap_or(rounds as f64);
                return (Cell { shown: cell.shown[..1].to_vec(), ..cell }, Some(rounds));
            }
            (_, Merit::Failed) => return (Cell::default(), None),
            (true, _) => Cell { shown: group.cost(&ROUNDS).shown[..1].to_vec(), ..Cell::default() },
            (false, _) => group.median(&RESIDUAL),
        };
        let score = median.exact.map(|[median, ..]| median);
        (median, score)
    }

    /// What figures call the method of a group.
    fn name(&self, group: &Group) -> String {
        let name =
            captions::algorithm(group.label, &group.repeats[0].algorithm, self.legends.get(group.label));
        if group.choices.own.is_empty() {
            name
        } else {
            format!("{name}, {}", captions::list(&group.choices.own))
        }
    }

    fn key_columns(&self, groups: &[Group]) -> Table {
        let mut table = Table::default();
        for key in self.keys {
            let value = |Group { choices, .. }: &Group| {
                let choice = choices.shared.iter().chain(&choices.own).find(|(own, _)| own == key);
                choice.map(|(_, value)| value.clone()).unwrap_or_default()
            };
            table.key(key, groups.iter().map(value));
        }
        table.key("algorithm", groups.iter().map(|group| group.label.into()));
        table
    }

    fn add_measures(&self, table: &mut Table, groups: &[Group], measures: &[Measure]) {
        for measure in measures {
            let cell = |group: &Group| match measure.is_cost && self.has_tolerance {
                true => group.cost(measure),
                false => {
                    Cell::of_values(group.not_diverged().map(|line| (measure.of)(&line.row)), measure.format)
                }
            };
            table.add(Role::Number, measure.heading, groups.iter().map(cell));
        }
    }

    fn add_variance(&self, table: &mut Table, groups: &[Group]) {
        if self.lines.iter().any(|line| line.share_of_variance.is_some()) {
            let shares =
                groups.iter().map(|group| group.not_diverged().filter_map(|line| line.share_of_variance));
            table.values("variance", percent, shares);
        }
    }
}

fn add_status(table: &mut Table, groups: &[Group]) {
    table.text("status", groups.iter().map(|group| statuses(&group.repeats)));
}

/// Names the best values of each algorithm whose own settings were varied, once for each race.
fn best_values(keys: &[String], lines: &[Line]) -> String {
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
            .min_by(|a, b| a.merit().compare(&b.merit()))
            .filter(|best| best.merit() != Merit::Failed)?;
        let SweepValues { shared, own } = &best.choices;
        let race = if shared.is_empty() { String::new() } else { format!(" with {}", listed(shared)) };
        Some(paragraph(&format!("Best for {}{race}: {} ({})", best.label, listed(own), best.merit())))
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
