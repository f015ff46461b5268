//! Plots for papers, as SVG, PNG and PDF. This module knows nothing about traces or files.
//!
//! The SVG is written directly, and resvg converts it. We do not use plotters, since it has no superscripts and no
//! legend outside the axes, and its logarithmic axis loses its ticks below 2e-16.

mod axes;
mod canvas;
mod chart;
mod graph;
mod legend;
mod names;
mod page;
#[cfg(feature = "render")]
mod pdf;
#[cfg(feature = "render")]
mod pdf_font;
mod picture;
#[cfg(feature = "render")]
mod render;
mod scale;
mod series;
mod shades;
mod solution;
mod style;
#[cfg(test)]
mod tests;
mod text;
mod ticks;

pub use chart::{chart, chart_on};
pub use graph::{Drawing, graphs};
pub use page::{Page, Size};
pub use picture::Picture;
pub use solution::{heat_map, images};

/// One line of a chart, or one set of points.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    /// Its name in the legend. Curves with the same label look the same.
    pub label: String,
    /// `(x, y)`, in the order in which they are joined. Points that an axis cannot show are left out.
    pub points: Vec<(f64, f64)>,
    /// The spread over repeats, as `(x, low, high)`; empty if there is none.
    pub band: Vec<(f64, f64, f64)>,
    /// A text to stand beside each point, where there is room; empty if the points have none.
    pub names: Vec<String>,
    pub mark: Mark,
    /// Its index in the palette, if it must look the same in every chart. Lines with the same index get shades of
    /// that colour. A curve without an index gets one that is free.
    pub colour: Option<usize>,
}

/// How a curve is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mark {
    /// A line with a few markers.
    #[default]
    Line,
    /// A filled marker at every point, and no line.
    Points,
    /// A line with a marker at every point.
    JoinedPoints,
    /// An arrow from the origin to every point.
    Arrows,
}

/// How one direction of a panel is named and scaled.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// The quantity shown.
    pub label: String,
    /// Whether equal distances stand for equal ratios.
    pub logarithmic: bool,
    pub limits: Limits,
    /// The names that the values 0, 1, 2 and so on stand for, if the axis is not numeric.
    pub categories: Vec<String>,
}

/// The low and the high end of an axis. One that is not given follows from the data.
pub type Limits = (Option<f64>, Option<f64>);

/// One pair of axes and its curves.
#[derive(Clone, Debug)]
pub struct Panel {
    /// The line above the frame. It may be empty.
    pub title: String,
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// Earlier curves are drawn over later ones.
    pub curves: Vec<Curve>,
}

impl Axis {
    pub fn new(label: &str, logarithmic: bool) -> Self {
        Self { label: label.into(), logarithmic, ..Self::default() }
    }

    fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.logarithmic)
    }
}
