//! The glyphs that a PDF uses, embedded as a TrueType font, since journals refuse files without their fonts.

use std::collections::BTreeMap;

use pdf_writer::{
    Filter, Finish, Name, Pdf, Rect, Ref, Str,
    types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap},
};
use skrifa::{
    FontRef, GlyphId, MetadataProvider,
    instance::{LocationRef, Size},
};
use subsetter::GlyphRemapper;

use super::text::font_file;

const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// PDF gives a font's measures in thousandths of an em.
const EM: f32 = 1000.0;

#[derive(Default)]
pub struct Font {
    glyphs: GlyphRemapper,
    /// What each code stands for, so that the text can be searched and copied.
    texts: BTreeMap<u16, String>,
}

fn face() -> FontRef<'static> {
    FontRef::new(font_file()).expect("the embedded font is valid")
}

impl Font {
    pub fn units_per_em() -> f32 {
        face().metrics(Size::unscaled(), LocationRef::default()).units_per_em.into()
    }

    /// Adds a `glyph` of the whole font to the subset, and returns its code there. `text` is what it stands for.
    pub fn code(&mut self, glyph: u16, text: &str) -> u16 {
        let code = self.glyphs.remap(glyph);
        // Glyph 0 gets no text, since it is the box that stands for every missing letter.
        if glyph != 0 && !text.is_empty() {
            self.texts.entry(code).or_insert_with(|| text.into());
        }
        code
    }

    /// Writes the font as the objects from `next` on, and returns the one to refer to.
    pub fn embed(
        &self,
        pdf: &mut Pdf,
        next: &mut Ref,
        deflated: fn(&[u8]) -> Vec<u8>,
    ) -> Result<Ref, subsetter::Error> {
        let [font, glyphs, descriptor, file, texts] = [(); 5].map(|()| next.bump());
        let name = format!("{}+DejaVuSans", self.tag());
        let name = Name(name.as_bytes());
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(texts);

        let advances = face().glyph_metrics(Size::new(EM), LocationRef::default());
        let advance = |glyph: u16| advances.advance_width(GlyphId::from(glyph)).unwrap_or(EM);
        let mut glyphs = pdf.cid_font(glyphs);
        glyphs.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        glyphs.cid_to_gid_map_predefined(Name(b"Identity"));
        glyphs.widths().consecutive(0, self.glyphs.remapped_gids().map(advance));
        glyphs.finish();

        let metrics = face().metrics(Size::new(EM), LocationRef::default());
        let bounds = metrics.bounds.unwrap_or_default();
        pdf.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max))
            .italic_angle(0.0)
            .ascent(metrics.ascent)
            .descent(metrics.descent)
            .cap_height(metrics.cap_height.unwrap_or(metrics.ascent))
            .stem_v(0.0)
            .font_file2(file);

        let subset = subsetter::subset(font_file(), 0, &self.glyphs)?;
        pdf.stream(file, &deflated(&subset))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        self.texts.iter().for_each(|(code, text)| map.pair_with_multiple(*code, text.chars()));
        pdf.cmap(texts, &map.finish());
        Ok(font)
    }

    /// Six capitals that tell this subset from those of other figures in the same document.
    fn tag(&self) -> String {
        let hash = self
            .glyphs
            .remapped_gids()
            .fold(0_u64, |hash, glyph| hash.wrapping_mul(1_000_003).wrapping_add(glyph.into()));
        (0..6).map(|place| char::from(b'A' + (hash / 26_u64.pow(place) % 26) as u8)).collect()
    }
}
