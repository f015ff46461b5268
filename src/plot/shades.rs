//! The diverging colour scale of a solution, and its colour bar.

use super::{
    Axis,
    canvas::{Anchor, Area, BLACK, Canvas, Colour, GREY, Point, WHITE},
    scale::{Direction, Scale},
    text::{SMALL, largest},
};

// From faint to saturated, after ColorBrewer's red and blue. Neither starts at white, which is kept for exact zeros.
const POSITIVE: [u32; 4] = [0xfbd5bf, 0xf09c7b, 0xcf5246, 0x8e0c25];
const NEGATIVE: [u32; 4] = [0xc9e0ee, 0x87beda, 0x3a87bd, 0x134b86];
const NOT_FINITE: Colour = GREY;
/// The number of shades on each side of zero. It is small so that neighbouring cells often merge in the SVG.
const LEVELS: f64 = 32.0;
const BAR_WIDTH: f64 = 14.0;

/// A scale that is symmetric about zero and reaches the largest finite magnitude.
pub struct Shades {
    limit: f64,
    all_finite: bool,
}

impl Shades {
    pub fn new(columns: &[&[f64]]) -> Self {
        let magnitudes = || columns.iter().copied().flatten().map(|value| value.abs());
        let limit = largest(magnitudes().filter(|size| size.is_finite()));
        Self { limit: if limit > 0.0 { limit } else { 1.0 }, all_finite: magnitudes().all(f64::is_finite) }
    }

    pub fn colour(&self, value: f64) -> Colour {
        if value == 0.0 {
            return WHITE;
        } else if !value.is_finite() {
            return NOT_FINITE;
        }
        let stops = if value > 0.0 { POSITIVE } else { NEGATIVE };
        let place =
            ((value.abs() / self.limit).min(1.0) * LEVELS).round() / LEVELS * (stops.len() - 1) as f64;
        let [from, to] = [place.floor(), place.ceil()].map(|stop| Colour(stops[stop as usize]));
        from.towards(to, place.fract())
    }

    /// A colour for text that can be read on the colour of `value`.
    pub fn ink(&self, value: f64) -> Colour {
        match value.abs() / self.limit {
            _ if value == 0.0 => GREY,
            ..0.68 => BLACK,
            _ => WHITE,
        }
    }

    /// Draws the colour bar and its key, as near to `height` as their size limits allow. Returns the lower right
    /// corner.
    pub fn draw_bar(&self, canvas: &mut Canvas, (left, top): Point, height: f64) -> Point {
        let keys = [(WHITE, "zero"), (NOT_FINITE, "not finite")];
        let keys = &keys[..if self.all_finite { 1 } else { 2 }];
        let key_height = BAR_WIDTH + 10.0;
        let height = (height - keys.len() as f64 * key_height).clamp(110.0, 260.0);
        let bar = Area { left, top, width: BAR_WIDTH, height };
        let label_left = bar.right() + 7.0;

        let scale =
            Scale::new([-self.limit, self.limit].into_iter(), &Axis::default(), Direction::Vertical, height);
        let reach = height / (scale.offset(self.limit) - scale.offset(-self.limit));
        let shade = |step| {
            self.colour(self.limit * (reach * (1.0 - (f64::from(step) + 0.5) / LEVELS)).clamp(-1.0, 1.0))
        };
        canvas.mosaic(bar, 1, &Vec::from_iter((0..2 * LEVELS as u32).map(shade)));
        canvas.frame(bar);
        for tick in &scale.ticks {
            let y = bar.bottom() - scale.offset(tick.value);
            canvas.line((bar.right(), y), (bar.right() + 4.0, y), GREY);
            canvas.power((label_left, y), Anchor::Start, SMALL, &tick.base, tick.exponent);
        }

        let mut swatch = Area { top: bar.bottom() - BAR_WIDTH, height: BAR_WIDTH, ..bar };
        for &(colour, meaning) in keys {
            swatch.top += key_height;
            canvas.mosaic(swatch, 1, &[colour]);
            canvas.frame(swatch);
            canvas.text((label_left, swatch.centre().1), Anchor::Start, SMALL, BLACK, meaning);
        }
        let widest = largest(keys.iter().map(|key| SMALL.width(key.1))).max(scale.widest_tick());
        (label_left + widest, swatch.bottom())
    }
}
