//! A finished plot, and its SVG document.

use super::{
    Size,
    canvas::{Canvas, MARGIN, Point, WHITE},
    text::FAMILIES,
};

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
