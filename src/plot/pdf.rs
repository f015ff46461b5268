//! A picture as a one-page PDF, with its text as text.
//!
//! It knows only what `canvas` draws: flat colours, paths, rectangular clips and one font. svg2pdf knows all of SVG,
//! but would bring a second, older usvg with its own text shaper.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, types::LineJoinStyle};
use resvg::{
    tiny_skia::{self, PathSegment, Transform},
    usvg::{Group, Node, Paint, Path, Text, Tree},
};

use super::pdf_font::Font;

const POINTS_PER_PIXEL: f32 = 0.75;
const FONT: Name = Name(b"F");

pub fn pdf(tree: &Tree) -> Result<Vec<u8>, subsetter::Error> {
    let (width, height) = (POINTS_PER_PIXEL * tree.size().width(), POINTS_PER_PIXEL * tree.size().height());
    let mut painter = Painter { content: Content::new(), font: Font::default(), opacities: Vec::new() };
    painter.content.transform([POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, height]);
    painter.content.set_line_join(LineJoinStyle::RoundJoin);
    painter.group(tree.root());

    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    // Version 1.5 is the latest that pdfLaTeX includes without a warning.
    pdf.set_version(1, 5);
    let [catalog, pages, page, content] = [(); 4].map(|()| next.bump());
    let font = painter.font.embed(&mut pdf, &mut next, deflated)?;
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    pdf.stream(content, &deflated(&painter.content.finish())).filter(Filter::FlateDecode);
    let mut page = pdf.page(page);
    page.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    let mut resources = page.resources();
    resources.fonts().pair(FONT, font);
    let mut states = resources.ext_g_states();
    for (index, opacity) in painter.opacities.into_iter().enumerate() {
        states.insert(Name(state_name(index).as_bytes())).dict().pair(Name(b"ca"), opacity);
    }
    states.finish();
    resources.finish();
    page.finish();
    Ok(pdf.finish())
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("memory takes any bytes")
}

fn state_name(index: usize) -> String {
    format!("G{index}")
}

struct Painter {
    content: Content,
    font: Font,
    /// The distinct opacities of the fills so far. PDF lists them in the page's resources.
    opacities: Vec<f32>,
}

impl Painter {
    fn group(&mut self, group: &Group) {
        self.content.transform(matrix(group.transform()));
        for node in group.clip_path().iter().flat_map(|clip| clip.root().children()) {
            if let Node::Path(path) = node {
                self.outline(path.data());
                self.content.clip_nonzero().end_path();
            }
        }
        for node in group.children() {
            self.content.save_state();
            match node {
                Node::Group(group) => self.group(group),
                Node::Path(path) => self.path(path),
                Node::Text(text) => self.text(text),
                Node::Image(_) => {}
            }
            self.content.restore_state();
        }
    }

    fn path(&mut self, path: &Path) {
        if let Some(fill) = path.fill() {
            self.set_fill(fill.paint(), fill.opacity().get());
            self.outline(path.data());
            self.content.fill_nonzero();
        }
        if let Some(stroke) = path.stroke() {
            let [red, green, blue] = channels(stroke.paint());
            self.content.set_stroke_rgb(red, green, blue).set_line_width(stroke.width().get());
            self.content.set_dash_pattern(stroke.dasharray().unwrap_or_default().iter().copied(), 0.0);
            self.outline(path.data());
            self.content.stroke();
        }
    }

    fn text(&mut self, text: &Text) {
        self.content.begin_text();
        for span in text.layouted() {
            if let Some(fill) = &span.fill {
                self.set_fill(fill.paint(), 1.0);
            }
            self.content.set_font(FONT, Font::units_per_em());
            for glyph in &span.positioned_glyphs {
                self.content.set_text_matrix(matrix(glyph.outline_transform()));
                self.content.show(Str(&self.font.code(glyph.id.0 as u16, &glyph.text).to_be_bytes()));
            }
        }
        self.content.end_text();
    }

    fn set_fill(&mut self, paint: &Paint, opacity: f32) {
        let [red, green, blue] = channels(paint);
        self.content.set_fill_rgb(red, green, blue);
        if opacity < 1.0 {
            let index = self.opacities.iter().take_while(|known| **known != opacity).count();
            if index == self.opacities.len() {
                self.opacities.push(opacity);
            }
            self.content.set_parameters(Name(state_name(index).as_bytes()));
        }
    }

    fn outline(&mut self, path: &tiny_skia::Path) {
        for segment in path.segments() {
            match segment {
                PathSegment::MoveTo(to) => _ = self.content.move_to(to.x, to.y),
                PathSegment::LineTo(to) => _ = self.content.line_to(to.x, to.y),
                PathSegment::CubicTo(a, b, to) => _ = self.content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y),
                PathSegment::QuadTo(..) => {
                    unreachable!("the canvas draws lines and arcs, and arcs become cubics")
                }
                PathSegment::Close => _ = self.content.close_path(),
            }
        }
    }
}

fn matrix(Transform { sx, ky, kx, sy, tx, ty }: Transform) -> [f32; 6] {
    [sx, ky, kx, sy, tx, ty]
}

fn channels(paint: &Paint) -> [f32; 3] {
    let Paint::Color(colour) = paint else { return [0.0; 3] };
    [colour.red, colour.green, colour.blue].map(|channel| f32::from(channel) / 255.0)
}
