//! The figures with a point for each sample: the scores, the biplot and the distances.

use std::collections::HashSet;

use super::{Style, Subject, colours::Groups, series::Series};
use crate::{
    error::{Error, Result},
    linalg::largest,
    plot::{Axis, Curve, Mark, Panel},
    report::table::significant,
    results::scores::{Scores, columns, find_column, samples},
};

/// More points than this are thinned evenly.
const MAX_POINTS: usize = 5000;
/// Up to so many samples are all named.
const MAX_NAMED: usize = 30;
/// The biplot shows the features with the longest arrows, up to so many.
const MAX_ARROWS: usize = 14;
/// So many of the farthest samples are named, by each of the two distances.
const NAMED_OUTLIERS: usize = 3;
/// The arrows' colour in the palette, which is black.
const ARROWS: usize = 3;

type Point = (f64, f64);

/// Plots two scores against each other, or a single one against an ordered column or the sample's number.
pub fn scores(subject: &Subject, style: &Style) -> Result<Panel> {
    let files = files_of(subject)?;
    let count = samples(files).count();
    let names = names(files).filter(|_| count <= MAX_NAMED).unwrap_or_default();
    let axis = |index: usize| {
        Axis::new(&format!("x{} ({:.1}%)", index + 1, 100.0 * subject.shares[index][0]), false)
    };
    let score = |column: usize| samples(files).map(move |(file, row)| file.values[(row, column)]);
    let panel = |x, y, curves| Ok(Panel { title: String::new(), x, y, curves });
    let as_points = |points: &[Point]| coloured(files, style, points, &names);
    let shown = subject.shown(style);
    if let [across, up] = shown[..] {
        return panel(axis(across), axis(up), as_points(&Vec::from_iter(score(across).zip(score(up))))?);
    }
    let Some(series) = Series::find(files) else {
        let points = Vec::from_iter((1..).map(f64::from).zip(score(shown[0])));
        return panel(Axis::new("sample", false), axis(shown[0]), as_points(&points)?);
    };
    let points = Vec::from_iter(series.positions.iter().copied().zip(score(shown[0])));
    // Colours by the column on the axis would add nothing.
    let colour = style.colour.as_deref().map(|name| find_column(files, name)).transpose()?;
    let colour = colour.map(|index| columns(files)[index]).filter(|(heading, _)| *heading != series.heading);
    let lines = series.lines(files, colour.map(|column| Groups::of_column(files, column)), &points);
    panel(Axis::new(series.heading, false), axis(shown[0]), lines.map_or_else(|| as_points(&points), Ok)?)
}

/// Adds the loadings to the scores, as arrows that are stretched until the longest reaches as far as the samples do.
pub fn biplot(subject: &Subject, style: &Style) -> Result<Panel> {
    let [across, up] = subject.shown(style)[..] else {
        return Err(Error::input("a biplot needs two components, and there is one"));
    };
    let mut panel = scores(subject, style)?;
    let [across, up] = [across, up].map(|column| subject.loadings.column(column));
    let lengths = Vec::from_iter(across.iter().zip(up).map(|(across, up)| across.hypot(*up)));
    let mut shown = largest(&lengths, MAX_ARROWS);
    shown.retain(|feature| lengths[*feature] > 0.0);
    shown.sort_by(|a, b| lengths[*b].total_cmp(&lengths[*a]));

    let reach =
        |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    let points = || panel.curves.iter().flat_map(|curve| &curve.points);
    let stretch = f64::min(
        reach(&mut points().map(|point| point.0)) / reach(&mut across.iter().copied()),
        reach(&mut points().map(|point| point.1)) / reach(&mut up.iter().copied()),
    );
    let stretch: f64 = significant(0.8 * stretch, 2).parse().unwrap_or(1.0);
    let selected = lengths.iter().filter(|length| **length > 0.0).count();
    let which = if shown.len() < selected {
        format!(", the longest {} of {selected}", shown.len())
    } else {
        String::new()
    };
    let arrows = Curve {
        label: format!("loadings × {}{which}", significant(stretch, 2)),
        points: shown.iter().map(|feature| (stretch * across[*feature], stretch * up[*feature])).collect(),
        names: shown.iter().map(|feature| subject.features.name(*feature).into_owned()).collect(),
        mark: Mark::Arrows,
        colour: Some(ARROWS),
        ..Curve::default()
    };
    // The samples keep the colours that they have without the arrows, but for black.
    for (slot, curve) in panel.curves.iter_mut().enumerate() {
        curve.colour = curve.colour.or(Some(slot + usize::from(slot >= ARROWS)));
    }
    panel.curves.insert(0, arrows);
    Ok(panel)
}

/// Plots the residual distance against the score distance, and names the farthest samples.
pub fn distances(subject: &Subject, style: &Style) -> Result<Panel> {
    let files = files_of(subject)?;
    let of_sample =
        |(file, row): (&Scores, usize)| file.distances.as_ref().map(|own| (own[(row, 0)], own[(row, 1)]));
    let points: Vec<Point> = samples(files)
        .map(of_sample)
        .collect::<Option<_>>()
        .ok_or_else(|| Error::input("these scores have no distances. Run the fit again"))?;
    let farthest = |distance: fn(&Point) -> f64| {
        largest(&Vec::from_iter(points.iter().map(|point| distance(point).max(0.0))), NAMED_OUTLIERS)
    };
    let (own_names, mut names) = (names(files), vec![String::new(); points.len()]);
    for sample in [farthest(|point| point.0), farthest(|point| point.1)].concat() {
        names[sample] =
            own_names.as_ref().map_or_else(|| format!("row {}", sample + 1), |own| own[sample].clone());
    }
    let axis = |label| Axis { limits: (Some(0.0), None), ..Axis::new(label, false) };
    let curves = coloured(files, style, &points, &names)?;
    Ok(Panel { title: String::new(), x: axis("score distance"), y: axis("residual distance"), curves })
}

fn files_of<'a>(subject: &Subject<'a>) -> Result<&'a [Scores]> {
    let refusal = || Error::input("this run saved no scores. They need samples, and `run.scores = true`");
    Some(subject.scores).filter(|files| !files.is_empty()).ok_or_else(refusal)
}

/// The cells of the first column that tells all samples apart, or else those of the first two together if they do.
fn names(files: &[Scores]) -> Option<Vec<String>> {
    let columns = columns(files);
    let cells = |chosen: &[(&str, usize)]| {
        let name = |(file, row): (&Scores, usize)| {
            Vec::from_iter(chosen.iter().map(|column| file.text(*column, row))).join(" ")
        };
        Vec::from_iter(samples(files).map(name))
    };
    let are_distinct = |cells: &Vec<String>| HashSet::<&String>::from_iter(cells).len() == cells.len();
    columns.chunks(1).chain(columns.get(..2)).map(cells).find(are_distinct)
}

/// One curve for each group of samples. `names` is empty, or has a name for each point, which may be empty.
fn coloured(files: &[Scores], style: &Style, points: &[Point], names: &[String]) -> Result<Vec<Curve>> {
    let Groups { labels, of_sample, ranges } = Groups::of(files, style.colour.as_deref())?;
    let curve = |(group, label)| Curve {
        label,
        mark: Mark::Points,
        colour: (group < ranges).then_some(0),
        ..Curve::default()
    };
    let mut curves = Vec::from_iter(labels.into_iter().enumerate().map(curve));
    let stride = points.len().div_ceil(MAX_POINTS);
    for (sample, point) in points.iter().enumerate() {
        let (curve, name) = (&mut curves[of_sample[sample]], names.get(sample));
        if sample % stride == 0 || name.is_some_and(|name| !name.is_empty()) {
            curve.points.push(*point);
            curve.names.extend(name.cloned());
        }
    }
    curves.retain(|curve| !curve.points.is_empty());
    Ok(curves)
}
