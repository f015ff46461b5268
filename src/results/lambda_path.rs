//! `path.csv`: the fits along the path over λ, from which λ was selected.

use super::sheet;
use crate::analysis::{PathPoint, SelectedLambda};

pub const TABLE: &str = "path.csv";
pub const PLOT: &str = "path.svg";

/// Without cross-validation, the held-out cells are empty.
pub fn bytes(choice: &SelectedLambda) -> Vec<u8> {
    let cells = |point: &PathPoint| {
        let fitted = [point.lambda, point.nonzeros as f64, point.share, point.span_share].map(sheet::number);
        let held_out =
            point.held_out.map(|(share, error)| [share, error].map(sheet::number)).unwrap_or_default();
        fitted.into_iter().chain(held_out).chain([(point.lambda == choice.lambda).to_string()])
    };
    let header = [
        "lambda",
        "nonzeros",
        "share_of_variance",
        "span_share",
        "held_out_share",
        "held_out_error",
        "chosen",
    ];
    sheet::bytes(header, choice.path.iter().map(cells))
}
