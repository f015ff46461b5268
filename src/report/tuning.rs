//! What `tune` found: the table that opens its closing report, and the figure of its trials.

use std::path::Path;

use super::{
    figure::captions,
    table::{Table, brief, paragraph},
};
use crate::{
    error::{Error, Result},
    plot::{Axis, Curve, Mark, Panel},
    results::tuning::{self, SavedTrial, Trial, Trials},
};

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
    table.numbers("first trial", searched.iter().map(|(trials, _)| trials.all[0].merit.to_string()));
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

/// Draws the trials in the file at `path`, with a panel for each key of each algorithm. A panel shows the rounds if any
/// of the algorithm's trials converged, and otherwise the last residuals.
pub fn panels(path: &Path) -> Result<Vec<Panel>> {
    let (trials, mut panels) = (tuning::read(path)?, Vec::new());
    for search in trials.chunk_by(|a, b| a.label == b.label) {
        let is_by_rounds = search.iter().any(SavedTrial::has_converged);
        for (index, (key, _)) in search[0].values.iter().enumerate() {
            let curve = |label: &str, colour, is_shown: &dyn Fn(&SavedTrial) -> bool| {
                let point = |trial: &SavedTrial| {
                    (trial.values[index].1, if is_by_rounds { trial.round } else { trial.residual })
                };
                let points = search.iter().filter(|trial| is_shown(trial)).map(point).collect();
                Curve {
                    label: label.into(),
                    points,
                    mark: Mark::Points,
                    colour: Some(colour),
                    ..Curve::default()
                }
            };
            // The first curve is drawn on top of the others.
            let mut curves = vec![
                curve("chosen", 3, &|trial| trial.is_chosen),
                curve("converged", 0, &|trial| trial.has_converged() && !trial.is_chosen),
                curve("stopped before converging", 1, &|trial| trial.has_stopped_short() && !trial.is_chosen),
            ];
            curves.retain(|curve| !curve.points.is_empty());
            let y = Axis::new(if is_by_rounds { "rounds" } else { "residual" }, true);
            panels.push(Panel {
                title: captions::algorithm(&search[0].label, &search[0].label, None),
                x: Axis::new(&captions::key(key), true),
                y,
                curves,
            });
        }
    }
    if panels.is_empty() { Err(Error::file(path, "it holds no trials")) } else { Ok(panels) }
}
