//! The final values of a sweep's runs, drawn against a key that the sweep varied, or as a performance profile.

use std::{collections::HashMap, path::Path};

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
        sweep_values::{CellFilter, SweepValue, SweepValues, find_key, last_name},
    },
};

/// Positive values get a logarithmic axis if their widest spacing is this many times their narrowest.
const UNEVEN_SPACING: f64 = 8.0;

/// The columns that say what a run has spent. Only of a run that converged do they say what the answer costs.
pub const COSTS: [&str; 8] = [
    "round",
    "iteration",
    "floats_sent",
    "bytes_sent",
    "seconds",
    "gradients",
    "proximal_steps",
    "network_seconds",
];
/// The properties of a run's network that can be the x axis, as a varied key can.
pub const OF_NETWORK: [&str; 2] = ["sigma", "spectral_gap"];

/// The lines of some sweeps' summaries.
#[derive(Default)]
pub struct FinalValues {
    /// The key on the x axis. It is empty for a profile.
    key: String,
    /// Whether the runs were to stop at a tolerance.
    has_tolerance: bool,
    runs: Vec<FinishedRun>,
}

struct FinishedRun {
    /// The title of its panel.
    title: String,
    method: Method,
    /// Its value of the key on the x axis.
    x: String,
    /// The values and the seed that it shares with its rivals.
    race: Vec<SweepValue>,
    /// What identifies its objective.
    problem: String,
    line: Line,
}

impl FinalValues {
    /// Adds the runs at `path` that the `filter` keeps, with `prefix` before each name in the legend. `x` names a key
    /// that the sweep varied or a property of its networks, and is `None` for a profile.
    pub fn read(&mut self, path: &Path, x: Option<&str>, prefix: &str, filter: &CellFilter) -> Result<()> {
        let keys = summary::varied_keys(path);
        let not_varied = |name| Error::file(path, format!("this is not a finished sweep over `{name}`"));
        self.key = match x {
            Some(name) if !OF_NETWORK.contains(&name) => {
                find_key(&keys, name)?.ok_or_else(|| not_varied(name))?.clone()
            }
            _ => x.unwrap_or_default().into(),
        };
        let (traces, is_against_network) =
            (saved_traces::find(path).unwrap_or_default(), self.is_against_network());
        self.has_tolerance |= traces.iter().any(|trace| trace.has_tolerance);
        for line in summary::read(&path.join(SUMMARY))? {
            let values: Vec<SweepValue> = keys.iter().cloned().zip(line.values.iter().cloned()).collect();
            if !filter.keeps(&values)? {
                continue;
            }
            self.has_tolerance |= line.status == Status::Converged;
            let trace = traces.iter().find(|trace| is_trace_of(trace, &line));
            let algorithm = AlgorithmRecord {
                label: line.label.clone(),
                kind: line.algorithm.clone(),
                legend: trace.and_then(|trace| trace.algorithm.legend.clone()),
                checksum: None,
            };
            let SweepValues { mut shared, mut own } = SweepValues::of(&line.label, &values);
            let problem = trace.and_then(|trace| trace.problem.clone());
            let problem =
                problem.unwrap_or_else(|| format!("{}: {}", path.display(), captions::list(&shared)));
            let race = shared.clone();
            for values in [&mut shared, &mut own] {
                values.retain(|(key, _)| {
                    *key != self.key && key != "seed" && !(is_against_network && key.starts_with("network."))
                });
            }
            let x = match (self.key.as_str(), line.sigma) {
                ("sigma", Some(sigma)) => format!("{sigma:.9}"),
                ("spectral_gap", Some(sigma)) => format!("{:.6e}", 1.0 - sigma),
                _ if is_against_network => {
                    return Err(Error::file(path, "an earlier release wrote its summary, without `sigma`"));
                }
                _ => values.into_iter().find(|(key, _)| *key == self.key).unwrap_or_default().1,
            };
            self.runs.push(FinishedRun {
                title: captions::list(&shared),
                method: Method::of(&algorithm).in_sweep(prefix, &own),
                x,
                race,
                problem,
                line,
            });
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn is_against_network(&self) -> bool {
        OF_NETWORK.contains(&self.key.as_str())
    }

    /// Whether `column` is drawn for the runs that converged alone. The rounds of any other are only its budget.
    pub fn needs_convergence(&self, column: &str) -> bool {
        COSTS.contains(&column) && (self.has_tolerance || column == "round")
    }

    /// Says for the legend how many runs of `method` converged, unless all did.
    pub fn shortfall(&self, method: &Method) -> Option<String> {
        let runs = || self.runs.iter().filter(|run| run.method == *method);
        let (converged, all) =
            (runs().filter(|run| run.line.status == Status::Converged).count(), runs().count());
        (converged < all).then(|| format!(" ({converged} of {all} converged)"))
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
                axis.logarithmic = self.key == "spectral_gap"
                    || self.key != "sigma"
                        && widest >= UNEVEN_SPACING * narrowest
                        && numbers[0] > 0.0
                        && widest > 2.0 * numbers[0];
            }
        }
        axis
    }

    /// Draws the median of `column` over the repeats, with their range. A known `optimum` is the F* of the gap.
    ///
    /// The cost of a run that did not converge counts as infinite. A point is left out if that is the median, and the
    /// band covers the other runs.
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
                _ if self.needs_convergence(column) => run.cost(column)?,
                _ => run.number(column)?,
            };
            if !value.is_nan() {
                points.push((position(&run.x), value));
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mark = if self.is_against_network() { Mark::Points } else { Mark::JoinedPoints };
        let mut curve = Curve { mark, ..method.curve() };
        for repeats in points.chunk_by(|a, b| a.0 == b.0) {
            let values = || repeats.iter().map(|point| point.1);
            let ((median, ..), (_, min, max)) =
                (median_and_range(values()), median_and_range(values().filter(|value| value.is_finite())));
            if median.is_finite() {
                curve.points.push((repeats[0].0, median));
                curve.band.extend((mark != Mark::Points).then_some((repeats[0].0, min, max)));
            }
        }
        Ok(curve)
    }

    /// Whether `method` can be ranked by `cost`. One that never spends any would leave all others infinitely far behind,
    /// and the rounds of a centralised one are only its iterations.
    pub fn spends(&self, method: &Method, cost: &str) -> bool {
        let is_spent =
            |run: &FinishedRun| run.line.numbers().any(|(name, spent)| name == cost && spent > 0.0);
        !(cost == "round" && method.is_centralised())
            && self.runs.iter().any(|run| run.method == *method && is_spent(run))
    }

    /// Draws the performance profile of Dolan and Moré for `method`: against a ratio t, the fraction of the races in
    /// which it converged at no more than t times the least `cost` of any of the `rivals`.
    pub fn profile(&self, method: &Method, rivals: &[&Method], cost: &str) -> Result<Curve> {
        let mut races: HashMap<&[SweepValue], Vec<(&Method, f64)>> = HashMap::new();
        for run in self.runs.iter().filter(|run| rivals.contains(&&run.method)) {
            races.entry(&run.race).or_default().push((&run.method, run.cost(cost)?));
        }
        let ratio = |race: &[(&Method, f64)], cost: f64| match race
            .iter()
            .map(|(_, cost)| *cost)
            .fold(f64::INFINITY, f64::min)
        {
            least if cost == least && cost.is_finite() => 1.0,
            least => cost / least,
        };
        let all = races.values().flat_map(|race| race.iter().map(|(_, cost)| ratio(race, *cost)));
        let end = 1.1 * all.filter(|ratio| ratio.is_finite()).fold(2.0, f64::max);
        let own = races
            .values()
            .filter_map(|race| Some(ratio(race, race.iter().find(|(own, _)| *own == method)?.1)));
        let mut ratios: Vec<f64> = own.filter(|ratio| ratio.is_finite()).collect();
        ratios.sort_by(f64::total_cmp);
        let fraction = |at: f64| ratios.partition_point(|ratio| *ratio <= at) as f64 / races.len() as f64;
        let mut points = vec![(1.0, fraction(1.0))];
        for ratio in ratios.iter().copied().filter(|ratio| *ratio > 1.0) {
            points.extend([(ratio, points[points.len() - 1].1), (ratio, fraction(ratio))]);
        }
        points.push((end, fraction(end)));
        Ok(Curve { points, ..method.curve() })
    }

    fn lowest_objective(&self, problem: &str) -> f64 {
        let runs = self.runs.iter().filter(|run| run.problem == problem);
        runs.filter_map(|run| run.number("objective").ok()).fold(f64::NAN, f64::min)
    }
}

impl FinishedRun {
    /// Returns what it spent in `column` to converge, which is infinite if it did not.
    fn cost(&self, column: &str) -> Result<f64> {
        let spent = self.number(column)?;
        Ok(if self.line.status == Status::Converged { spent } else { f64::INFINITY })
    }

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
