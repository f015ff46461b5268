//! The traces that share a panel, and the curves that they give.

use super::captions;
use crate::{
    algorithm,
    error::Result,
    linalg::median_and_range,
    plot::Curve,
    results::{manifest::AlgorithmRecord, outcome::Outcome, sweep_values::SweepValue, trace::Trace},
};

/// The curves that share a panel: the algorithms of a run, or of some cells of a sweep.
pub struct Case {
    pub title: String,
    pub series: Vec<Series>,
}

/// The runs of one algorithm with one choice of its settings. They make one curve.
pub struct Series {
    pub method: Method,
    pub repeats: Vec<Repeat>,
}

/// One run of a series. The runs of a series differ in their seeds.
pub struct Repeat {
    pub trace: Trace,
    /// What identifies its objective, if that is known.
    pub problem: Option<String>,
}

/// The algorithm that a curve belongs to.
#[derive(Clone, PartialEq)]
pub struct Method {
    /// The name of its files.
    pub label: String,
    /// Its `algorithm.kind`, or empty if another program wrote the trace.
    pub kind: String,
    /// Its name in the legend.
    name: String,
    /// What the legend shows before the name: the folder, if several are overlaid.
    prefix: String,
    /// What the legend shows after the name: the values of its settings that a sweep varied.
    suffix: String,
}

impl Method {
    pub fn new(label: &str, kind: &str) -> Self {
        Self::of(&AlgorithmRecord { label: label.into(), kind: kind.into(), ..AlgorithmRecord::default() })
    }

    pub fn of(AlgorithmRecord { label, kind, legend, .. }: &AlgorithmRecord) -> Self {
        let name = captions::algorithm(label, kind, legend.as_ref());
        Self { label: label.clone(), kind: kind.clone(), name, prefix: String::new(), suffix: String::new() }
    }

    /// Adds to the legend what tells this curve from others of the same name.
    pub fn in_sweep(self, prefix: &str, own_values: &[SweepValue]) -> Self {
        let suffix =
            if own_values.is_empty() { String::new() } else { format!(", {}", captions::list(own_values)) };
        Self { prefix: prefix.into(), suffix, ..self }
    }

    /// Returns a curve without points, in the colour that this kind has in every figure.
    pub fn curve(&self) -> Curve {
        let colour = algorithm::descriptor(&self.kind).and_then(|descriptor| descriptor.colour);
        Curve { label: self.legend(&self.name), colour, ..Curve::default() }
    }

    /// Whether it has no agents to disagree, and sends nothing.
    pub fn is_centralised(&self) -> bool {
        algorithm::is_centralised(&self.kind)
    }

    /// Whether `name` is its label or its whole entry in the legend.
    pub fn is_called(&self, name: &str) -> bool {
        self.label == name || self.legend(&self.name) == name || self.legend(&self.label) == name
    }

    /// Returns its entry in the legend after `renamings`, each of which replaces a label's name or a whole entry.
    pub(super) fn renamed(&self, renamings: &[(String, String)]) -> String {
        match renamings.iter().rfind(|(name, _)| self.is_called(name)) {
            Some((name, text)) if *name == self.label => self.legend(text),
            Some((_, text)) => text.clone(),
            None => self.legend(&self.name),
        }
    }

    fn legend(&self, name: &str) -> String {
        format!("{}{name}{}", self.prefix, self.suffix)
    }
}

impl Case {
    /// The case of one race that has just run.
    pub fn of_outcomes(title: &str, outcomes: &[Outcome]) -> Self {
        let mut case = Self { title: title.into(), series: Vec::new() };
        for Outcome { label, kind, rows, .. } in outcomes {
            case.add(Method::new(label, kind), Repeat { trace: Trace::of(rows), problem: None });
        }
        case
    }

    /// Returns the case with this `title`, after adding it to `cases` if it is new.
    pub fn titled<'a>(cases: &'a mut Vec<Self>, title: &str) -> &'a mut Self {
        if !cases.iter().any(|case| case.title == title) {
            cases.push(Self { title: title.into(), series: Vec::new() });
        }
        cases.iter_mut().find(|case| case.title == title).expect("it was just added")
    }

    /// Adds a run to the series of its method. A new series is placed after the others of the same label.
    pub fn add(&mut self, method: Method, repeat: Repeat) {
        if let Some(series) = self.series.iter_mut().find(|series| series.method == method) {
            return series.repeats.push(repeat);
        }
        let is_related =
            |series: &Series| series.method.label == method.label && series.method.prefix == method.prefix;
        let position = self.series.iter().rposition(is_related).map_or(self.series.len(), |last| last + 1);
        self.series.insert(position, Series { method, repeats: vec![repeat] });
    }

    pub fn repeats(&self) -> impl Iterator<Item = &Repeat> {
        self.series.iter().flat_map(|series| &series.repeats)
    }
}

impl Series {
    pub fn has_sent_bytes(&self) -> bool {
        let mut columns = self.repeats.iter().filter_map(|repeat| repeat.trace.column("bytes_sent").ok());
        columns.any(|bytes| bytes.last().is_some_and(|bytes| *bytes > 0.0))
    }

    /// Draws the column `y` against `x`. Several repeats give their median as the line and their range as a band,
    /// iteration by iteration. A repeat that stopped early keeps its last value, and the curve ends
    /// once more than half have stopped, since the median would then run flat.
    pub fn curve(
        &self,
        x: &str,
        y: &str,
        column: impl Fn(&Repeat, &str) -> Result<Vec<f64>>,
    ) -> Result<Curve> {
        let mut curve = self.method.curve();
        if let [repeat] = &self.repeats[..] {
            curve.points = column(repeat, x)?.into_iter().zip(column(repeat, y)?).collect();
            return Ok(curve);
        }
        let columns =
            |repeat: &Repeat| Ok([column(repeat, "iteration")?, column(repeat, x)?, column(repeat, y)?]);
        let mut repeats = self.repeats.iter().map(columns).collect::<Result<Vec<_>>>()?;
        repeats.retain(|[iterations, ..]| !iterations.is_empty());
        let last_iteration = |[iterations, ..]: &[Vec<f64>; 3]| iterations[iterations.len() - 1];
        repeats.sort_by(|a, b| last_iteration(b).total_cmp(&last_iteration(a)));
        let Some([iterations, xs, _]) = repeats.first() else { return Ok(curve) };
        let end = last_iteration(&repeats[(repeats.len() - 1) / 2]);
        for (iteration, x) in iterations.iter().zip(xs).take_while(|(iteration, _)| **iteration <= end) {
            let value = |[iterations, _, ys]: &[Vec<f64>; 3]| {
                ys[iterations.partition_point(|at| at <= iteration).max(1) - 1]
            };
            let (median, min, max) = median_and_range(repeats.iter().map(value));
            curve.points.push((*x, median));
            curve.band.push((*x, min, max));
        }
        Ok(curve)
    }
}
