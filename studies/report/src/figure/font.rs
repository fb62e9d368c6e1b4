//! DejaVu Sans, which has the Greek letters and mathematical signs that labels use.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

use crate::math::{self, Span};

pub const FAMILY: &str = "DejaVu Sans";
/// In points.
pub const SIZE: f64 = 8.0;

pub static FACE: LazyLock<Face<'static>> = LazyLock::new(|| Face::parse(data(), 0).expect("the bundled font is valid"));

pub fn data() -> &'static [u8] {
    dejavu::sans::regular()
}

/// A character that the font lacks gets the replacement character's glyph.
pub fn glyph(c: char) -> GlyphId {
    FACE.glyph_index(c).or_else(|| FACE.glyph_index(char::REPLACEMENT_CHARACTER)).unwrap_or_default()
}

pub fn has_glyph(c: char) -> bool {
    FACE.glyph_index(c).is_some()
}

/// Converts font units to fractions of the font size.
pub fn ems(units: impl Into<f64>) -> f64 {
    units.into() / f64::from(FACE.units_per_em())
}

pub fn advance(glyph: GlyphId) -> f64 {
    ems(FACE.glyph_hor_advance(glyph).unwrap_or(0))
}

/// In points.
pub fn width(text: &str) -> f64 {
    let of = |span: Span| span.size * span.text.chars().map(|c| advance(glyph(c))).sum::<f64>();
    SIZE * math::spans(text).into_iter().map(of).sum::<f64>()
}

pub fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    texts.into_iter().map(|text| width(text)).fold(0.0, f64::max)
}

/// The text, cut with an ellipsis if it is wider than `room`.
pub fn shortened(text: &str, room: f64) -> String {
    let lines = math::wrap(&optlab_base::printable(text), |line| width(line) <= room);
    if lines.len() > 1 { format!("{}…", lines[0]) } else { lines.concat() }
}
