//! The colours, dashes and markers of curves. The last two tell curves apart in greyscale.

use std::collections::HashSet;

use super::{
    Curve, Mark,
    canvas::{Area, BLACK, Canvas, Colour, Point, WHITE},
};

/// The first seven are Okabe and Ito's palette for colour blindness, with a darker blue that also stands out in grey.
const COLOURS: [u32; 16] = [
    0x004c99, 0xd55e00, 0x009e73, 0x000000, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x7b3294, 0x8c510a, 0x8a9a1b,
    0x006d6f, 0x9b1b30, 0x6a6fdb, 0x3f6b1f, 0x777777, 0xe7298a,
];
const DASHES: [&str; 5] = ["none", "7 3", "2 2.5", "9 2.5 2 2.5", "13 4"];
/// Paths from the marker's centre: a circle, a square, a triangle, a diamond, an upturned triangle, a cross.
const MARKERS: [&str; 6] = [
    "m-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0z",
    "m-3.2-3.2h6.4v6.4h-6.4z",
    "m0-4.6 4.2 7.4h-8.4z",
    "m0-4.6 4.2 4.6-4.2 4.6-4.2-4.6z",
    "m0 4.6 4.2-7.4h-8.4z",
    "m-3.6-3.6 7.2 7.2m0-7.2-7.2 7.2",
];
/// The length of the two strokes at an arrow's tip.
const BARB: f64 = 7.0;
const MARKERS_PER_CURVE: usize = 5;
/// With more points than this, filled markers are smaller.
const MANY_POINTS: usize = 150;

/// The look of a curve.
#[derive(Clone, Copy)]
pub struct Style {
    colour: Colour,
    /// Picks the dash and the marker. Their lists have coprime lengths, so 30 curves differ in greyscale.
    pattern: usize,
    mark: Mark,
}

impl Style {
    /// The styles of the curves of one legend.
    pub fn of_all(curves: &[&Curve]) -> Vec<Self> {
        let taken: HashSet<usize> = curves.iter().filter_map(|curve| curve.colour).collect();
        // If some curves have fixed colours, the others take theirs from the end of the palette. They would otherwise
        // look like a well-known method that is absent from this figure.
        let from_end = |slot: usize| COLOURS.len().checked_sub(slot + 1).unwrap_or(slot);
        let mut free = (0..)
            .map(|slot| if taken.is_empty() { slot } else { from_end(slot) })
            .filter(|slot| !taken.contains(slot));
        let style = |(index, curve): (usize, &&Curve)| {
            let slot = curve.colour.or_else(|| free.next()).unwrap_or(0);
            let has_same_colour = |other: &&&Curve| other.colour == Some(slot) && other.mark == curve.mark;
            let [earlier, all] =
                [&curves[..index], curves].map(|curves| curves.iter().filter(has_same_colour).count());
            let colour = shade(Colour(COLOURS[slot % COLOURS.len()]), earlier, all);
            Self { colour, pattern: slot + earlier, mark: curve.mark }
        };
        curves.iter().enumerate().map(style).collect()
    }

    pub fn band(self, canvas: &mut Canvas, outline: &[Point]) {
        canvas.path(outline, format_args!(r#"fill="{}" fill-opacity="0.2""#, self.colour));
    }

    pub fn line(self, canvas: &mut Canvas, line: &[Point]) {
        if self.mark != Mark::Points {
            let (colour, dash) = (self.colour, DASHES[self.pattern % DASHES.len()]);
            let stroke = format!(r#"stroke="{colour}" stroke-width="1.9" stroke-dasharray="{dash}""#);
            canvas.path(line, format_args!(r#"fill="none" {stroke}"#));
        }
    }

    /// Draws the piece of a curve that stands for it in a legend.
    pub fn sample(self, canvas: &mut Canvas, (left, middle): Point, length: f64) {
        if self.mark == Mark::Arrows {
            return self.arrow(canvas, (left, middle), (left + length, middle));
        }
        self.line(canvas, &[(left, middle), (left + length, middle)]);
        self.marker(canvas, (left + length / 2.0, middle));
    }

    pub fn arrow(self, canvas: &mut Canvas, from: Point, tip: Point) {
        let angle = (tip.1 - from.1).atan2(tip.0 - from.0);
        let barb = |turn: f64| (tip.0 - BARB * (angle + turn).cos(), tip.1 - BARB * (angle + turn).sin());
        let stroke = format!(r#"fill="none" stroke="{}" stroke-width="1.3""#, self.colour);
        canvas.path(&[from, tip, barb(0.4), tip, barb(-0.4)], format_args!("{stroke}"));
    }

    fn marker(self, canvas: &mut Canvas, at: Point) {
        self.marker_of_size(canvas, at, if self.mark == Mark::Points { 0.8 } else { 1.0 });
    }

    fn marker_of_size(self, canvas: &mut Canvas, (x, y): Point, size: f64) {
        let (shape, colour) = (MARKERS[self.pattern % MARKERS.len()], self.colour);
        let fill = if self.mark == Mark::Points {
            format!(r#"{colour}" fill-opacity="0.6"#)
        } else {
            WHITE.to_string()
        };
        let transform = format!("translate({x:.1} {y:.1}) scale({size})");
        let paint = format!(r#"fill="{fill}" stroke="{colour}" stroke-width="1.5""#);
        canvas.element(format_args!(r#"<path d="M0,0{shape}" transform="{transform}" {paint}/>"#));
    }

    /// Marks the points of `line` that lie in `frame`.
    pub fn markers(self, canvas: &mut Canvas, line: &[Point], frame: Area) {
        let mut line: Vec<_> = line.iter().copied().filter(|&point| frame.contains(point)).collect();
        if self.mark == Mark::Line {
            return self.a_few_markers(canvas, &line, frame);
        }
        // One marker stands for all that fall on the same two pixels, which bounds the size of the file.
        let mut spots = HashSet::new();
        line.retain(|&(x, y)| spots.insert([x, y].map(|at| (at / 2.0) as i64)));
        for &point in &line {
            match line.len() > MANY_POINTS {
                true => self.marker_of_size(canvas, point, 0.5),
                false => self.marker(canvas, point),
            }
        }
    }

    /// Puts a few markers along a line. Their positions depend on the style, so that coinciding curves all stay
    /// visible.
    fn a_few_markers(self, canvas: &mut Canvas, line: &[Point], frame: Area) {
        let (Some(first), Some(last)) = (line.first(), line.last()) else { return };
        // Steps of the golden ratio leave any number of curves evenly spread.
        let phase = (0.25 + 0.618 * self.pattern as f64).fract();
        let distance = |a: Point, b: Point| (a.0 - b.0).abs() + 0.3 * (a.1 - b.1).abs();
        let spacing = frame.width / MARKERS_PER_CURVE as f64;
        let mut marked: Vec<Point> = (0..MARKERS_PER_CURVE)
            .map(|index| first.0 + (last.0 - first.0) * (index as f64 + phase) / MARKERS_PER_CURVE as f64)
            .filter_map(|x| line.iter().copied().min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs())))
            .collect();
        marked.dedup_by(|a, b| distance(*a, *b) < spacing / 3.0);
        marked.into_iter().for_each(|point| self.marker(canvas, point));
    }
}

/// Returns shade number `index` out of `count`, from dark to light. With up to three, the first is `colour` itself.
fn shade(colour: Colour, index: usize, count: usize) -> Colour {
    let (darkest, lightest) = if count > 3 && colour != BLACK { (-0.6, 0.65) } else { (0.0, 0.55) };
    let blend = darkest + (lightest - darkest) * index as f64 / (count.max(2) - 1) as f64;
    colour.towards(if blend < 0.0 { BLACK } else { WHITE }, blend.abs())
}
