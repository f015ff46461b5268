//! The range of an axis, and where values and ticks fall on it.

use super::{
    Axis,
    text::{SMALL, largest},
    ticks::{self, Tick},
};

/// Ranges stay within this and its inverse, so that their padding and their width are finite.
const LIMIT: f64 = 1e305;
/// A range below this fraction of its values is rounding error, and is drawn as a single value.
const RESOLUTION: f64 = 1e-11;
/// The fraction of the data's range that is left blank at each end.
const PADDING: f64 = 0.04;
/// With less room than this for each name of a category, only some are written.
const NARROWEST_NAME: f64 = 32.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Horizontal,
    Vertical,
}

/// A map from values to distances along an axis.
pub struct Scale {
    logarithmic: bool,
    /// The ends of the axis: their decimal logarithms, if it is logarithmic.
    ends: (f64, f64),
    length: f64,
    pub ticks: Vec<Tick>,
    pub minor_ticks: Vec<f64>,
    /// The lines that the ticks' labels take in turn. Long names of categories get two.
    pub label_lines: usize,
}

impl Scale {
    /// Makes an axis of `length` pixels whose range holds all `values`. Without any values it has no ticks.
    pub fn new(values: impl Iterator<Item = f64>, axis: &Axis, direction: Direction, length: f64) -> Self {
        if !axis.categories.is_empty() {
            return Self::of_categories(&axis.categories, length);
        }
        let logarithmic = axis.logarithmic;
        let bounded = |value: f64| value.clamp(if logarithmic { 1.0 / LIMIT } else { -LIMIT }, LIMIT);
        let limits = [axis.limits.0, axis.limits.1];
        let values = values
            .chain(limits.into_iter().flatten())
            .map(|value| bounded(value.max(limits[0].unwrap_or(value)).min(limits[1].unwrap_or(f64::MAX))));
        let mut scale = Self {
            logarithmic,
            ends: (0.0, 1.0),
            length,
            ticks: vec![],
            minor_ticks: vec![],
            label_lines: 1,
        };
        let (low, high, whole) = values.fold((f64::MAX, f64::MIN, true), |(low, high, whole), value| {
            (low.min(value), high.max(value), whole && value == value as i64 as f64)
        });
        if low > high {
            return scale;
        }
        let padded = scale.padded(low, high, whole);
        let [first, last] = limits.map(|limit| limit.map(|limit| scale.transform(bounded(limit))));
        // The range goes slightly beyond a limit, so that rounding does not drop a tick that lies on it.
        let slack = 1e-9 * (padded.1 - padded.0);
        let ends = (first.map_or(padded.0, |end| end - slack), last.map_or(padded.1, |end| end + slack));
        scale.ends = if ends.1 - ends.0 > 0.25 * (padded.1 - padded.0) { ends } else { padded };
        let (low, high) = scale.ends;
        let mut choices = if logarithmic {
            let pixels = length / (high - low);
            let [low, high] = [low, high].map(|end| 10f64.powf(end).clamp(f64::MIN_POSITIVE, f64::MAX));
            scale.minor_ticks = ticks::minor(low, high, pixels);
            ticks::logarithmic(low, high)
        } else {
            ticks::evenly_spaced(low, high, whole)
        };
        // Takes the densest ticks that are well spaced. Failing that it accepts tight ones, since an axis needs two
        // to be read.
        let spaced =
            |gap| choices.iter().position(|ticks| ticks.len() > 1 && scale.gap(ticks, direction) >= gap);
        let choice = spaced(18.0).or(spaced(4.0)).or(choices.iter().position(|ticks| ticks.len() == 1));
        scale.ticks = choice.map_or_else(Vec::new, |choice| choices.swap_remove(choice));
        scale
    }

    fn of_categories(names: &[String], length: f64) -> Self {
        let room = length / names.len() as f64;
        let label_lines = if names.iter().any(|name| SMALL.width(name) > room - 4.0) { 2 } else { 1 };
        let room = room * label_lines as f64;
        let stride = (NARROWEST_NAME / room).ceil().max(1.0);
        let tick = |(index, name): (usize, &String)| Tick {
            value: index as f64,
            base: SMALL.shorten(name, stride * room - 4.0),
            exponent: None,
        };
        let ticks = names.iter().enumerate().step_by(stride as usize).map(tick).collect();
        Self {
            logarithmic: false,
            ends: (-0.5, names.len() as f64 - 0.5),
            length,
            ticks,
            minor_ticks: vec![],
            label_lines,
        }
    }

    /// Returns a value's distance from the low end, in pixels. It is clamped far outside the axis, where renderers
    /// would overflow.
    pub fn offset(&self, value: f64) -> f64 {
        let (low, high) = self.ends;
        self.length * ((self.transform(value) - low) / (high - low)).clamp(-100.0, 100.0)
    }

    pub fn widest_tick(&self) -> f64 {
        largest(self.ticks.iter().map(Tick::width))
    }

    /// How far the labels of a horizontal axis reach beyond its left and its right end.
    pub fn overhang(&self) -> (f64, f64) {
        let halves = || self.ticks.iter().map(|tick| (self.offset(tick.value), tick.width() / 2.0));
        let left = largest(halves().map(|(centre, half)| half - centre));
        (left, largest(halves().map(|(centre, half)| centre + half - self.length)))
    }

    fn transform(&self, value: f64) -> f64 {
        if self.logarithmic { value.max(f64::MIN_POSITIVE).log10() } else { value }
    }

    /// Widens the data's range by a margin, or makes a range around it if it is a single value.
    fn padded(&self, low: f64, high: f64, whole: bool) -> (f64, f64) {
        let (low, high) = (self.transform(low), self.transform(high));
        let magnitude = if self.logarithmic { 1.0 } else { low.abs().max(high.abs()) };
        let padding = if high - low > (RESOLUTION * magnitude).max(1.0 / LIMIT) {
            PADDING * (high - low)
        } else if self.logarithmic || magnitude <= 1.0 / LIMIT {
            1.2
        } else {
            (PADDING * magnitude).max(if whole { 1.2 } else { 0.0 })
        };
        (low - padding, high + padding)
    }

    /// The least blank space between neighbouring labels.
    fn gap(&self, ticks: &[Tick], direction: Direction) -> f64 {
        let gaps = ticks.windows(2).map(|pair| {
            let label = match direction {
                Direction::Horizontal => (pair[0].width() + pair[1].width()) / 2.0,
                Direction::Vertical => 12.0,
            };
            self.offset(pair[1].value) - self.offset(pair[0].value) - label.max(self.length / 16.0)
        });
        gaps.fold(f64::MAX, f64::min)
    }
}
