//! Converts a picture to PNG and PDF.

use resvg::{
    tiny_skia::{Color, Pixmap, Transform},
    usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree},
};

use super::{Picture, pdf::pdf, text};
use crate::error::{Error, Result};

/// PNG pixels for each SVG pixel, for a figure without a printed size.
const ZOOM: f32 = 2.0;
/// The same for a figure with a printed size, which gets 300 pixels to the inch.
const PRINT_ZOOM: f32 = 300.0 / 96.0;
/// The resolution is lowered to stay within this many pixels, since hundreds of panels would need gigabytes.
const MAX_PIXELS: f32 = 50e6;
const METRES_PER_POINT: f64 = 0.0254 / 72.0;

impl Picture {
    /// The plot as a PNG file. No system font is used.
    pub fn png(&self) -> Result<Vec<u8>> {
        let pixmap = self.render()?;
        let png = pixmap.encode_png().map_err(failure)?;
        Ok(match self.size {
            Some(size) => with_resolution(png, f64::from(pixmap.width()) / (size.width * METRES_PER_POINT)),
            None => png,
        })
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

/// Adds the chunk `pHYs`, which tells other programs how large to print the image.
fn with_resolution(mut png: Vec<u8>, pixels_per_metre: f64) -> Vec<u8> {
    /// The signature and the chunk `IHDR` come first.
    const AFTER_HEADER: usize = 33;
    const IN_METRES: u8 = 1;
    let resolution = (pixels_per_metre.round() as u32).to_be_bytes();
    let chunk = [&b"pHYs"[..], &resolution, &resolution, &[IN_METRES]].concat();
    let mut checksum = flate2::Crc::new();
    checksum.update(&chunk);
    let length = (chunk.len() as u32 - 4).to_be_bytes();
    png.splice(AFTER_HEADER..AFTER_HEADER, [&length[..], &chunk, &checksum.sum().to_be_bytes()].concat());
    png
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
