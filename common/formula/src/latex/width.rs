//! An estimate of how wide TeX sets a formula, in em. It errs on the wide side of Computer Modern.

use std::iter::Peekable;
use std::str::Chars;

/// The size of a subscript or a superscript, as a share of its base.
const SCRIPT_SIZE: f64 = 0.8;

pub(super) fn width(latex: &str) -> f64 {
    list(&mut latex.chars().peekable(), false)
}

/// The width up to the end of the group. In a script, operators have no space around them.
fn list(rest: &mut Peekable<Chars>, is_script: bool) -> f64 {
    let mut total = 0.0;
    // A subscript and a superscript of one base stand above each other.
    let mut scripts: f64 = 0.0;
    while rest.peek().is_some() && rest.next_if_eq(&'}').is_none() {
        if rest.next_if(|c| matches!(c, '^' | '_')).is_some() {
            scripts = scripts.max(SCRIPT_SIZE * item(rest, true) + 0.05);
        } else {
            total += std::mem::take(&mut scripts) + item(rest, is_script);
        }
    }
    total + scripts
}

fn item(rest: &mut Peekable<Chars>, is_script: bool) -> f64 {
    match rest.next() {
        None | Some(' ') => 0.0,
        Some('{') => list(rest, is_script),
        Some('\\') => command(rest, is_script),
        Some('+' | '-' | '=' | '<' | '>') if is_script => 0.8,
        Some('+' | '-' | '=' | '<' | '>') => 1.3,
        Some('(' | ')' | '|' | '.' | ',') => 0.42,
        Some('m' | 'w' | 'M' | 'W') => 1.0,
        Some('A'..='Z') => 0.85,
        Some(_) => 0.53,
    }
}

fn command(rest: &mut Peekable<Chars>, is_script: bool) -> f64 {
    let mut name: String = std::iter::from_fn(|| rest.next_if(char::is_ascii_alphabetic)).collect();
    if name.is_empty() {
        name.extend(rest.next());
    }
    match name.as_str() {
        "dfrac" => item(rest, is_script).max(item(rest, is_script)) + 0.3,
        "*" | "allowbreak" | "mathrm" | "mathbf" | "operatorname" | "bar" | "hat" | "tilde" => 0.0,
        "," | "bigl" | "bigr" => 0.17,
        " " | "biggl" | "biggr" => 0.35,
        "|" | "{" | "}" | "text" => 0.5,
        "sqrt" | "quad" | "infty" => 1.0,
        "le" | "ge" | "ne" | "times" | "odot" | "oslash" => 1.35,
        "max" | "min" | "exp" | "sin" | "cos" | "tan" | "ln" | "log" => 1.9,
        "sinh" | "cosh" | "tanh" | "arcsin" | "arccos" | "arctan" => 2.9,
        _ => 0.7,
    }
}
