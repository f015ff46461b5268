//! How curves are told apart: by colour, and without it by dash and marker.

use super::canvas::{Area, Canvas, Colour, Point, WHITE};

/// Okabe and Ito's palette for colour blindness, with a darker blue so that the first curve leads in grey too.
const COLOURS: [u32; 7] = [0x004c99, 0xd55e00, 0x009e73, 0x000000, 0xcc79a7, 0xe69f00, 0x56b4e9];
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
const MARKERS_PER_CURVE: usize = 5;
/// The number of points that are judged smooth or jagged together.
const STRETCH: usize = 32;

/// The look of the curve with this place in the legend.
///
/// The three lists have coprime lengths, so 30 curves differ in greyscale and 210 in colour.
#[derive(Clone, Copy)]
pub struct Style(pub usize);

impl Style {
    fn colour(self) -> Colour {
        Colour(COLOURS[self.0 % COLOURS.len()])
    }

    pub fn band(self, canvas: &mut Canvas, outline: &[Point]) {
        canvas.path(outline, format_args!(r#"fill="{}" fill-opacity="0.2""#, self.colour()));
    }

    /// Jagged stretches are thin and solid, since dashes would only speckle them.
    pub fn line(self, canvas: &mut Canvas, line: &[Point]) {
        let jagged: Vec<_> = line.chunks(STRETCH).map(is_jagged).collect();
        let mut start = 0;
        for run in jagged.chunk_by(bool::eq) {
            let end = (start + run.len() * STRETCH).min(line.len() - 1);
            let (width, dash) = if run[0] { (1.1, DASHES[0]) } else { (1.9, DASHES[self.0 % DASHES.len()]) };
            let stroke = format!(r#"stroke="{}" stroke-width="{width}""#, self.colour());
            canvas
                .path(&line[start..=end], format_args!(r#"fill="none" {stroke} stroke-dasharray="{dash}""#));
            start = end;
        }
    }

    pub fn marker(self, canvas: &mut Canvas, (x, y): Point) {
        let (shape, colour) = (MARKERS[self.0 % MARKERS.len()], self.colour());
        let paint = format!(r#"fill="{WHITE}" stroke="{colour}" stroke-width="1.5""#);
        canvas.element(format_args!(r#"<path d="M{x:.1},{y:.1}{shape}" {paint}/>"#));
    }

    /// Marks a few points of `line`, staggered by style so that curves which coincide all show.
    pub fn markers(self, canvas: &mut Canvas, line: &[Point], frame: Area) {
        let line: Vec<_> = line.iter().copied().filter(|&point| frame.contains(point)).collect();
        let (Some(first), Some(last)) = (line.first(), line.last()) else { return };
        // Steps of the golden ratio leave any number of curves evenly spread.
        let phase = (0.25 + 0.618 * self.0 as f64).fract();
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

/// Whether a stretch of line swings up and down a good deal for how far it advances.
fn is_jagged(stretch: &[Point]) -> bool {
    let (first, last) = (stretch[0], stretch[stretch.len() - 1]);
    let travel: f64 = stretch.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs()).sum();
    travel - (last.1 - first.1).abs() > 0.5 * (last.0 - first.0).abs() + 3.0
}
