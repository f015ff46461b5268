//! A solution's loadings, as a heat map or as images.

use super::{
    Picture,
    canvas::{Anchor, Area, BLACK, Canvas, FAINT, MARGIN, Point},
    shades::Shades,
    text::{LARGE, NORMAL, SMALL, largest, with_minus},
};

const MAX_ROWS: usize = 40;
/// Of more rows than that, so many are named, and the others are thin lines.
const NAMED_ROWS: usize = 30;
/// The cells of all thin lines together, which bounds the size of the file. Neighbouring rows share a line if need be.
const THIN_CELLS: usize = 400;
const LINE_HEIGHT: f64 = 2.0;
const MAX_THIN_HEIGHT: f64 = 160.0;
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
/// A large one loses its rows of zeros and its last components. If many rows remain, the strongest are named and the
/// others are thin lines below them. A caption says so.
pub fn heat_map(title: &str, names: &[String], columns: &[&[f64]]) -> Picture {
    let features = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    let count = columns.len().min(MAX_COMPONENTS);
    let Rows { named: rows, others, caption } = Rows::of(&columns[..count], features);
    let name = |&row: &usize| {
        names.get(row).map_or_else(|| (row + 1).to_string(), |name| SMALL.shorten(name, WIDEST_NAME))
    };
    let names: Vec<_> = rows.iter().map(name).collect();
    let more = (!others.is_empty()).then(|| format!("{} more", others.len()));

    let with_values = count <= MAX_WITH_VALUES;
    let (width, height) = if with_values { (66.0, 21.0) } else { (17.0, 17.0) };
    let left = (MARGIN + largest(names.iter().chain(&more).map(|name| SMALL.width(name))) + GAP).ceil();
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
    let Some(more) = more else { return surround.finish(grid, caption) };

    let lines = others.chunks(others.len().div_ceil(THIN_CELLS / count));
    let height = (others.len() as f64 * LINE_HEIGHT).clamp(2.0 * height, MAX_THIN_HEIGHT);
    let block = Area { top: grid.bottom() + GAP, height, ..grid };
    let strongest = |rows: &[usize], column: &[f64]| {
        rows.iter().map(|row| column[*row]).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    };
    let values = lines.flat_map(|rows| columns[..count].iter().map(move |column| strongest(rows, column)));
    canvas.mosaic(block, count, &Vec::from_iter(values.map(|value| shades.colour(value))));
    canvas.text((left - GAP, block.centre().1), Anchor::End, SMALL, BLACK, &more);
    canvas.frame(block);
    surround.finish(Area { height: block.bottom() - grid.top, ..grid }, caption)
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

/// The rows that a heat map shows.
struct Rows {
    /// In their original order.
    named: Vec<usize>,
    /// By the component in which they are strongest, and then by their loading there.
    others: Vec<usize>,
    caption: Option<String>,
}

impl Rows {
    fn of(columns: &[&[f64]], features: usize) -> Self {
        let mut rows = Vec::from_iter(0..features);
        if features <= MAX_ROWS {
            return Self { named: rows, others: Vec::new(), caption: None };
        }
        rows.retain(|row| columns.iter().any(|column| column[*row] != 0.0));
        let zeros = features - rows.len();
        let left_out = (zeros > 0).then(|| format!("Rows of zeros are left out: {zeros} of {features}."));
        if rows.len() <= MAX_ROWS {
            return Self { named: rows, others: Vec::new(), caption: left_out };
        }
        let named = strongest_in_turn(columns, &rows);
        let place = |row: usize| {
            let values = columns.iter().map(|column| column[row]).enumerate();
            (values.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default(), row)
        };
        let mut others = Vec::from_iter(rows.into_iter().filter(|row| !named.contains(row)).map(place));
        others.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let caption = "Each component's largest loadings are named, and the others are sorted below.";
        Self {
            named,
            others: others.into_iter().map(|(_, row)| row).collect(),
            caption: Some(left_out.map_or(caption.into(), |left_out| format!("{left_out} {caption}"))),
        }
    }
}

/// Lets the components take turns to pick their largest loading among the `rows`. By size alone, a component with many
/// small loadings would get none.
fn strongest_in_turn(columns: &[&[f64]], rows: &[usize]) -> Vec<usize> {
    let mut picked = Vec::new();
    for column in columns.iter().cycle() {
        let free = rows.iter().rev().filter(|row| column[**row] != 0.0 && !picked.contains(*row));
        let strongest = free.max_by(|a, b| column[**a].abs().total_cmp(&column[**b].abs())).copied();
        picked.extend(strongest);
        if picked.len() == NAMED_ROWS.min(rows.len()) {
            break;
        }
    }
    picked.sort_unstable();
    picked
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
