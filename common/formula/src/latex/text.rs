//! Escapes any text for LaTeX, without needing a package.

use optlab_base::printable;

use super::symbols::{ACCENTS, command_for};

/// Greek letters that TeX has no command for, since they look like these Latin ones.
const LOOKALIKES: (&str, &str) = ("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo");
const RAISED: (&str, &str) = ("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀⁿ", "0123456789+-Tn");
const LOWERED: (&str, &str) = ("₀₁₂₃₄₅₆₇₈₉₊₋ₖᵢⱼₙ", "0123456789+-kijn");
/// Latin letters that LaTeX's default font encoding lacks.
const UNENCODED: &str = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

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

/// Whether pdfLaTeX can set the character. XeLaTeX and LuaLaTeX take any.
pub fn is_known_to_pdflatex(c: char) -> bool {
    ACCENTS.iter().any(|(accent, _)| *accent == c) || !escape(&c.to_string()).contains(r"\Umathcode")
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
