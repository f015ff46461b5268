//! A finished plot and its conversion to PNG and PDF.

use resvg::{
    tiny_skia::{Color, Pixmap, Transform},
    usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree},
};

use super::{
    Size,
    canvas::{Canvas, MARGIN, Point, WHITE},
    pdf::pdf,
    text::{self, FAMILIES},
};
use crate::error::{Error, Result};

/// PNG pixels to one SVG pixel. At a given size, that is 300 to the inch.
const ZOOM: f32 = 2.0;
const PRINT_ZOOM: f32 = 300.0 / 96.0;
/// A figure of hundreds of panels gets a lower resolution rather than gigabytes of memory.
const MAX_PIXELS: f32 = 50e6;

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Picture {
    markup: String,
    /// Its width and height in pixels, with the margins.
    pub(super) extent: Point,
    size: Option<Size>,
}

impl Picture {
    /// It ends a margin beyond the lower right corner of its content.
    pub(super) fn new(canvas: Canvas, (right, bottom): Point) -> Self {
        Self {
            markup: canvas.into_markup(),
            extent: ((right + MARGIN).ceil(), (bottom + MARGIN).ceil()),
            size: None,
        }
    }

    /// Scaled to fit `size`, and centred there.
    pub fn sized(self, size: Option<Size>) -> Self {
        Self { size, ..self }
    }

    /// The plot as an SVG document, whose text can be searched and edited.
    pub fn svg(&self) -> String {
        let (mut width, mut height) = self.extent;
        let mut size = format!(r#"width="{width}" height="{height}""#);
        if let Some(page) = self.size {
            let tall = page.height.unwrap_or(page.width * height / width);
            let pixels = (width / page.width).max(height / tall);
            (width, height) = (pixels * page.width, pixels * tall);
            size = format!(r#"width="{:.2}pt" height="{tall:.2}pt""#, page.width);
        }
        let [left, top, width, height] =
            [(self.extent.0 - width) / 2.0, (self.extent.1 - height) / 2.0, width, height]
                .map(|length| (100.0 * length).round() / 100.0);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{left} {top} {width} {height}">
<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="{WHITE}"/>
<g font-family="{FAMILIES}" stroke-linejoin="round">
{}</g>
</svg>
"#,
            self.markup
        )
    }

    /// The plot as a PNG file. No system font is used.
    pub fn png(&self) -> Result<Vec<u8>> {
        self.render()?.encode_png().map_err(failure)
    }

    /// The plot as a PDF file of one page, with its font embedded.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf(&self.tree()?).map_err(failure)
    }

    fn tree(&self) -> Result<Tree> {
        let resolvers = Resolvers { font: &EmbeddedFont, ..Resolvers::default() };
        Tree::from_str(&self.svg(), &Options::default(), &resolvers).map_err(failure)
    }

    pub(super) fn render(&self) -> Result<Pixmap> {
        let tree = self.tree()?;
        let (width, height) = (tree.size().width(), tree.size().height());
        let zoom = self.size.map_or(ZOOM, |_| PRINT_ZOOM).min((MAX_PIXELS / (width * height)).sqrt());
        let mut pixmap = Pixmap::new((zoom * width).round() as u32, (zoom * height).round() as u32)
            .ok_or_else(|| failure("it has too many panels"))?;
        pixmap.fill(Color::WHITE);
        resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
        Ok(pixmap)
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot draw the plot: {cause}"))
}

/// Answers every request for a font with the one in the binary.
struct EmbeddedFont;

impl FontResolver for EmbeddedFont {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(text::font_file(), 0))
    }
}
