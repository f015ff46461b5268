//! The title and the printed size of a figure.

use std::str::FromStr;

const POINTS_PER_UNIT: [(&str, f64); 4] =
    [("mm", 72.0 / 25.4), ("cm", 72.0 / 2.54), ("in", 72.0), ("pt", 1.0)];
/// The lengths that a side may have, in points: from 1 cm to the 200 inches that PDF allows.
const LENGTHS: std::ops::RangeInclusive<f64> = 28.0..=14_400.0;
/// At a given size, a pixel of the drawing is this many points, which prints labels at 7 to 9 points.
const POINTS_PER_PIXEL: f64 = 0.55;
/// The pixels that a panel needs with its labels.
const PANEL_WIDTH: f64 = 250.0;

/// The settings of a whole figure.
#[derive(Clone, Debug, Default)]
pub struct Page {
    /// The line above all panels. It may be empty.
    pub title: String,
    pub size: Option<Size>,
}

/// The printed size of a figure, in points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub(super) width: f64,
    /// Without it, the figure is as tall as it needs.
    pub(super) height: Option<f64>,
}

impl Size {
    pub(super) fn pixels(self) -> (f64, Option<f64>) {
        (self.width / POINTS_PER_PIXEL, self.height.map(|height| height / POINTS_PER_PIXEL))
    }

    /// Returns how many panels fit side by side. With a fixed height there is no such limit, since more rows would
    /// not fit either.
    pub fn most_columns(self) -> Option<usize> {
        self.height.is_none().then(|| (self.pixels().0 / PANEL_WIDTH).max(1.0) as usize)
    }
}

/// Parses sizes such as `8.5cm`, `8.5x6cm` or `3.3inx60mm`.
impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let form =
            || "expected a width, or a width and a height, in mm, cm, in or pt, such as 8.5x6cm".to_owned();
        let unit = |part: &str| POINTS_PER_UNIT.into_iter().find(|(unit, _)| part.trim().ends_with(unit));
        let length = |part: &str| {
            let (unit, points) = unit(part).or(unit(&text)).ok_or_else(form)?;
            let number: f64 = part.trim().trim_end_matches(unit).trim().parse().map_err(|_| form())?;
            let length = Some(number * points).filter(|length| LENGTHS.contains(length));
            length.ok_or_else(|| "a side must be between 1cm and 200in".to_owned())
        };
        match text.split_once(['x', '×']) {
            Some((width, height)) => Ok(Self { width: length(width)?, height: Some(length(height)?) }),
            None => Ok(Self { width: length(&text)?, height: None }),
        }
    }
}
