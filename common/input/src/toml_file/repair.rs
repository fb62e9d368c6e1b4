//! Repairs TOML that a word processor, a PDF or Fortran habits have damaged. Line numbers do not change.

use toml::de::DeValue;

use crate::text::ascii_equivalent;
use crate::vector::has_ambiguous_commas;
use crate::{format_number, parse_number, parse_vector};

const CURLY: [char; 6] = ['“', '”', '„', '‘', '’', '″'];

pub fn repair(text: &str) -> String {
    let mut repaired = String::with_capacity(text.len());
    // The brackets that are open within a value.
    let mut open = Vec::new();
    let mut in_value = false;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let until = |ends: &[char]| rest.find(ends).unwrap_or(rest.len());
        let mut length = first.len_utf8();
        match ascii_equivalent(first) {
            '`' if rest.starts_with("```") => length = until(&['\n']),
            '#' => {
                length = until(&['\n']);
                repaired.push('#');
                repaired.push_str(&rest[first.len_utf8()..length]);
            }
            '"' | '\'' if first.is_ascii() => {
                length = string_length(rest);
                repaired.push_str(&rest[..length]);
            }
            _ if CURLY.contains(&first) => {
                let end = rest[length..].find(|c| CURLY.contains(&c) || c == '"' || c == '\n').map(|end| length + end);
                let end = end.unwrap_or(rest.len());
                repaired.push('"');
                repaired.push_str(&rest[length..end]);
                let close = rest[end..].chars().next().filter(|&c| c != '\n');
                repaired.extend(close.map(|_| '"'));
                length = end + close.map_or(0, char::len_utf8);
            }
            '\u{200b}' | '\u{feff}' => {}
            '[' if in_value && first.is_ascii() && list_with_decimal_commas(rest).is_some() => {
                let (written, list) = list_with_decimal_commas(rest).unwrap_or_default();
                length = written;
                repaired.push_str(&list);
                in_value = open.last() == Some(&'[');
            }
            c @ (' ' | '\t' | '\n' | '=' | ',' | '[' | ']' | '{' | '}') => {
                match c {
                    '=' => in_value = true,
                    '[' | '{' if in_value => open.push(c),
                    ']' | '}' => drop(open.pop()),
                    _ => {}
                }
                if c != '=' && c != ' ' && c != '\t' {
                    in_value = open.last() == Some(&'[');
                }
                repaired.push(c);
            }
            _ if in_value => {
                // Outside brackets a comma separates nothing, so it is a decimal comma.
                let ends: &[char] = if open.is_empty() { &['\n', '#'] } else { &['\n', '#', ',', ']', '}'] };
                let word = rest[..until(ends)].trim_end();
                length = word.len().max(length);
                repaired.push_str(&bare_value(word));
            }
            _ => {
                length = length.max(rest.find(|c| !is_key_character(ascii_equivalent(c))).unwrap_or(rest.len()));
                let key: String = rest[..length].chars().map(ascii_equivalent).collect();
                let quote = if key.is_ascii() || !key.chars().all(is_key_character) { "" } else { "\"" };
                repaired.extend([quote, &key, quote]);
            }
        }
        rest = &rest[length..];
    }
    repaired
}

/// If `text` starts with a list that may have decimal commas, returns its length and its replacement. `[0,5; 1]` gets
/// decimal points. An ambiguous list is kept, so that it is refused later.
fn list_with_decimal_commas(text: &str) -> Option<(usize, String)> {
    let end = text[1..].find(['[', ']', '\n', '"', '#'])? + 1;
    let list = text.get(..=end).filter(|list| list.ends_with(']'))?;
    if has_ambiguous_commas(list) {
        return Some((list.len(), list.to_owned()));
    }
    let numbers = parse_vector("", list).ok().filter(|numbers| numbers.len() == list.matches(';').count() + 1)?;
    let numbers: Vec<_> = numbers.into_iter().map(|number| format_number(number).to_ascii_lowercase()).collect();
    list.contains(';').then(|| (list.len(), format!("[{}]", numbers.join(", "))))
}

/// TOML's bare keys, and Greek letters too.
fn is_key_character(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '\u{300}'..='\u{36f}')
}

/// The length in bytes of the string literal that `text` starts with. An unclosed one ends with its line.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let quote = if bytes.starts_with(&[bytes[0]; 3]) { &bytes[..3] } else { &bytes[..1] };
    let mut index = quote.len();
    while index < bytes.len() && (quote.len() == 3 || bytes[index] != b'\n') {
        if bytes[index..].starts_with(quote) {
            return index + quote.len();
        }
        index += if bytes[index] == b'\\' && quote[0] == b'"' { 2 } else { 1 };
    }
    index.min(bytes.len())
}

fn bare_value(word: &str) -> String {
    if word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false") {
        return word.to_ascii_lowercase();
    }
    match parse_number(word) {
        Ok(value) if DeValue::parse(word).is_err() => format_number(value).to_ascii_lowercase(),
        _ => word.to_owned(),
    }
}
