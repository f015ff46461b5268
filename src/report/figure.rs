//! From traces to a figure, and the traces of a saved results folder.

use std::{fs, path::Path};

use super::{
    folder::{self, RUN_MANIFEST, SWEEP_MANIFEST},
    summary::spread,
    trace::Trace,
};
use crate::{
    error::{Error, Result},
    plot::{self, Axis, Curve, Panel, Picture},
};

const ERRORS: [&str; 3] = ["residual", "stationarity", "consensus_error"];
/// Panels side by side.
const WIDEST: usize = 4;
/// More cases than this make no readable figure.
pub const MOST_CASES: usize = 48;

/// The curves that share a panel: the algorithms of a run, or of one cell of a sweep.
pub struct Case {
    pub title: String,
    /// Each label with its repeats.
    pub series: Vec<(String, Vec<Trace>)>,
}

pub struct Layout {
    pub x: String,
    /// If empty, the usual errors.
    pub y: Vec<String>,
    /// Whether errors too get linear axes.
    pub is_linear: bool,
}

impl Default for Layout {
    fn default() -> Self {
        Self { x: "round".into(), y: Vec::new(), is_linear: false }
    }
}

impl Layout {
    /// One case gets a row of panels. Several get a column each.
    pub fn draw(&self, cases: &[Case]) -> Result<Picture> {
        let usual = &ERRORS[..if cases.len() > WIDEST { 1 } else { ERRORS.len() }];
        let quantities =
            if self.y.is_empty() { usual.to_vec() } else { self.y.iter().map(String::as_str).collect() };
        let mut panels = Vec::new();
        for y in &quantities {
            for case in cases {
                let curves = case.series.iter().map(|(label, repeats)| curve(label, repeats, &self.x, y));
                let curves = curves.collect::<Result<_>>()?;
                panels.push(Panel {
                    title: case.title.clone(),
                    x: self.axis(&self.x),
                    y: self.axis(y),
                    curves,
                });
            }
        }
        Ok(plot::chart(&panels, if cases.len() == 1 { quantities.len() } else { cases.len() }.min(WIDEST)))
    }

    fn axis(&self, column: &str) -> Axis {
        let label: String =
            if column == "round" { "communication rounds".into() } else { column.replace('_', " ") };
        Axis::new(&label, !self.is_linear && (ERRORS.contains(&column) || column == "feasibility"))
    }
}

/// Repeats give their median and range. One that stopped early keeps its last value.
fn curve(label: &str, repeats: &[Trace], x: &str, y: &str) -> Result<Curve> {
    if let [trace] = repeats {
        let points = trace.column(x)?.into_iter().zip(trace.column(y)?).collect();
        return Ok(Curve { label: label.into(), points, ..Curve::default() });
    }
    let columns = |trace: &Trace| Ok([trace.column("iteration")?, trace.column(x)?, trace.column(y)?]);
    let mut repeats = repeats.iter().map(columns).collect::<Result<Vec<_>>>()?;
    repeats.retain(|[iterations, ..]| !iterations.is_empty());
    repeats.sort_by(|a, b| b[0][b[0].len() - 1].total_cmp(&a[0][a[0].len() - 1]));
    let mut curve = Curve { label: label.into(), ..Curve::default() };
    for (iteration, x) in repeats.iter().take(1).flat_map(|[iterations, xs, _]| iterations.iter().zip(xs)) {
        let value = |[iterations, _, ys]: &[Vec<f64>; 3]| {
            ys[iterations.partition_point(|at| at <= iteration).max(1) - 1]
        };
        let (median, least, most) = spread(repeats.iter().map(value));
        curve.points.push((*x, median));
        curve.band.push((*x, least, most));
    }
    Ok(curve)
}

impl Case {
    /// The case `title` among `cases`, which is added if it is new.
    pub fn titled<'a>(cases: &'a mut Vec<Self>, title: &str) -> &'a mut Self {
        if !cases.iter().any(|case| case.title == title) {
            cases.push(Self { title: title.into(), series: Vec::new() });
        }
        cases.iter_mut().find(|case| case.title == title).expect("it was just added")
    }

    /// A trace whose label is there already is a repeat.
    pub fn add(&mut self, label: String, trace: Trace) {
        match self.series.iter_mut().find(|(known, _)| *known == label) {
            Some((_, repeats)) => repeats.push(trace),
            None => self.series.push((label, vec![trace])),
        }
    }
}

/// Adds what is saved at `path`, be it a trace, a run or a sweep, with `prefix` before each label.
pub fn read_saved(path: &Path, prefix: &str, cases: &mut Vec<Case>) -> Result<()> {
    let files = match folder::manifest(path, SWEEP_MANIFEST) {
        Some(sweep) => {
            let cells = sweep["cells"].as_array().into_iter().flatten();
            let cells = cells.filter_map(|cell| Some((cell["folder"].as_str()?, cell["title"].as_str()?)));
            let traces = |(cell, title): (&str, &str)| {
                let title = title.to_owned();
                trace_files(&path.join(cell)).into_iter().map(move |file| (title.clone(), file))
            };
            cells.filter(|(cell, _)| folder::is_inside(cell)).flat_map(traces).collect()
        }
        None if path.is_file() => vec![(String::new(), path.to_owned())],
        None => trace_files(path).into_iter().map(|file| (String::new(), file)).collect(),
    };
    if files.is_empty() {
        return Err(Error::file(
            path,
            if path.exists() { "it holds no traces" } else { "it does not exist" },
        ));
    }
    for (title, file) in files {
        let label = format!("{prefix}{}", file.file_stem().unwrap_or_default().to_string_lossy());
        Case::titled(cases, &title).add(label, Trace::read(&file)?);
    }
    Ok(())
}

/// In the order of the run, and then any others by name.
fn trace_files(run: &Path) -> Vec<std::path::PathBuf> {
    let entries = fs::read_dir(run.join("traces")).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "csv"));
    let manifest = folder::manifest(run, RUN_MANIFEST).unwrap_or_default();
    let place =
        |file: &Path| folder::listed(&manifest).position(|name| file.ends_with(name)).unwrap_or(usize::MAX);
    files.sort_by_cached_key(|file| (place(file), file.clone()));
    files
}
