//! Names beside the points of a panel.

use std::f64::consts::TAU;

use super::{
    canvas::{Anchor, Area, BLACK, Canvas, GREY, Point, WHITE},
    text::SMALL,
};

const WIDEST_NAME: f64 = 150.0;
/// The spaces that are tried between a point and its name. From the second on, a line joins the two.
const GAPS: [f64; 7] = [5.0, 14.0, 24.0, 36.0, 50.0, 66.0, 84.0];
const DIRECTIONS: u32 = 24;
// What a place costs besides its gap, in pixels of gap: for each point that it covers, for each line that its own line
// crosses, and for lying towards the origin.
const COVERING: f64 = 7.0;
const CROSSING: f64 = 25.0;
const INWARDS: f64 = 8.0;

type Stroke = [Point; 2];

/// What a panel holds, so that names can keep clear of it.
pub struct Room {
    field: Area,
    origin: Point,
    points: Vec<Point>,
    /// The arrows, and the lines that join names to their points.
    strokes: Vec<Stroke>,
    taken: Vec<Area>,
}

impl Room {
    pub fn new(field: Area, origin: Point, points: Vec<Point>, strokes: Vec<Stroke>) -> Self {
        Self { field, origin, points, strokes, taken: Vec::new() }
    }

    /// Writes each name near its point, where it covers no name, arrow or named point, and few other points. A name for
    /// which the earlier ones leave no room is left out.
    pub fn draw(mut self, canvas: &mut Canvas, names: &[(Point, &str)]) {
        let field = self.field;
        for &(point, name) in names.iter().filter(|(point, _)| field.contains(*point)) {
            let name = SMALL.shorten(name, WIDEST_NAME);
            let size = (SMALL.width(&name), SMALL.line_height() - 3.0);
            // A name that is far from its own point must not seem to be that of another.
            let is_clear = |(place, gap): &(Area, f64)| {
                let around = widened(*place, gap.min(GAPS[1]) - 3.0);
                !names.iter().any(|(other, _)| *other != point && around.contains(*other))
            };
            let places = places(point, size).filter(is_clear);
            let rated = places.filter_map(|(place, gap)| Some((self.cost(point, place, gap)?, place, gap)));
            let Some((_, place, gap)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            if gap > GAPS[0] {
                let end = nearest(place, point);
                canvas.path(
                    &[point, end],
                    format_args!(r#"fill="none" stroke="{GREY}" stroke-dasharray="1.5 2""#),
                );
                self.strokes.push([point, end]);
            }
            canvas.element(format_args!(r#"<rect {place} fill="{WHITE}" fill-opacity="0.8"/>"#));
            canvas.text((place.left, place.centre().1), Anchor::Start, SMALL, BLACK, &name);
            self.taken.push(place);
        }
    }

    /// What is lost if the name of `point` takes this `place`. It is `None` if the name cannot be there.
    fn cost(&self, point: Point, place: Area, gap: f64) -> Option<f64> {
        let (line, around) = ([point, nearest(place, point)], widened(place, 2.0));
        let has_room = self.field.contains((around.left, around.top))
            && self.field.contains((around.right(), around.bottom()))
            && !self.taken.iter().any(|other| overlap(place, *other) || enters(line, *other))
            && !self.strokes.iter().any(|stroke| enters(*stroke, around));
        has_room.then(|| {
            let covered = self.points.iter().filter(|other| around.contains(**other)).count();
            let crossed = self.strokes.iter().filter(|stroke| cross(line, **stroke)).count();
            let angle = |from: Point, to: Point| (to.1 - from.1).atan2(to.0 - from.0);
            let turn = angle(point, place.centre()) - angle(self.origin, point);
            gap + COVERING * covered as f64 + CROSSING * crossed as f64 + INWARDS * (1.0 - turn.cos())
        })
    }
}

/// The places of this size around a point, each with its gap.
fn places((x, y): Point, (width, height): Point) -> impl Iterator<Item = (Area, f64)> {
    GAPS.into_iter().flat_map(move |gap| {
        (0..DIRECTIONS).map(move |step| {
            let (down, across) = (TAU * f64::from(step) / f64::from(DIRECTIONS)).sin_cos();
            // The side or the corner that faces the point lies at the gap.
            let start =
                |direction: f64, length: f64| gap * direction + length * (direction.clamp(-0.5, 0.5) - 0.5);
            (Area { left: x + start(across, width), top: y + start(down, height), width, height }, gap)
        })
    })
}

fn nearest(area: Area, (x, y): Point) -> Point {
    (x.clamp(area.left, area.right()), y.clamp(area.top, area.bottom()))
}

fn widened(Area { left, top, width, height }: Area, by: f64) -> Area {
    Area { left: left - by, top: top - by, width: width + 2.0 * by, height: height + 2.0 * by }
}

/// Names in one line need some space between them, or they would read as one.
fn overlap(a: Area, b: Area) -> bool {
    a.left < b.right() + 6.0 && b.left < a.right() + 6.0 && a.top < b.bottom() && b.top < a.bottom()
}

fn enters(stroke: Stroke, area: Area) -> bool {
    let (left, top, right, bottom) = (area.left, area.top, area.right(), area.bottom());
    stroke.iter().any(|end| area.contains(*end))
        || cross(stroke, [(left, top), (right, bottom)])
        || cross(stroke, [(left, bottom), (right, top)])
}

/// Whether two strokes cross. A shared end is no crossing.
fn cross(first: Stroke, second: Stroke) -> bool {
    let separates = |[from, to]: Stroke, ends: Stroke| {
        let [a, b] = ends.map(|(x, y)| (to.0 - from.0) * (y - from.1) - (to.1 - from.1) * (x - from.0));
        a * b < -1e-6
    };
    separates(first, second) && separates(second, first)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_keeps_off_arrows_and_pays_for_the_points_that_it_covers() {
        let field = Area { left: 0.0, top: 0.0, width: 200.0, height: 200.0 };
        let arrow = [(0.0, 100.0), (150.0, 100.0)];
        let room = Room::new(field, arrow[0], vec![(120.0, 50.0)], vec![arrow]);
        let cost = |y: f64| {
            room.cost((100.0, y), Area { left: 105.0, top: y - 6.0, width: 30.0, height: 12.0 }, 5.0)
        };
        assert_eq!(cost(100.0), None);
        assert!((cost(50.0).unwrap() - cost(150.0).unwrap() - COVERING).abs() < 1e-9);
    }
}
