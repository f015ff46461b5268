//! A solution's loadings, as a heat map or as images.

use super::{
    Picture,
    canvas::{Anchor, Area, BLACK, Canvas, FAINT, MARGIN, Point},
    shades::Shades,
    text::{LARGE, NORMAL, SMALL, largest, with_minus},
};

const MAX_ROWS: usize = 40;
const MAX_COMPONENTS: usize = 50;
/// Up to this many components, cells are wide enough to hold their values.
const MAX_WITH_VALUES: usize = 12;
const WIDEST_NAME: f64 = 240.0;
/// The number of pixels in all images together above which they are reduced.
const MAX_PIXELS: usize = 64_000;
/// The least width of the title and caption, so that a narrow plot does not squeeze them.
const NARROWEST_TEXT: f64 = 380.0;
const GAP: f64 = 8.0;

/// A solution: `columns[k][j]` is component k's loading on feature j, which `names[j]` names.
///
/// A large one is cut to its rows of largest norm and its first components, and a caption says so.
pub fn heat_map(title: &str, names: &[String], columns: &[&[f64]]) -> Picture {
    let features = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    let (rows, caption) = strongest_rows(columns, features);
    let name = |&row: &usize| {
        names.get(row).map_or_else(|| (row + 1).to_string(), |name| SMALL.shorten(name, WIDEST_NAME))
    };
    let names: Vec<_> = rows.iter().map(name).collect();

    let count = columns.len().min(MAX_COMPONENTS);
    let with_values = count <= MAX_WITH_VALUES;
    let (width, height) = if with_values { (66.0, 21.0) } else { (17.0, 17.0) };
    let left = (MARGIN + largest(names.iter().map(|name| SMALL.width(name))) + GAP).ceil();
    let mut surround = Surround::new(title, columns, left + count as f64 * width);
    let (anchor, font, header) =
        if with_values { (Anchor::Middle, NORMAL, 22.0) } else { (Anchor::Upright, SMALL, 32.0) };
    let grid = Area {
        left,
        top: surround.top + header,
        width: count as f64 * width,
        height: rows.len() as f64 * height,
    };
    let across = |column: usize| grid.left + column as f64 * width;
    let down = |row: usize| grid.top + row as f64 * height;

    let Surround { canvas, shades, .. } = &mut surround;
    let values: Vec<_> =
        rows.iter().flat_map(|&row| columns[..count].iter().map(move |column| column[row])).collect();
    canvas.mosaic(grid, count, &Vec::from_iter(values.iter().map(|&value| shades.colour(value))));
    for column in 0..count {
        let x = across(column);
        canvas.line((x, grid.top), (x, grid.bottom()), FAINT);
        canvas.text((x + width / 2.0, grid.top - header / 2.0), anchor, font, BLACK, &component(column));
    }
    for (row, name) in names.iter().enumerate() {
        let y = down(row);
        canvas.line((grid.left, y), (grid.right(), y), FAINT);
        canvas.text((left - GAP, y + height / 2.0), Anchor::End, SMALL, BLACK, name);
    }
    for (index, &value) in values.iter().enumerate().filter(|_| with_values) {
        let centre = (across(index % count) + width / 2.0, down(index / count) + height / 2.0);
        canvas.text(centre, Anchor::Middle, SMALL, shades.ink(value), &loading(value));
    }
    canvas.frame(grid);
    surround.finish(grid, caption)
}

/// A solution as one image for each component, when its features are the pixels of a `(height, width)` image,
/// row by row.
pub fn images(title: &str, (height, width): (usize, usize), columns: &[&[f64]]) -> Picture {
    let count = columns.len().min(MAX_COMPONENTS);
    let per_row = count.div_ceil(count.div_ceil(if count > 20 { 10 } else { 5 }).max(1)).max(1);
    let longest = if count > 20 { 84.0 } else { 140.0 };
    let side = |pixels: usize| (longest * pixels as f64 / height.max(width).max(1) as f64).round().max(14.0);
    let pitch: Point = (side(width).max(32.0) + GAP, side(height) + NORMAL.line_height() + GAP);
    let block = ((height * width * count) as f64 / MAX_PIXELS as f64).sqrt().ceil().max(1.0) as usize;

    let mut surround = Surround::new(title, columns, MARGIN + per_row as f64 * pitch.0);
    let grid = Area {
        left: MARGIN,
        top: surround.top + NORMAL.line_height(),
        width: per_row as f64 * pitch.0 - GAP,
        height: count.div_ceil(per_row).saturating_sub(1) as f64 * pitch.1 + side(height),
    };
    let Surround { canvas, shades, .. } = &mut surround;
    for (index, column) in columns[..count].iter().enumerate() {
        let left = grid.left + (index % per_row) as f64 * pitch.0;
        let top = grid.top + (index / per_row) as f64 * pitch.1;
        let image = Area { left, top, width: side(width), height: side(height) };
        let pixels = pooled(column, (height, width), block).into_iter().map(|value| shades.colour(value));
        canvas.mosaic(image, width.div_ceil(block), &Vec::from_iter(pixels));
        canvas.frame(image);
        canvas.paragraph(
            (image.centre().0, top - NORMAL.line_height()),
            Anchor::Middle,
            NORMAL,
            &[component(index)],
        );
    }
    let caption = (block > 1).then(|| format!("Each square shows the largest of {block} × {block} pixels."));
    surround.finish(grid, caption)
}

/// What both pictures have around their cells: a title above, a colour bar beside and a caption below.
struct Surround {
    canvas: Canvas,
    shades: Shades,
    components: usize,
    text_width: f64,
    /// The lower edge of the title.
    top: f64,
}

impl Surround {
    /// Begins a picture whose cells will end at `right`.
    fn new(title: &str, columns: &[&[f64]], right: f64) -> Self {
        let text_width = (right + 80.0).max(NARROWEST_TEXT);
        let title = LARGE.wrap(title, text_width);
        let mut canvas = Canvas::default();
        canvas.paragraph((MARGIN + text_width / 2.0, MARGIN), Anchor::Middle, LARGE, &title);
        let top = MARGIN + title.len() as f64 * LARGE.line_height() + GAP / 2.0;
        Self { canvas, shades: Shades::new(columns), components: columns.len(), text_width, top }
    }

    fn finish(mut self, cells: Area, caption: Option<String>) -> Picture {
        let (right, bottom) =
            self.shades.draw_bar(&mut self.canvas, (cells.right() + 2.0 * GAP, cells.top), cells.height);
        let cut = (self.components > MAX_COMPONENTS)
            .then(|| format!("The first {MAX_COMPONENTS} of {} components.", self.components));
        let caption = SMALL.wrap(&Vec::from_iter(caption.into_iter().chain(cut)).join(" "), self.text_width);
        let top = bottom.max(cells.bottom()) + if caption.is_empty() { 0.0 } else { GAP };
        self.canvas.paragraph((MARGIN + self.text_width / 2.0, top), Anchor::Middle, SMALL, &caption);
        Picture::new(
            self.canvas,
            (right.max(MARGIN + self.text_width), top + caption.len() as f64 * SMALL.line_height()),
        )
    }
}

fn component(index: usize) -> String {
    format!("x{}", index + 1)
}

/// Formats a loading in a few characters. Only an exact zero is written as 0.
fn loading(value: f64) -> String {
    with_minus(match value.abs() {
        0.0 => "0".to_owned(),
        0.001..10.0 => format!("{value:.3}"),
        _ => format!("{value:.0e}"),
    })
}

/// Selects the rows of largest norm, in their original order. The caption says so if any are left out.
fn strongest_rows(columns: &[&[f64]], features: usize) -> (Vec<usize>, Option<String>) {
    let mut rows = Vec::from_iter(0..features);
    if features <= MAX_ROWS {
        return (rows, None);
    }
    let squares: Vec<f64> =
        rows.iter().map(|&row| columns.iter().map(|column| column[row].powi(2)).sum()).collect();
    let zeros = rows.iter().filter(|&&row| columns.iter().all(|column| column[row] == 0.0)).count();
    rows.select_nth_unstable_by(MAX_ROWS, |&a, &b| squares[b].total_cmp(&squares[a]).then(a.cmp(&b)));
    rows.truncate(MAX_ROWS);
    rows.sort_unstable();
    let caption = format!("The {MAX_ROWS} rows of largest norm, out of {features} ({zeros} are zero).");
    (rows, Some(caption))
}

/// Reduces an image to the value of largest magnitude in each square of side `block`, so that a square is zero only
/// if all its pixels are.
fn pooled(pixels: &[f64], (height, width): (usize, usize), block: usize) -> Vec<f64> {
    let across = width.div_ceil(block);
    let mut squares = vec![0.0_f64; height.div_ceil(block) * across];
    for (index, &value) in pixels.iter().take(height * width).enumerate() {
        let square = &mut squares[index / width / block * across + index % width / block];
        if value.abs().total_cmp(&square.abs()).is_gt() {
            *square = value;
        }
    }
    squares
}
