//! The table of what `tune` chose, which opens its closing report.

use super::table::{Table, brief, paragraph};
use crate::results::tuning::{Trial, Trials};

pub fn report(searches: &[Trials]) -> String {
    if searches.is_empty() {
        return String::new();
    }
    let searched: Vec<_> = searches.iter().filter_map(|trials| Some((trials, trials.best()?))).collect();
    let mut table = Table::default();
    table.key("algorithm", searched.iter().map(|(trials, _)| trials.label.clone()));
    table.numbers("trials", searched.iter().map(|(trials, _)| trials.all.len().to_string()));
    table.text("chosen", searched.iter().map(|(trials, best)| assignments(trials, best)));
    table.numbers("tuned", searched.iter().map(|(_, best)| best.merit.to_string()));
    table.numbers("as configured", searched.iter().map(|(trials, _)| trials.all[0].merit.to_string()));
    let mut report = if searched.is_empty() { String::new() } else { table.plain() };
    let others: Vec<_> =
        searches.iter().filter(|trials| trials.all.is_empty()).map(|trials| &*trials.label).collect();
    if !others.is_empty() {
        report += &paragraph(&format!("Nothing to search in: {}", others.join(", ")));
    }
    report + "\n"
}

/// The values of a trial, such as `step=0.5 smoothing=2`.
fn assignments(trials: &Trials, trial: &Trial) -> String {
    let assignment = |(key, value): (&String, &f64)| format!("{key}={}", brief(*value));
    trials.keys.iter().zip(&trial.values).map(assignment).collect::<Vec<_>>().join(" ")
}
