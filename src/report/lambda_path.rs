//! The plot of the path over λ: the explained variance and the number of non-zero loadings.

use crate::{
    analysis::{PathPoint, SelectedLambda},
    plot::{self, Axis, Curve, Mark, Panel, Picture},
};

pub fn picture(choice: &SelectedLambda) -> Picture {
    let curve = |label: &str, colour, value: &dyn Fn(&PathPoint) -> Option<f64>| Curve {
        label: label.into(),
        points: choice.path.iter().filter_map(|point| Some((point.lambda, value(point)?))).collect(),
        colour: Some(colour),
        ..Curve::default()
    };
    let chosen = |value: &dyn Fn(&PathPoint) -> f64| Curve {
        mark: Mark::Points,
        ..curve("chosen", 3, &|point| (point.lambda == choice.lambda).then(|| value(point)))
    };
    let band = |point: &PathPoint| {
        point.held_out.map(|(share, error)| (point.lambda, 100.0 * (share - error), 100.0 * (share + error)))
    };
    let held_out = Curve {
        band: choice.path.iter().filter_map(band).collect(),
        ..curve("held out, in the span", 1, &|point| Some(100.0 * point.held_out?.0))
    };
    let mut variances = vec![
        chosen(&|point| 100.0 * point.share),
        curve("adjusted", 0, &|point| Some(100.0 * point.share)),
        curve("in the span", 2, &|point| Some(100.0 * point.span_share)),
    ];
    variances.extend((!held_out.points.is_empty()).then_some(held_out));
    let counts = vec![
        chosen(&|point| point.nonzeros as f64),
        curve("non-zeros", 4, &|point| Some(point.nonzeros as f64)),
    ];
    let panel = |y, curves| Panel { title: String::new(), x: Axis::new("λ", true), y, curves };
    plot::chart(
        &[panel(Axis::new("variance, %", false), variances), panel(Axis::new("non-zeros", true), counts)],
        2,
    )
}
