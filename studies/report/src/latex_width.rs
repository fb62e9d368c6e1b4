//! How wide text is when LaTeX sets it in 8 pt. The estimate is for Computer Modern, which is wider than Times.

use crate::{latex, math};

/// The size of all text in tables and under pictures. Journals refuse anything smaller.
pub const SMALL_FONT: &str = "\\fontsize{8}{9.5}\\selectfont";
pub const LINE_HEIGHT: f64 = 9.5;
/// In points.
pub(crate) const DIGIT: f64 = 4.25;

/// In points, and rather too much than too little.
pub(crate) fn width(text: &str) -> f64 {
    let spans = math::spans(text);
    DIGIT * spans.iter().map(|span| span.size * span.text.chars().map(in_digits).sum::<f64>()).sum::<f64>()
}

fn in_digits(character: char) -> f64 {
    match character {
        '.' | ',' | ':' | ';' | '[' | ']' | '\'' | 'i' | 'l' | '|' => 0.56,
        ' ' | '-' | 'f' | 'j' => 0.67,
        '(' | ')' | 'r' | 's' | 't' | 'I' => 0.8,
        'c' | 'e' | 'z' => 0.9,
        '0'..='9' | '/' | '–' | 'a' | 'g' | 'o' => 1.0,
        'w' => 1.45,
        'm' | '%' | '#' => 1.67,
        'a'..='z' => 1.12,
        'M' | 'W' | '—' | '…' => 2.06,
        // Such a character is printed as its code, as in [U+0416].
        _ if latex::escape(&character.to_string()).contains("[U+") => 9.0,
        _ => 1.6,
    }
}

/// Breaks a label into lines of at most `room` points.
pub fn wrap_small(text: &str, room: f64) -> Vec<String> {
    math::wrap(text, |line| width(line) <= room + 1e-9)
}
