//! Labels and listings for LaTeX, without needing a package.

pub use optlab_formula::latex::{escape, is_known_to_pdflatex};

use crate::math;

/// The fonts that need a package, each with the one that stands in for it where that package is not loaded.
const OPTIONAL_FONTS: [(&str, &str); 3] = [("mathbb", "mathbf"), ("mathfrak", "mathrm"), ("boldsymbol", "mathbf")];

/// How many characters a line of a listing has, and how far apart its tabs stop.
const LISTING_WIDTH: usize = 76;
const TAB: usize = 4;

/// Text in which the user may have asked for mathematics.
pub fn label(text: &str) -> String {
    let set = |piece: math::Piece| match piece.formula {
        Some(formula) => format!("\\ensuremath{{{}}}", with_fallback_fonts(formula.latex)),
        None => escape(&piece.source),
    };
    math::pieces(text).into_iter().map(set).collect()
}

fn with_fallback_fonts(mut latex: String) -> String {
    for (font, fallback) in OPTIONAL_FONTS {
        let chosen = format!("\\csname\\ifdefined\\{font} {font}\\else {fallback}\\fi\\endcsname{{");
        latex = latex.replace(&format!("\\{font}{{"), &chosen);
    }
    latex
}

/// Source code for a typewriter font, a paragraph for each line. Unlike `verbatim`, it takes any text.
pub fn listing(text: &str) -> String {
    let typed = |c: &char| match c {
        ' ' => "~".into(),
        '\'' => "\\char13{}".into(),
        '`' => "\\char18{}".into(),
        '#' | '$' | '%' | '&' | '_' | '{' | '}' | '\\' | '^' | '~' | '"' => format!("\\char{}{{}}", u32::from(*c)),
        '!'..='~' => c.to_string(),
        // The typewriter font has other characters in their places.
        '–' | '—' | '“' | '”' => format!("\\textrm{{{c}}}"),
        '\u{302}'..='\u{304}' => format!("\\llap{{\\char{}}}", [94, 126, 22][*c as usize - 0x302]),
        _ => escape(&c.to_string()),
    };
    let mut latex = String::new();
    for line in text.lines() {
        let mut characters = Vec::new();
        for c in line.chars() {
            let count = if c == '\t' { TAB - characters.len() % TAB } else { 1 };
            characters.extend(std::iter::repeat_n(if c == '\t' { ' ' } else { c }, count));
        }
        let mut rows = characters.chunks(LISTING_WIDTH).map(|row| row.iter().map(typed).collect::<String>());
        latex += &format!("\\mbox{{{}}}\\par\n", rows.next().unwrap_or_default());
        latex.extend(rows.map(|row| format!("\\mbox{{\\llap{{$\\hookrightarrow$}}{row}}}\\par\n")));
    }
    latex
}

#[test]
fn commands_are_defused_and_greek_is_set() {
    assert_eq!(escape(r"\input{x}_50%"), r"\textbackslash{}input\{x\}\_50\%");
    assert_eq!(escape("[ω] γ̄ 10⁻⁶"), r"{}[\ensuremath{\omega}] \ensuremath{\bar{\gamma}} 10\ensuremath{{}^{-6}}");
    assert_eq!(label(r"50% $\beta_k$"), r"50\% \ensuremath{\beta _{k}}");
    assert_eq!(listing("a\t\\"), "\\mbox{a~~~\\char92{}}\\par\n");
}
