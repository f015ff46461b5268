//! `path.csv`: the chosen sparsity and its alternatives, from the densest to the sparsest.

use super::sheet;
use crate::analysis::{PathPoint, Selection};

pub const TABLE: &str = "path.csv";
pub const PLOT: &str = "path.svg";

/// The held-out cells are empty, but for a point that cross-validation has chosen.
pub fn bytes(choice: &Selection) -> Vec<u8> {
    let cells = |(index, point): (usize, &PathPoint)| {
        let fitted = [point.lambda, point.nonzeros as f64, point.share, point.span_share].map(sheet::number);
        let held_out =
            point.held_out.map(|(share, error)| [share, error].map(sheet::number)).unwrap_or_default();
        fitted.into_iter().chain(held_out).chain([(index == choice.chosen).to_string()])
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
    sheet::bytes(header, choice.path.iter().enumerate().map(cells))
}
