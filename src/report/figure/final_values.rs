//! The final values of a sweep's runs, drawn against a key that the sweep varied.

use std::path::Path;

use super::{captions, case::Method, gap::GAP};
use crate::{
    engine::Status,
    error::{Error, Result, suggestion},
    linalg::median_and_range,
    plot::{Axis, Curve, Mark},
    results::{
        folder::SUMMARY,
        manifest::AlgorithmRecord,
        saved_traces::{self, SavedTrace},
        summary::{self, Line},
        sweep_values::{SweepValue, SweepValues, find_key, last_name},
    },
};

/// Positive values get a logarithmic axis if their widest spacing is this many times their narrowest.
const UNEVEN_SPACING: f64 = 8.0;

/// The lines of some sweeps' summaries.
#[derive(Default)]
pub struct FinalValues {
    /// The key on the x axis.
    key: String,
    runs: Vec<FinishedRun>,
}

struct FinishedRun {
    /// The title of its panel.
    title: String,
    method: Method,
    /// Its value of the key on the x axis.
    x: String,
    /// What identifies its objective.
    problem: String,
    line: Line,
}

impl FinalValues {
    /// Adds the sweep at `path`, which varied the key `name`, with `prefix` before each name in the legend.
    pub fn read(&mut self, path: &Path, name: &str, prefix: &str) -> Result<()> {
        let keys = summary::varied_keys(path);
        let not_varied = || Error::file(path, format!("this is not a finished sweep over `{name}`"));
        self.key.clone_from(find_key(&keys, name)?.ok_or_else(not_varied)?);
        let traces = saved_traces::find(path).unwrap_or_default();
        for line in summary::read(&path.join(SUMMARY))? {
            let values: Vec<SweepValue> = keys.iter().cloned().zip(line.values.iter().cloned()).collect();
            let trace = traces.iter().find(|trace| is_trace_of(trace, &line));
            let algorithm = AlgorithmRecord {
                label: line.label.clone(),
                kind: line.algorithm.clone(),
                legend: trace.and_then(|trace| trace.algorithm.legend.clone()),
            };
            let SweepValues { mut shared, mut own } = SweepValues::of(&line.label, &values);
            let problem = trace.and_then(|trace| trace.problem.clone());
            let problem =
                problem.unwrap_or_else(|| format!("{}: {}", path.display(), captions::list(&shared)));
            for values in [&mut shared, &mut own] {
                values.retain(|(key, _)| *key != self.key && key != "seed");
            }
            self.runs.push(FinishedRun {
                title: captions::list(&shared),
                method: Method::of(&algorithm).in_sweep(prefix, &own),
                x: values.into_iter().find(|(key, _)| *key == self.key).unwrap_or_default().1,
                problem,
                line,
            });
        }
        Ok(())
    }

    /// Whether the key sets how sparse some principal components are.
    pub fn varies_sparsity(&self) -> bool {
        ["lambda", "nonzeros"].contains(&last_name(&self.key))
            && self.runs.iter().any(|run| run.number("share_of_variance").is_ok_and(f64::is_finite))
    }

    pub fn titles(&self) -> Vec<&String> {
        distinct(self.runs.iter().map(|run| &run.title))
    }

    pub fn methods(&self) -> Vec<&Method> {
        distinct(self.runs.iter().map(|run| &run.method))
    }

    /// Returns the x axis. If any value is not a number, all are shown as categories.
    pub fn axis(&self) -> Axis {
        let values = distinct(self.runs.iter().map(|run| &run.x));
        let mut axis = Axis::new(&captions::key(&self.key), false);
        match values.iter().map(|value| value.parse()).collect::<Result<Vec<f64>, _>>() {
            Err(_) => axis.categories = values.iter().map(|value| captions::value(value).into()).collect(),
            Ok(mut numbers) => {
                numbers.sort_by(f64::total_cmp);
                let (_, narrowest, widest) =
                    median_and_range(numbers.windows(2).map(|pair| pair[1] - pair[0]));
                axis.logarithmic =
                    widest >= UNEVEN_SPACING * narrowest && numbers[0] > 0.0 && widest > 2.0 * numbers[0];
            }
        }
        axis
    }

    /// Draws the median of `column` over the repeats, with their range. A known `optimum` is the F* of the gap.
    pub fn curve(&self, title: &str, method: &Method, column: &str, optimum: Option<f64>) -> Result<Curve> {
        let categories = self.axis().categories;
        let position = |x: &str| match categories.iter().position(|name| name == captions::value(x)) {
            Some(index) => index as f64,
            None => x.parse().unwrap_or(f64::NAN),
        };
        let mut points = Vec::new();
        for run in self.runs.iter().filter(|run| run.title == title && run.method == *method) {
            let value = match column {
                GAP => {
                    run.number("objective")? - optimum.unwrap_or_else(|| self.lowest_objective(&run.problem))
                }
                _ => run.number(column)?,
            };
            if !value.is_nan() {
                points.push((position(&run.x), value));
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut curve = Curve { mark: Mark::JoinedPoints, ..method.curve() };
        for repeats in points.chunk_by(|a, b| a.0 == b.0) {
            let (median, min, max) = median_and_range(repeats.iter().map(|point| point.1));
            curve.points.push((repeats[0].0, median));
            curve.band.push((repeats[0].0, min, max));
        }
        Ok(curve)
    }

    fn lowest_objective(&self, problem: &str) -> f64 {
        let runs = self.runs.iter().filter(|run| run.problem == problem);
        runs.filter_map(|run| run.number("objective").ok()).fold(f64::NAN, f64::min)
    }
}

impl FinishedRun {
    /// Returns the value in a column of the summary, or NaN if the run diverged.
    fn number(&self, column: &str) -> Result<f64> {
        match self.line.numbers().find(|(name, _)| *name == column) {
            Some(_) if self.line.status == Status::Diverged => Ok(f64::NAN),
            Some((_, number)) => Ok(number),
            None => {
                let names: Vec<&str> = self.line.numbers().map(|(name, _)| name).collect();
                let (near, known) = (suggestion(column, names.iter().copied()), names.join(", "));
                Err(Error::input(format!(
                    "{SUMMARY} has no column `{column}`.{near} Its columns are {known}"
                )))
            }
        }
    }
}

fn is_trace_of(SavedTrace { algorithm, cell, .. }: &SavedTrace, line: &Line) -> bool {
    algorithm.label == line.label
        && cell.values.iter().map(|(_, value)| value).chain(&cell.seed).eq(&line.values)
}

/// Removes repeated items, and keeps the order of the others.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = Vec::new();
    for item in items {
        if !all.contains(&item) {
            all.push(item);
        }
    }
    all
}
