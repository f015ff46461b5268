//! A grid of panels above one legend.

use super::{
    Panel, Picture,
    axes::{self, Axes},
    canvas::{Canvas, MARGIN},
    legend::Legend,
    text::largest,
};

/// The least space between what belongs to neighbouring panels.
const GUTTER: f64 = 12.0;

/// Panels row by row, `columns` in a row, with one legend below them.
///
/// A label has the same colour, dash and marker in every panel, by order of first appearance. Panels in one
/// row with the same y axis share its range.
pub fn chart(panels: &[Panel], columns: usize) -> Picture {
    let columns = columns.clamp(1, panels.len().max(1));
    // Frames shrink as they multiply, so that text stays legible when the figure is fitted to a page.
    let (width, height) = match columns {
        1 => (480.0, 300.0),
        2 => (350.0, 250.0),
        _ => (270.0, 210.0),
    };
    let rows: Vec<_> = panels.chunks(columns).map(|row| axes::row(row, (width, height))).collect();
    let legend = Legend::new(panels);

    let mut places = Vec::new();
    let mut right = MARGIN - GUTTER;
    for column in 0..columns {
        let members = || rows.iter().filter_map(|row| row.get(column));
        let indent = largest(members().map(Axes::room_left));
        let left = (right + GUTTER + indent).ceil();
        places.push((left, indent));
        right = left + width + largest(members().map(Axes::room_right));
    }

    let mut canvas = Canvas::default();
    let mut next = MARGIN;
    for row in &rows {
        let top = next + largest(row.iter().map(Axes::room_above));
        for (axes, &(left, indent)) in row.iter().zip(&places) {
            axes.draw(&mut canvas, (left, top), indent, &legend);
        }
        next = top + height + largest(row.iter().map(Axes::room_below)) + GUTTER;
    }
    let bottom = legend.draw(&mut canvas, next, right);
    canvas.finish((right, bottom))
}
