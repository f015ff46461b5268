//! The figures of explained variance: by component, and by the number of non-zeros.

use crate::{
    analysis::PathPoint,
    plot::{self, Axis, Curve, Mark, Page, Panel, Picture},
    results::solution::component_names,
};

/// `shares` has each component's adjusted share, and that of plain PCA's, whose curve goes on with the `further` ones.
pub fn scree(shares: &[[f64; 2]], further: &[f64]) -> Panel {
    let curve = |label: &str, which: usize, further: &[f64]| {
        let shares = shares.iter().map(|own| own[which]).chain(further.iter().copied());
        Curve {
            label: label.into(),
            points: shares.enumerate().map(|(index, share)| (index as f64, 100.0 * share)).collect(),
            mark: Mark::JoinedPoints,
            ..Curve::default()
        }
    };
    let categories = component_names(shares.len() + further.len()).collect();
    Panel {
        title: String::new(),
        x: Axis { categories, ..Axis::new("component", false) },
        y: Axis { limits: (Some(0.0), None), ..Axis::new("share of the variance, %", false) },
        curves: vec![curve("these components, adjusted", 0, &[]), curve("plain PCA", 1, further)],
    }
}

pub fn path(points: &[PathPoint], chosen: usize, page: &Page) -> Picture {
    let curve = |label: &str, colour, points: &[PathPoint], share: fn(&PathPoint) -> Option<f64>| Curve {
        label: label.into(),
        points: points
            .iter()
            .filter_map(|point| Some((point.nonzeros as f64, 100.0 * share(point)?)))
            .collect(),
        colour: Some(colour),
        mark: if points.len() == 1 { Mark::Points } else { Mark::JoinedPoints },
        ..Curve::default()
    };
    let own = &points[chosen..=chosen];
    let mut curves = vec![
        curve("chosen", 3, own, |point| Some(point.share)),
        curve("chosen: in the span, held out", 1, own, |point| Some(point.held_out?.0)),
        curve("adjusted", 0, points, |point| Some(point.share)),
        curve("in the span", 2, points, |point| Some(point.span_share)),
    ];
    curves.retain(|curve| !curve.points.is_empty());
    let (x, y) = (Axis::new("non-zeros", true), Axis::new("share of the variance, %", false));
    plot::chart_on(page, &[Panel { title: String::new(), x, y, curves }], 1)
}
