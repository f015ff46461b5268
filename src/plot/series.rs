//! Selects the points of a curve that its axes can show, and thins them to the resolution of the picture.

use super::{Axis, Curve, Mark, Panel, canvas::Point, text::largest};

/// A first value below this is taken as a rounding error around zero if the second is `MIN_JUMP` times larger.
const ROUNDING: f64 = 1e-12;
const MIN_JUMP: f64 = 1e4;
/// A curve that grows this many times beyond both 1 and its start has diverged.
const DIVERGED_GROWTH: f64 = 1e12;
/// A line is thinned to at most this many groups of points, which is more than any panel has pixel columns.
const MAX_GROUPS: usize = 600;

/// The part of a curve that its panel's axes can show.
pub struct Series<'a> {
    pub label: &'a str,
    pub mark: Mark,
    pub points: Vec<Point>,
    pub band: Vec<(f64, f64, f64)>,
    pub names: Vec<(Point, &'a str)>,
    /// A note for the reader about what cannot be drawn, such as zeros on a logarithmic axis.
    pub remark: Option<&'static str>,
}

impl<'a> Series<'a> {
    pub fn new(curve: &'a Curve, Panel { x, y, .. }: &Panel) -> Self {
        let is_trace = y.logarithmic && curve.mark == Mark::Line;
        let points = without_rounding(&curve.points, is_trace, |point| point.1);
        let band = without_rounding(&curve.band, is_trace, |span| span.2);
        let shown = |at, value| x.can_show(at) && y.can_show(value);
        let visible: Vec<_> = points.iter().copied().filter(|&(at, value)| shown(at, value)).collect();
        let visible = within_limits(visible, x, |point| point.0);
        let is_zero = y.logarithmic && !points.is_empty() && points.iter().all(|point| point.1 == 0.0);
        let remark = if is_zero {
            Some("zero throughout")
        } else if y.logarithmic && points.iter().any(|point| point.1 < 0.0) {
            Some("negatives left out")
        } else {
            visible.is_empty().then_some("nothing to show")
        };
        let band = band
            .iter()
            .copied()
            .filter(|&(at, low, high)| shown(at, high) && !low.is_nan() && !(is_zero && high < ROUNDING));
        let band = within_limits(band.collect(), x, |span| span.0);
        let names = curve.points.iter().copied().zip(curve.names.iter().map(String::as_str));
        let names = names.filter(|((at, value), name)| shown(*at, *value) && !name.is_empty()).collect();
        Self { names, label: &curve.label, mark: curve.mark, points: visible, band, remark }
    }

    pub fn x_values(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|point| point.0).chain(self.band.iter().map(|span| span.0))
    }

    pub fn y_values(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|point| point.1).chain(self.band.iter().flat_map(|span| [span.1, span.2]))
    }

    /// The first magnitude that is not zero.
    fn start(&self) -> f64 {
        self.points.iter().map(|point| point.1.abs()).find(|&size| size > 0.0).unwrap_or(0.0)
    }
}

/// Keeps the rows within the limits of `axis`, and their neighbours, so that a line reaches the frame's edge.
fn within_limits<T: Copy>(rows: Vec<T>, axis: &Axis, at: impl Fn(&T) -> f64) -> Vec<T> {
    let is_near = |index: &usize| {
        let around = || rows[index.saturating_sub(1)..rows.len().min(index + 2)].iter().map(&at);
        axis.limits.0.is_none_or(|low| around().any(|at| at > low))
            && axis.limits.1.is_none_or(|high| around().any(|at| at < high))
    };
    (0..rows.len()).filter(is_near).map(|index| rows[index]).collect()
}

/// Drops a first value that is only rounding error, such as the consensus error of a common start. On a logarithmic
/// axis it would take up many decades.
fn without_rounding<T>(rows: &[T], applies: bool, value: impl Fn(&T) -> f64) -> &[T] {
    let [first, second, ..] = rows else { return rows };
    let (first, second) = (value(first), value(second));
    let alone = || rows[1..].iter().all(|row| value(row) == 0.0);
    let rounding = applies && first.abs() < ROUNDING && (second > MIN_JUMP * first || alone());
    &rows[usize::from(rounding)..]
}

/// The largest magnitude that an axis shared by `series` should make room for.
///
/// A diverged curve leaves the frame rather than flatten the others. If all diverge, all is shown.
pub fn ceiling(series: &[&Series]) -> f64 {
    let peak = |series: &Series| largest(series.y_values().map(f64::abs).filter(|size| size.is_finite()));
    let peaks = || series.iter().map(|series| (peak(series), series.start()));
    let of_bounded = largest(
        peaks().filter(|(peak, start)| *peak < DIVERGED_GROWTH * start.max(1.0)).map(|(peak, _)| peak),
    );
    if of_bounded > 0.0 {
        10.0 * of_bounded.max(largest(series.iter().map(|series| series.start())))
    } else {
        f64::MAX
    }
}

/// Groups neighbours that fall in the same pixel column. A line that keeps turning back is cut into equal parts
/// instead.
fn groups<T>(rows: &[T], x: impl Fn(&T) -> f64) -> Vec<&[T]> {
    let columns: Vec<_> = rows.chunk_by(|a, b| x(a) as i64 == x(b) as i64).collect();
    if columns.len() <= MAX_GROUPS { columns } else { rows.chunks(rows.len().div_ceil(MAX_GROUPS)).collect() }
}

/// Thins a line in pixels to its ends and the extremes of each pixel column, so that an oscillation stays visible.
pub fn reduce(line: &[Point]) -> Vec<Point> {
    let mut kept = Vec::from_iter(line.first().copied());
    for group in groups(line, |point| point.0) {
        let by_height = |a: &usize, b: &usize| group[*a].1.total_cmp(&group[*b].1);
        let mut extremes = [(0..group.len()).min_by(by_height), (0..group.len()).max_by(by_height)];
        extremes.sort();
        kept.extend(extremes.into_iter().flatten().map(|index| group[index]));
    }
    kept.extend(line.last());
    kept.dedup();
    kept
}

/// The polygon around a band of `(x, bottom, top)` in pixels, at its widest in each column.
pub fn outline(band: &[(f64, f64, f64)]) -> Vec<Point> {
    let widest: Vec<_> = groups(band, |span| span.0)
        .into_iter()
        .filter_map(|group| group.iter().copied().reduce(|a, b| (a.0, a.1.max(b.1), a.2.min(b.2))))
        .collect();
    let bottom = widest.iter().map(|&(x, bottom, _)| (x, bottom));
    bottom.chain(widest.iter().rev().map(|&(x, _, top)| (x, top))).collect()
}
