//! Finds a last line that starts with a sign. The parser reads it as a continuation of the assignment above, although
//! it is usually meant as the formula's value.

use super::lexer::{Lexer, Token, is_minus};
use super::method::parse_method;

#[derive(Debug, PartialEq)]
pub struct JoinedLine<'a> {
    /// Its number in the formula, from 1.
    pub number: usize,
    pub text: &'a str,
    /// The name whose assignment it continues.
    pub assigned: String,
}

/// A line that is indented further than the assignment, and has a space after its sign, is a deliberate continuation.
pub fn joined_line(text: &str) -> Option<JoinedLine<'_>> {
    // Only the last statement may lack a name, so a line before that one can only be a continuation.
    let name = parse_method(text).ok()?.pop()?.name?;
    let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let indentation = |at: usize| text[line_start(at)..].chars().take_while(|c| c.is_whitespace()).count();

    let mut lexer = Lexer::new(text, true);
    let mut depth = 0;
    let mut previous_end = 0;
    let mut follows_operator = false;
    loop {
        let (token, span) = lexer.next().ok()?;
        let word = &text[span.clone()];
        match token {
            Token::End => return None,
            Token::Open => depth += 1,
            Token::Close => depth -= 1,
            _ => {}
        }
        let is_sign = word == "+" || word.starts_with(is_minus);
        let starts_line = text[previous_end..span.start].contains('\n');
        if is_sign && starts_line && depth == 0 && !follows_operator && span.start > name.span.start {
            let is_spaced = text[span.end..].starts_with(char::is_whitespace);
            if !(is_spaced && indentation(span.start) > indentation(name.span.start)) {
                let line = text[span.start..].split(['\n', '#']).next()?.trim();
                let number = 1 + text[..span.start].matches('\n').count();
                return Some(JoinedLine { number, text: line, assigned: name.text });
            }
        }
        follows_operator = is_sign || ["=", "*", "/", "^", "<", "<=", ">", ">=", "≤", "≥", "and", "or"].contains(&word);
        previous_end = span.end;
    }
}

#[test]
fn only_a_line_that_could_be_the_value_is_reported() {
    for (text, number) in [
        ("w = dot(g1, d1)\n-dot(g, y)/w0", Some(2)),
        ("a = 1\nw = a # (\n\n− gᵀy", Some(4)),
        ("w = 1\n  +hs", Some(2)),
        ("w = 1\n    - hs", None),
        ("w = 1 *\n-hs", None),
        ("w = (1\n-hs)", None),
        ("w = 1\n-hs\nb = 2*w", None),
        ("pr\n-hs", None),
    ] {
        assert_eq!(joined_line(text).map(|line| line.number), number, "{text}");
    }
}
