//! A finished plot, and its SVG document.

use std::collections::BTreeSet;

use super::{
    Size,
    canvas::{Canvas, MARGIN, Point, WHITE},
    text::{FAMILIES, LARGE, SMALL, has_glyph},
};

/// The sizes of text, in points, that a figure with a printed size is meant to have. They allow for rounding.
const PRINTED_TEXT: (f64, f64) = (6.95, 9.5);

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Picture {
    markup: String,
    /// Its width and height in pixels, with the margins.
    pub(super) extent: Point,
    pub(super) size: Option<Size>,
}

impl Picture {
    /// Finishes a drawing whose content has this lower right corner, and adds the margin.
    pub(super) fn new(canvas: Canvas, (right, bottom): Point) -> Self {
        Self {
            markup: canvas.into_markup(),
            extent: ((right + MARGIN).ceil(), (bottom + MARGIN).ceil()),
            size: None,
        }
    }

    /// Scales the picture to fit `size`, and centres it there.
    pub fn sized(self, size: Option<Size>) -> Self {
        Self { size, ..self }
    }

    /// A warning if the picture had to be scaled so far that its text is not of 7 to 9 points.
    pub fn warning_of_text_size(&self) -> Option<String> {
        let page = self.size?;
        let points = (page.width / self.extent.0)
            .min(page.height.map_or(f64::INFINITY, |height| height / self.extent.1));
        let (least, most) = (points * SMALL.size, points * LARGE.size);
        let remedy =
            if least < PRINTED_TEXT.0 { "a larger --size, or fewer panels" } else { "a smaller --size" };
        (least < PRINTED_TEXT.0 || most > PRINTED_TEXT.1).then(|| {
            format!("at this size the figure's text has {least:.1} to {most:.1} points, and not 7 to 9. Try {remedy}")
        })
    }

    /// A warning if the font of PNG and PDF files lacks some of the picture's letters.
    pub fn warning_of_glyphs(&self) -> Option<String> {
        let lacking: BTreeSet<char> =
            self.markup.chars().filter(|letter| !letter.is_ascii() && !has_glyph(*letter)).collect();
        let shown: String = lacking.iter().take(20).collect();
        (!lacking.is_empty()).then(|| {
            format!("the font DejaVu Sans lacks the letters {shown}, so they are not drawn. An SVG file leaves them to the viewer's fonts")
        })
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
}
