//! The traces that share a panel, and the curves that they give.

use crate::{error::Result, linalg::median_and_range, plot::Curve, results::trace::Trace};

/// In the order of their colours, which thus hold from release to release. Any other kind gets one that is free.
pub const KINDS: [&str; 13] = [
    "dr-proxgt",
    "drsm",
    "thanos",
    "manpg",
    "dr-proxgt-fast",
    "destiny",
    "dprgd",
    "dprgt",
    "drgta",
    "dr-proxgt-lean",
    "deepca",
    "drfgt",
    "drsgd",
];

/// The curves that share a panel: the algorithms of a run, or of some cells of a sweep.
pub struct Case {
    pub title: String,
    pub series: Vec<Series>,
}

/// One algorithm with one choice of its settings.
pub struct Series {
    pub method: Method,
    pub repeats: Vec<Trace>,
}

/// Whose results a curve shows.
#[derive(Clone, PartialEq)]
pub struct Method {
    /// The name of its files.
    pub label: String,
    /// Its `algorithm.kind`, or empty if another program wrote the trace.
    pub kind: String,
    /// Its name in the legend.
    pub name: String,
    /// What tells it from its namesakes there: its folder before the name, and its varied settings after.
    pub affixes: [String; 2],
}

impl Method {
    pub fn new(label: &str, kind: &str) -> Self {
        Self { label: label.into(), kind: kind.into(), name: label.into(), affixes: Default::default() }
    }

    /// An empty curve, in the colour that this kind has in every figure.
    pub fn curve(&self) -> Curve {
        let colour = KINDS.iter().position(|kind| *kind == self.kind);
        Curve { label: self.legend(&self.name), colour, ..Curve::default() }
    }

    /// By its label, or by its whole entry in the legend.
    pub fn is_called(&self, name: &str) -> bool {
        self.label == name || self.legend(&self.name) == name
    }

    /// Its entry in the legend, where `texts` replace the names of some labels, or some whole entries.
    pub(super) fn renamed(&self, texts: &[(String, String)]) -> String {
        match texts.iter().rfind(|(name, _)| self.is_called(name)) {
            Some((name, text)) if *name == self.label => self.legend(text),
            Some((_, text)) => text.clone(),
            None => self.legend(&self.name),
        }
    }

    fn legend(&self, name: &str) -> String {
        self.affixes.join(name)
    }
}

impl Case {
    /// The case `title` among `cases`, which is added if it is new.
    pub fn titled<'a>(cases: &'a mut Vec<Self>, title: &str) -> &'a mut Self {
        if !cases.iter().any(|case| case.title == title) {
            cases.push(Self { title: title.into(), series: Vec::new() });
        }
        cases.iter_mut().find(|case| case.title == title).expect("it was just added")
    }

    /// A trace whose method is there already is a repeat. A new one goes behind those of its label.
    pub fn add(&mut self, method: Method, trace: Trace) {
        if let Some(series) = self.series.iter_mut().find(|series| series.method == method) {
            return series.repeats.push(trace);
        }
        let last_kin = self.series.iter().rposition(|series| {
            series.method.label == method.label && series.method.affixes[0] == method.affixes[0]
        });
        let place = last_kin.map_or(self.series.len(), |place| place + 1);
        self.series.insert(place, Series { method, repeats: vec![trace] });
    }
}

impl Series {
    pub fn has_sent_bytes(&self) -> bool {
        let mut columns = self.repeats.iter().filter_map(|trace| trace.column("bytes_sent").ok());
        columns.any(|bytes| bytes.last().is_some_and(|bytes| *bytes > 0.0))
    }

    /// Repeats give their median and range. One that stopped early keeps its last value.
    pub fn curve(
        &self,
        x: &str,
        y: &str,
        column: impl Fn(&Trace, &str) -> Result<Vec<f64>>,
    ) -> Result<Curve> {
        let mut curve = self.method.curve();
        if let [trace] = &self.repeats[..] {
            curve.points = column(trace, x)?.into_iter().zip(column(trace, y)?).collect();
            return Ok(curve);
        }
        let columns = |trace: &Trace| Ok([column(trace, "iteration")?, column(trace, x)?, column(trace, y)?]);
        let mut repeats = self.repeats.iter().map(columns).collect::<Result<Vec<_>>>()?;
        repeats.retain(|[iterations, ..]| !iterations.is_empty());
        repeats.sort_by(|a, b| b[0][b[0].len() - 1].total_cmp(&a[0][a[0].len() - 1]));
        for (iteration, x) in repeats.iter().take(1).flat_map(|[iterations, xs, _]| iterations.iter().zip(xs))
        {
            let value = |[iterations, _, ys]: &[Vec<f64>; 3]| {
                ys[iterations.partition_point(|at| at <= iteration).max(1) - 1]
            };
            let (median, least, most) = median_and_range(repeats.iter().map(value));
            curve.points.push((*x, median));
            curve.band.push((*x, least, most));
        }
        Ok(curve)
    }
}
