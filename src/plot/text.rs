//! Measuring, shortening and escaping text.
//!
//! Widths are those of DejaVu Sans. The fallback fonts are narrower, except for some capitals, which get extra room.

use std::sync::LazyLock;

use skrifa::{
    FontRef, MetadataProvider,
    charmap::Charmap,
    instance::{LocationRef, Size},
    metrics::GlyphMetrics,
};

pub const FAMILIES: &str = "'DejaVu Sans', Arial, Helvetica, 'Liberation Sans', sans-serif";

// With three panels across the text of a page, these are about 8, 7.5 and 6.5 points.
pub const LARGE: Font = Font { size: 16.0 };
pub const NORMAL: Font = Font { size: 15.0 };
pub const SMALL: Font = Font { size: 13.0 };

/// The width, in ems, of the widest capital that is wider in Arial than in DejaVu Sans.
const ARIAL_CAPITAL: f64 = 0.73;

pub fn font_file() -> &'static [u8] {
    dejavu::sans::regular()
}

static GLYPHS: LazyLock<(Charmap, GlyphMetrics)> = LazyLock::new(|| {
    let font = FontRef::new(font_file()).expect("the embedded font is valid");
    (font.charmap(), font.glyph_metrics(Size::new(1.0), LocationRef::default()))
});

/// The typeface at one size, in pixels.
#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
}

impl Font {
    pub fn line_height(self) -> f64 {
        (1.3 * self.size).round()
    }

    /// The size of a superscript. It is never below the 6 points that journals ask for.
    pub fn raised(self) -> Self {
        Self { size: (0.78 * self.size).round().max(11.0) }
    }

    pub fn width(self, text: &str) -> f64 {
        text.chars().map(|character| self.advance(character)).sum()
    }

    /// Shortens `text` to `width` by cutting its middle, since the labels of a sweep tend to differ at their ends.
    pub fn shorten(self, text: &str, width: f64) -> String {
        if self.fitting(text.chars(), width) == text.len() {
            return text.to_owned();
        }
        let half = (width - self.advance('…')) / 2.0;
        let (head, tail) = (self.fitting(text.chars(), half), self.fitting(text.chars().rev(), half));
        format!("{}…{}", &text[..head], &text[text.len() - tail..])
    }

    /// `text` in up to three lines within `width`, broken at spaces where it has any.
    pub fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() {
            let end = self.fitting(rest.chars(), width);
            if end == rest.len() || lines.len() == 2 {
                lines.push(self.shorten(rest, width));
                break;
            }
            let (line, remainder) = rest.split_at(rest[..end].rfind(' ').unwrap_or(end));
            lines.push(line.to_owned());
            rest = remainder.trim_start();
        }
        lines
    }

    /// How many bytes of `characters` fit in `width`.
    fn fitting(self, characters: impl Iterator<Item = char>, mut width: f64) -> usize {
        let fits = |character: &char| {
            width -= self.advance(*character);
            width >= 0.0
        };
        characters.take_while(fits).map(char::len_utf8).sum()
    }

    /// Returns a character's width. One that the font lacks, such as a Chinese one, gets a full square for the
    /// viewer's fallback font.
    fn advance(self, character: char) -> f64 {
        let (glyphs, metrics) = &*GLYPHS;
        let advance = glyphs.map(printable(character)).and_then(|glyph| metrics.advance_width(glyph));
        let least = if character.is_ascii_uppercase() && character != 'I' { ARIAL_CAPITAL } else { 0.0 };
        self.size * advance.map_or(1.0, f64::from).max(least)
    }
}

/// Whether the embedded font can draw a character.
pub fn has_glyph(character: char) -> bool {
    GLYPHS.0.map(printable(character)).is_some()
}

/// Replaces control characters by spaces: XML forbids most of them even when escaped, and the others would break the
/// line.
fn printable(character: char) -> char {
    match character {
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => ' ',
        _ => character,
    }
}

/// `text` as the content of an XML element.
pub fn escape(text: &str) -> String {
    let text: String = text.chars().map(printable).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A formatted number with true minus signs for its hyphens.
pub fn with_minus(number: impl ToString) -> String {
    number.to_string().replace('-', "−")
}

/// The largest of some lengths, or 0 if there are none.
pub fn largest(lengths: impl IntoIterator<Item = f64>) -> f64 {
    lengths.into_iter().fold(0.0, f64::max)
}
