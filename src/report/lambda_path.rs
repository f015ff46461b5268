//! The plot of the path: the variance that each number of non-zero loadings explains.

use crate::{
    analysis::PathPoint,
    plot::{Axis, Curve, Mark, Panel},
};

pub fn panel(path: &[PathPoint], chosen: usize) -> Panel {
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
    let own = &path[chosen..=chosen];
    let mut curves = vec![
        curve("chosen", 3, own, |point| Some(point.share)),
        curve("chosen, in held-out samples", 1, own, |point| Some(point.held_out?.0)),
        curve("adjusted", 0, path, |point| Some(point.share)),
        curve("in the span", 2, path, |point| Some(point.span_share)),
    ];
    curves.retain(|curve| !curve.points.is_empty());
    Panel {
        title: String::new(),
        x: Axis::new("non-zeros", true),
        y: Axis::new("variance, %", false),
        curves,
    }
}
