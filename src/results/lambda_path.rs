//! `path.csv`: the chosen sparsity and its alternatives, from the densest to the sparsest.

use std::path::Path;

use super::sheet;
use crate::{
    analysis::{PathPoint, Selection},
    error::Result,
};

pub const TABLE: &str = "path.csv";
pub const PLOT: &str = "path.svg";
const COLUMNS: [&str; 7] =
    ["lambda", "nonzeros", "share_of_variance", "span_share", "held_out_share", "held_out_error", "chosen"];

/// The held-out cells are empty, but for a point that cross-validation has chosen.
pub fn bytes(choice: &Selection) -> Vec<u8> {
    let cells = |(index, point): (usize, &PathPoint)| {
        let fitted = [point.lambda, point.nonzeros as f64, point.share, point.span_share].map(sheet::number);
        let held_out =
            point.held_out.map(|(share, error)| [share, error].map(sheet::number)).unwrap_or_default();
        fitted.into_iter().chain(held_out).chain([(index == choice.chosen).to_string()])
    };
    sheet::bytes(COLUMNS, choice.path.iter().enumerate().map(cells))
}

/// Reads the points, and the index of the chosen one.
pub fn read(path: &Path) -> Result<(Vec<PathPoint>, usize)> {
    let mut reader = sheet::Reader::open(path)?;
    let rows = reader.columns(COLUMNS)?;
    let chosen = rows.iter().position(|[.., is_chosen]| *is_chosen == 1.0).ok_or_else(|| reader.damaged())?;
    let point = |[lambda, nonzeros, share, span_share, held_out, error, _]: [f64; 7]| PathPoint {
        lambda,
        nonzeros: nonzeros as usize,
        share,
        span_share,
        held_out: (!held_out.is_nan()).then_some((held_out, error)),
    };
    Ok((rows.into_iter().map(point).collect(), chosen))
}
