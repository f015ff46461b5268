//! A finished plot and its conversion to PNG.

use resvg::{
    tiny_skia::{Pixmap, Transform},
    usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree},
};

use super::text;
use crate::error::{Error, Result};

/// PNG pixels to one SVG pixel.
const ZOOM: f32 = 2.0;
/// A figure of hundreds of panels gets a lower resolution rather than gigabytes of memory.
const MOST_PIXELS: f32 = 50e6;

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Picture {
    pub(super) svg: String,
}

impl Picture {
    /// The plot as an SVG document, whose text can be searched and edited.
    pub fn svg(&self) -> &str {
        &self.svg
    }

    /// The plot as a PNG file, at twice the size of the SVG. No system font is used.
    pub fn png(&self) -> Result<Vec<u8>> {
        self.render()?.encode_png().map_err(failure)
    }

    pub(super) fn render(&self) -> Result<Pixmap> {
        let resolvers = Resolvers { font: &EmbeddedFont, ..Resolvers::default() };
        let tree = Tree::from_str(&self.svg, &Options::default(), &resolvers).map_err(failure)?;
        let (width, height) = (tree.size().width(), tree.size().height());
        let zoom = ZOOM.min((MOST_PIXELS / (width * height)).sqrt());
        let mut pixmap = Pixmap::new((zoom * width) as u32, (zoom * height) as u32)
            .ok_or_else(|| failure("it has too many panels"))?;
        resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixmap.as_mut());
        Ok(pixmap)
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot draw the plot as PNG: {cause}"))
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
