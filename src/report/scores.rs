//! The scatter plot of the samples' scores.

use crate::{
    plot::{self, Axis, Curve, Mark, Panel, Picture},
    results::scores::{Scores, columns, samples},
};

/// More groups than this get no colours of their own.
const MAX_GROUPS: usize = 8;
/// More points than this are thinned evenly.
const MAX_POINTS: usize = 5000;

/// Plots the first two scores against each other, or a single one against the sample's number. Points are coloured by
/// the first text column that has a few distinct values, or else by their file. `fractions` are those of the variance
/// that the components explain.
pub fn picture(files: &[Scores], fractions: &[f64]) -> Picture {
    let by_column = columns(files)
        .into_iter()
        .map(|column| samples(files).map(|(file, row)| file.text(column, row)).collect());
    let by_file = samples(files).map(|(file, _)| file.site.as_deref().unwrap_or_default()).collect();
    let (groups, labels) = by_column
        .chain([by_file])
        .find_map(|labels: Vec<&str>| Some((groups(&labels)?, labels)))
        .unwrap_or_default();
    let stride = samples(files).count().div_ceil(MAX_POINTS);
    let curve = |group: Option<&str>| {
        let shown = samples(files)
            .enumerate()
            .step_by(stride)
            .filter(|(index, _)| group.is_none_or(|group| labels[*index] == group));
        let point = |(index, (file, row)): (usize, (&Scores, usize))| match fractions.len() {
            1 => (index as f64 + 1.0, file.values[(row, 0)]),
            _ => (file.values[(row, 0)], file.values[(row, 1)]),
        };
        Curve {
            label: group.unwrap_or("samples").into(),
            points: shown.map(point).collect(),
            mark: Mark::Points,
            ..Curve::default()
        }
    };
    let curves = if groups.is_empty() {
        vec![curve(None)]
    } else {
        groups.iter().map(|group| curve(Some(group))).collect()
    };
    let axis = |index: usize| Axis::new(&format!("x{} ({:.1}%)", index + 1, 100.0 * fractions[index]), false);
    let (x, y) =
        if fractions.len() == 1 { (Axis::new("sample", false), axis(0)) } else { (axis(0), axis(1)) };
    plot::chart(&[Panel { title: "scores".into(), x, y, curves }], 1)
}

/// Returns the distinct labels, if there are only a few and they do not merely name the samples.
fn groups<'a>(labels: &[&'a str]) -> Option<Vec<&'a str>> {
    let mut groups = Vec::new();
    for label in labels {
        if !groups.contains(label) {
            groups.push(*label);
        }
        if groups.len() > MAX_GROUPS {
            return None;
        }
    }
    (groups.len() > 1 && groups.len() < labels.len()).then_some(groups)
}
