//! A grid of panels above one legend.

use super::{
    Page, Panel, Picture,
    axes::{self, Axes},
    canvas::{Anchor, Canvas, MARGIN, Point},
    legend::Legend,
    text::{LARGE, largest},
};

/// The least space between what belongs to neighbouring panels.
const GUTTER: f64 = 12.0;
/// The smallest size of a frame. On a page that is too small for it, the whole figure is scaled down, text included.
const SMALLEST_FRAME: Point = (130.0, 90.0);
/// The number of times that the frames are resized to fill a page. One is not enough, since labels wrap and ticks
/// change with the size.
const FITTINGS: usize = 4;

/// Panels row by row, `columns` in a row, with one legend below them.
///
/// A label has the same colour, dash and marker in every panel. Panels in one row with the same y axis share its
/// range.
pub fn chart(panels: &[Panel], columns: usize) -> Picture {
    chart_on(&Page::default(), panels, columns)
}

/// A [`chart`] with a title or a size.
pub fn chart_on(page: &Page, panels: &[Panel], columns: usize) -> Picture {
    let columns = columns.clamp(1, panels.len().max(1));
    // Frames shrink as they multiply, so that text stays legible when the figure is fitted to a page.
    let mut frame = match columns {
        1 => (480.0, 300.0),
        2 => (350.0, 250.0),
        _ => (270.0, 210.0),
    };
    let mut picture = draw(&page.title, panels, columns, frame);
    let Some(size) = page.size else { return picture };
    let (aspect, rows) = (frame.1 / frame.0, panels.len().div_ceil(columns).max(1));
    let (width, height) = size.pixels();
    let mut shrinkage: f64 = 1.0;
    for _ in 0..FITTINGS {
        let spare = |room: f64, taken: f64, count: usize| (shrinkage * room - taken) / count as f64;
        frame.0 = (frame.0 + spare(width, picture.extent.0, columns)).max(SMALLEST_FRAME.0).floor();
        let filling = height.map(|height| frame.1 + spare(height, picture.extent.1, rows));
        frame.1 = filling.unwrap_or(aspect * frame.0).max(SMALLEST_FRAME.1).floor();
        picture = draw(&page.title, panels, columns, frame);
        if frame.0 == SMALLEST_FRAME.0 {
            shrinkage = shrinkage.max(picture.extent.0 / width);
        }
        if let Some(height) = height.filter(|_| frame.1 == SMALLEST_FRAME.1) {
            shrinkage = shrinkage.max(picture.extent.1 / height);
        }
    }
    picture.sized(Some(size))
}

/// Lays out and draws the panels with frames of this width and height.
fn draw(title: &str, panels: &[Panel], columns: usize, (width, height): Point) -> Picture {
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
    let title = LARGE.wrap(title, right - MARGIN);
    canvas.paragraph((MARGIN.midpoint(right), MARGIN), Anchor::Middle, LARGE, &title);
    let mut next = MARGIN + title.len() as f64 * (LARGE.line_height() + GUTTER / 2.0);
    for row in &rows {
        let top = next + largest(row.iter().map(Axes::room_above));
        for (axes, &(left, indent)) in row.iter().zip(&places) {
            axes.draw(&mut canvas, (left, top), indent, &legend);
        }
        next = top + height + largest(row.iter().map(Axes::room_below)) + GUTTER;
    }
    let bottom = legend.draw(&mut canvas, next, right);
    Picture::new(canvas, (right, bottom))
}
