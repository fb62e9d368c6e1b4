//! Numbers and lists inside sentences.

use std::fmt::Display;

/// A longer list ends in "and 7 more".
const LISTED: usize = 5;

/// `value` rounded to `digits` significant digits, though whole digits are kept up to a million.
pub fn significant(value: f64, digits: usize) -> String {
    let decimals = digits.saturating_sub(1);
    let scientific = format!("{value:.decimals$e}");
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<isize>().ok()) {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent @ -3..=5) => format!("{value:.*}", decimals.saturating_add_signed(-exponent)),
        _ => scientific,
    }
}

/// A time in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.0} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

/// "1 problem", "2 problems".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "a, b and c".
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let mut names: Vec<String> = items.by_ref().take(LISTED).map(|item| item.to_string()).collect();
    let last = match items.count() {
        0 => names.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

#[test]
fn rounding_keeps_the_stated_digits() {
    let cases = [(0.012345, "0.0123"), (0.9996, "1.00"), (1234.5678, "1235"), (2.5e-7, "2.50e-7"), (f64::NAN, "NaN")];
    for (value, text) in cases {
        assert_eq!(significant(value, 3), text);
    }
    assert_eq!(listed(1..=7), "1, 2, 3, 4, 5 and 2 more");
}
