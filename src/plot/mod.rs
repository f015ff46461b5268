//! Plots fit for a paper, as SVG and PNG. This module knows nothing about traces or files.
//!
//! The SVG is written directly, and resvg turns it into PNG. plotters has no superscripts and no legend
//! outside the axes, and its log axis loses its ticks below 2e-16, so little of it would be left to use.

mod axes;
mod canvas;
mod chart;
mod legend;
mod picture;
mod scale;
mod series;
mod shades;
mod solution;
mod style;
#[cfg(test)]
mod tests;
mod text;
mod ticks;

pub use chart::chart;
pub use picture::Picture;
pub use solution::{heat_map, images};

/// One line of a chart.
#[derive(Clone, Debug)]
pub struct Curve {
    /// Its name in the legend, which also settles its style.
    pub label: String,
    /// `(x, y)`, in the order in which they are joined. Points that an axis cannot show are left out.
    pub points: Vec<(f64, f64)>,
    /// The spread over repeats, as `(x, low, high)`; empty if there is none.
    pub band: Vec<(f64, f64, f64)>,
}

/// How one direction of a panel is named and scaled. Its range follows from the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// The quantity shown.
    pub label: String,
    /// Whether equal distances stand for equal ratios.
    pub logarithmic: bool,
}

/// One pair of axes and its curves.
#[derive(Clone, Debug)]
pub struct Panel {
    /// May be empty.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// Earlier curves are drawn over later ones.
    pub curves: Vec<Curve>,
}

impl Axis {
    fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.logarithmic)
    }
}
