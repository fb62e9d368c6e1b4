//! Escapes any text for LaTeX, without needing a package.

use optlab_base::printable;

use crate::math;
use crate::symbols::{ACCENTS, command_for};

/// Greek letters that TeX has no command for, since they look like these Latin ones.
const LOOKALIKES: (&str, &str) = ("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo");
const RAISED: (&str, &str) = ("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀⁿ", "0123456789+-Tn");
const LOWERED: (&str, &str) = ("₀₁₂₃₄₅₆₇₈₉₊₋ₖᵢⱼₙ", "0123456789+-kijn");
/// Latin letters that LaTeX's default font encoding lacks.
const UNENCODED: &str = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

/// How many characters a line of a listing has, and how far apart its tabs stop.
const LISTING_WIDTH: usize = 104;
const TAB: usize = 4;

/// Text in which the user may have asked for mathematics.
pub fn label(text: &str) -> String {
    let set = |piece: math::Piece| match piece.formula {
        Some(formula) => format!("\\ensuremath{{{}}}", formula.latex),
        None => escape(&piece.source),
    };
    math::pieces(text).into_iter().map(set).collect()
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

pub fn escape(text: &str) -> String {
    let text = printable(text);
    let mut latex = String::new();
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        let script = [('^', RAISED), ('_', LOWERED)].into_iter().find(|(_, (from, _))| from.contains(c));
        if let Some((sign, table)) = script {
            let rest = std::iter::from_fn(|| characters.next_if(|&next| table.0.contains(next)));
            let run: String = std::iter::once(c).chain(rest).filter_map(|c| translate(table, c)).collect();
            latex += &format!("\\ensuremath{{{{}}{sign}{{{run}}}}}");
        } else if let Some(accent) = characters.next_if(|next| matches!(next, '\u{302}'..='\u{304}')) {
            let command = ACCENTS[accent as usize - 0x302].1;
            let base = command_for(c).unwrap_or_else(|| format!("\\mbox{{{}}}", character(c)));
            latex += &format!("\\ensuremath{{\\{command}{{{base}}}}}");
        } else {
            latex += &character(c);
            if c == '-' && characters.peek() == Some(&'-') {
                latex += "{}";
            }
        }
    }
    // After the `\\` that ends a table's row, these would be read as its options.
    if latex.trim_start().starts_with(['[', '*']) { format!("{{}}{latex}") } else { latex }
}

fn translate((from, to): (&str, &str), c: char) -> Option<char> {
    to.chars().nth(from.chars().position(|other| other == c)?)
}

fn character(c: char) -> String {
    match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '`' => "\\textasciigrave{}".into(),
        '"' => "\\texttt{\\char34}".into(),
        '<' | '>' | '|' => format!("\\ensuremath{{{c}}}"),
        '−' => "\\ensuremath{-}".into(),
        ' '..='~' | '–' | '—' | '…' | '‘' | '’' | '“' | '”' | '°' => c.into(),
        _ => match (command_for(c), translate(LOOKALIKES, c)) {
            (Some(command), _) => format!("\\ensuremath{{{command}}}"),
            (_, Some(letter)) => letter.into(),
            _ if ('À'..='ž').contains(&c) && !UNENCODED.contains(c) => c.into(),
            // XeLaTeX and LuaLaTeX take any character, but pdfLaTeX would stop at this one.
            _ => format!("\\ifdefined\\Umathcode {c}\\else{{[U+{:04X}]}}\\fi{{}}", u32::from(c)),
        },
    }
}

#[test]
fn commands_are_defused_and_greek_is_set() {
    assert_eq!(escape(r"\input{x}_50%"), r"\textbackslash{}input\{x\}\_50\%");
    assert_eq!(escape("[ω] γ̄ 10⁻⁶"), r"{}[\ensuremath{\omega}] \ensuremath{\bar{\gamma}} 10\ensuremath{{}^{-6}}");
    assert_eq!(label(r"50% $\beta_k$"), r"50\% \ensuremath{\beta _{k}}");
    assert_eq!(listing("a\t\\"), "\\mbox{a~~~\\char92{}}\\par\n");
}
