//! The column that holds each sample's weight.

use super::{frame::Frame, names, quoted};
use crate::error::{Error, Result};

const KEY: &str = "data.weights";

/// Copies the column `name` to the frame's weights, and removes the samples whose weight is 0.
pub fn take(mut frame: Frame, name: &str) -> Result<Frame> {
    let is_text = frame.labels.iter().any(|label| names::same(&label.name, name));
    if !is_text && frame.aside.iter().any(|column| names::same(column, name)) {
        return Err(Error::setting(
            KEY,
            format!("there is no weight in {}: it is empty or holds text", quoted(name)),
        ));
    }
    let weights: Vec<f64> = match if is_text { None } else { frame.position(name, KEY)? } {
        Some(column) => (0..frame.samples.shape().0).map(|row| frame.samples.get(row, column)).collect(),
        None => frame.texts(name, KEY)?.iter().map(|text| text.parse().unwrap_or(f64::NAN)).collect(),
    };
    if let Some(row) = weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
        let (place, name) = (frame.rows.describe(row), quoted(name));
        return Err(Error::setting(
            KEY,
            format!("{place} has no weight in {name}: it must be a number, 0 or more"),
        ));
    }
    let counts = Vec::from_iter(weights.iter().map(|weight| *weight > 0.0));
    if !counts.contains(&true) {
        return Err(Error::setting(KEY, format!("every weight in {} is 0", quoted(name))));
    }
    frame.weights = Some(weights);
    Ok(frame.retain_rows(&counts))
}
