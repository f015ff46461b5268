//! The few SVG elements that plots are made of. Coordinates are pixels, with y pointing down.

use std::{collections::BTreeMap, fmt};

use super::text::{Font, escape, with_minus};

pub type Point = (f64, f64);

/// The blank border of every picture.
pub const MARGIN: f64 = 10.0;

/// Red, green and blue, as `0xRRGGBB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Colour(pub u32);

pub const BLACK: Colour = Colour(0x000000);
pub const GREY: Colour = Colour(0x595959);
pub const FAINT: Colour = Colour(0xe3e3e3);
pub const WHITE: Colour = Colour(0xffffff);

impl Colour {
    /// Blends this colour with a `fraction` of `other`.
    pub fn towards(self, other: Self, fraction: f64) -> Self {
        let [from, to] = [self, other].map(|colour| colour.0.to_be_bytes().map(f64::from));
        let blend = |channel: usize| (from[channel] + fraction * (to[channel] - from[channel])).round() as u8;
        Self(u32::from_be_bytes(std::array::from_fn(blend)))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "#{:06x}", self.0)
    }
}

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn centre(self) -> Point {
        (self.left + self.width / 2.0, self.top + self.height / 2.0)
    }

    pub fn contains(self, (x, y): Point) -> bool {
        (self.left..=self.right()).contains(&x) && (self.top..=self.bottom()).contains(&y)
    }
}

/// Formats the area as the attributes of an SVG `rect`.
impl fmt::Display for Area {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { left, top, width, height } = self;
        write!(formatter, r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
    }
}

/// The part of a text that lies at its position. Vertically, a text is always centred.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upwards.
    Upright,
}

/// The SVG elements of a picture that is being drawn. Its size is set last, so that layout and drawing can go
/// together.
#[derive(Default)]
pub struct Canvas {
    body: String,
    clips: usize,
}

impl Canvas {
    pub fn element(&mut self, markup: fmt::Arguments) {
        fmt::write(&mut self.body, format_args!("{markup}\n")).expect("a string takes any text");
    }

    pub fn line(&mut self, from: Point, to: Point, colour: Colour) {
        self.path(&[from, to], format_args!(r#"stroke="{colour}""#));
    }

    pub fn path(&mut self, points: &[Point], attributes: fmt::Arguments) {
        if points.len() > 1 {
            let steps: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            self.element(format_args!(r#"<path d="M{}" {attributes}/>"#, steps.join(" ")));
        }
    }

    pub fn frame(&mut self, area: Area) {
        self.element(format_args!(r#"<rect {area} fill="none" stroke="{GREY}"/>"#));
    }

    /// Fills `area` with cells of these colours, row by row. To keep the file small, neighbours of one colour are
    /// merged, and each colour is one path.
    pub fn mosaic(&mut self, area: Area, columns: usize, cells: &[Colour]) {
        if cells.is_empty() {
            return;
        }
        let mut paths = BTreeMap::<Colour, String>::new();
        for (y, row) in cells.chunks(columns).enumerate() {
            let mut x = 0;
            for run in row.chunk_by(Colour::eq) {
                *paths.entry(run[0]).or_default() += &format!("M{x} {y}h{}v1H{x}z", run.len());
                x += run.len();
            }
        }
        let (width, height) = (area.width / columns as f64, area.height / (cells.len() / columns) as f64);
        let transform = format!("translate({:.1} {:.1}) scale({width:.4} {height:.4})", area.left, area.top);
        self.element(format_args!(r#"<g transform="{transform}" shape-rendering="crispEdges">"#));
        for (colour, path) in paths {
            self.element(format_args!(r#"<path d="{path}" fill="{colour}"/>"#));
        }
        self.element(format_args!("</g>"));
    }

    /// Shows only the part of `draw` that lies in `area`.
    pub fn clipped(&mut self, area: Area, draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let id = format!("clip{}", self.clips);
        self.element(format_args!(r#"<clipPath id="{id}"><rect {area}/></clipPath>"#));
        self.element(format_args!(r#"<g clip-path="url(#{id})">"#));
        draw(self);
        self.element(format_args!("</g>"));
    }

    pub fn text(&mut self, at: Point, anchor: Anchor, font: Font, colour: Colour, text: &str) {
        self.markup(at, anchor, font, colour, &escape(text));
    }

    /// Lines of text, the first of which has its upper edge at `top`.
    pub fn paragraph(&mut self, (x, top): Point, anchor: Anchor, font: Font, lines: &[String]) {
        for (index, line) in lines.iter().enumerate() {
            self.text((x, top + (index as f64 + 0.5) * font.line_height()), anchor, font, BLACK, line);
        }
    }

    /// `base`, followed by `exponent` as a superscript.
    pub fn power(&mut self, at: Point, anchor: Anchor, font: Font, base: &str, exponent: Option<i32>) {
        let (size, rise) = (font.raised().size, 0.4 * font.size);
        let raised = exponent.map(with_minus).map_or_else(String::new, |exponent| {
            format!(r#"<tspan dy="-{rise:.1}" font-size="{size}">{exponent}</tspan>"#)
        });
        self.markup(at, anchor, font, BLACK, &(escape(base) + &raised));
    }

    fn markup(&mut self, (x, y): Point, anchor: Anchor, Font { size }: Font, colour: Colour, content: &str) {
        let (anchor, turn) = match anchor {
            Anchor::Start => ("start", String::new()),
            Anchor::Middle => ("middle", String::new()),
            Anchor::End => ("end", String::new()),
            Anchor::Upright => ("middle", format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#)),
        };
        // The baseline is placed by hand, since not every viewer honours `dominant-baseline`.
        let baseline = y + 0.35 * size;
        let style = format!(r#"font-size="{size}" text-anchor="{anchor}" fill="{colour}"{turn}"#);
        self.element(format_args!(r#"<text x="{x:.1}" y="{baseline:.1}" {style}>{content}</text>"#));
    }

    /// The elements so far.
    pub fn into_markup(self) -> String {
        self.body
    }
}
