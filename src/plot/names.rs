//! Names beside the points of a panel.

use super::{
    canvas::{Anchor, Area, BLACK, Canvas, GREY, Point, WHITE},
    text::SMALL,
};

/// The space between a point and its name.
const GAP: f64 = 5.0;
const WIDEST_NAME: f64 = 150.0;
/// The most lines by which a name is moved up or down to find room.
const MAX_SHIFT: i32 = 2;

/// Writes each name near its point, inside `field`, and on the side away from the `origin` if it can. A line joins it to
/// a point that is not level with it. A name for which the earlier ones leave no room is left out.
pub fn draw<'a>(
    canvas: &mut Canvas,
    field: Area,
    origin: Point,
    names: impl Iterator<Item = (Point, &'a str)>,
) {
    let mut taken: Vec<Area> = Vec::new();
    for ((x, y), name) in names.filter(|(point, _)| field.contains(*point)) {
        let name = SMALL.shorten(name, WIDEST_NAME);
        let (width, height) = (SMALL.width(&name), SMALL.line_height() - 2.0);
        let sides = if x < origin.0 { [x - GAP - width, x + GAP] } else { [x + GAP, x - GAP - width] };
        let shifts = || (0..=MAX_SHIFT).flat_map(|lines| [-lines, lines]);
        let mut places = sides.into_iter().flat_map(|left| {
            shifts().map(move |lines| Area {
                left,
                top: y + (f64::from(lines) - 0.5) * height,
                width,
                height,
            })
        });
        let has_room = |place: &Area| {
            field.contains((place.left, place.top))
                && field.contains((place.right(), place.bottom()))
                && !taken.iter().any(|other| overlap(*place, *other))
        };
        if let Some(place) = places.find(has_room) {
            let middle = place.centre().1;
            if (middle - y).abs() > 1.0 {
                canvas.line((x, y), (x.clamp(place.left, place.right()), middle), GREY);
            }
            canvas.element(format_args!(r#"<rect {place} fill="{WHITE}" fill-opacity="0.7"/>"#));
            canvas.text((place.left, middle), Anchor::Start, SMALL, BLACK, &name);
            taken.push(place);
        }
    }
}

fn overlap(a: Area, b: Area) -> bool {
    a.left < b.right() && b.left < a.right() && a.top + 0.5 < b.bottom() && b.top + 0.5 < a.bottom()
}
