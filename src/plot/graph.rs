//! Pictures of graphs, side by side.

use super::{
    Picture,
    canvas::{Anchor, BLACK, Canvas, Colour, GREY, MARGIN, Point},
    text::{NORMAL, SMALL, largest},
};

const MAX_COLUMNS: usize = 3;
/// Nodes have their names beside them in graphs of up to so many.
const MAX_NAMED: usize = 64;
const MAX_NAME_WIDTH: f64 = 120.0;
const NODE_COLOUR: Colour = Colour(0x0072b2);
const ARROW_LENGTH: f64 = 9.0;
/// How far the middle of a bent edge lies from the straight line, as a fraction of its length.
const BEND: f64 = 0.07;

pub struct Drawing {
    pub title: String,
    /// Pairs of nodes, from the first to the second if `has_arrows`.
    pub edges: Vec<(usize, usize)>,
    pub has_arrows: bool,
}

/// Draws each graph on the same nodes, which have these `names` and these `positions` in the unit square.
pub fn graphs(drawings: &[Drawing], positions: &[Point], names: &[String]) -> Picture {
    let side = if drawings.len() == 1 { (10.0 * names.len() as f64).clamp(360.0, 720.0) } else { 260.0 };
    let names: Vec<String> = names
        .iter()
        .map(|name| SMALL.shorten(name, MAX_NAME_WIDTH))
        .filter(|_| names.len() <= MAX_NAMED)
        .collect();
    let border = (largest(names.iter().map(|name| SMALL.width(name))) + 14.0, 22.0);
    let titles = largest(drawings.iter().map(|drawing| NORMAL.width(&drawing.title)));
    let cell =
        ((side + 2.0 * border.0).max(titles + MARGIN), side + 2.0 * border.1 + 1.5 * NORMAL.line_height());
    let (columns, mut canvas) =
        (drawings.len().div_ceil(drawings.len().div_ceil(MAX_COLUMNS)), Canvas::default());
    let radius = if names.is_empty() { 2.5 } else { 5.0 };
    for (index, drawing) in drawings.iter().enumerate() {
        let (middle, top) =
            (MARGIN + ((index % columns) as f64 + 0.5) * cell.0, MARGIN + (index / columns) as f64 * cell.1);
        canvas.text(
            (middle, top + 0.5 * NORMAL.line_height()),
            Anchor::Middle,
            NORMAL,
            BLACK,
            &drawing.title,
        );
        let place = |&(x, y): &Point| (middle + (x - 0.5) * side, top + cell.1 - border.1 - (1.0 - y) * side);
        let places: Vec<Point> = positions.iter().map(place).collect();
        for &(from, to) in &drawing.edges {
            let is_bent = places.iter().any(|node| lies_between(*node, places[from], places[to], radius));
            draw_edge(&mut canvas, [places[from], places[to]], is_bent, drawing.has_arrows.then_some(radius));
        }
        for (x, y) in &places {
            canvas.element(format_args!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{NODE_COLOUR}"/>"#
            ));
        }
        // A name stands on the side of its node that faces away from the centre.
        for ((name, (x, y)), position) in names.iter().zip(&places).zip(positions) {
            let (anchor, across) =
                if position.0 < 0.499 { (Anchor::End, -8.0) } else { (Anchor::Start, 8.0) };
            canvas.text(
                (x + across, y + if position.1 < 0.501 { -9.0 } else { 9.0 }),
                anchor,
                SMALL,
                BLACK,
                name,
            );
        }
    }
    let rows = drawings.len().div_ceil(columns);
    Picture::new(canvas, (MARGIN + columns as f64 * cell.0, MARGIN + rows as f64 * cell.1))
}

/// Whether a straight edge would pass through the middle of a third `node`, and so seem to end there.
fn lies_between(node: Point, from: Point, to: Point, radius: f64) -> bool {
    let (along, offset) = ((to.0 - from.0, to.1 - from.1), (node.0 - from.0, node.1 - from.1));
    let length = along.0.hypot(along.1);
    let (ahead, aside) = (
        (along.0 * offset.0 + along.1 * offset.1) / length,
        (along.0 * offset.1 - along.1 * offset.0) / length,
    );
    (radius..length - radius).contains(&ahead) && aside.abs() < 0.2 * radius
}

/// An arrow ends so far before the centre of its node as `arrow` says.
fn draw_edge(canvas: &mut Canvas, [from, to]: [Point; 2], is_bent: bool, arrow: Option<f64>) {
    let bend = if is_bent { 2.0 * BEND } else { 0.0 };
    let control =
        (from.0.midpoint(to.0) - bend * (to.1 - from.1), from.1.midpoint(to.1) + bend * (to.0 - from.0));
    let [start, through, end] = [from, control, to].map(|(x, y)| format!("{x:.1},{y:.1}"));
    canvas.element(format_args!(
        r#"<path d="M{start}Q{through} {end}" fill="none" stroke="{GREY}" stroke-opacity="0.7"/>"#
    ));
    let Some(gap) = arrow else { return };
    let (sine, cosine) = (to.1 - control.1).atan2(to.0 - control.0).sin_cos();
    let corner =
        |back: f64, aside: f64| (to.0 - back * cosine - aside * sine, to.1 - back * sine + aside * cosine);
    let head = [corner(gap, 0.0), corner(gap + ARROW_LENGTH, 3.5), corner(gap + ARROW_LENGTH, -3.5)];
    canvas.path(&head, format_args!(r#"fill="{GREY}""#));
}
