//! Where an arrow key takes a value: to the next choice, or the next round number in range.

use optlab_host::{Parameter, ParameterKind};
use optlab_input::{format_number, parse_number};

/// The value after or before `value`; `None` at the end of its range.
pub fn stepped(parameter: &Parameter, value: &str, up: bool) -> Option<String> {
    match parameter.kind {
        ParameterKind::Flag => Some((value != "true").to_string()),
        ParameterKind::Real | ParameterKind::Integer => match parse_number(value) {
            Ok(value) => number(parameter, value, up).map(format_number),
            // A limit that is not set yet.
            Err(_) => match &parameter.choices[..] {
                [unset, first, ..] if value == unset.name => Some(first.name.clone()),
                _ => None,
            },
        },
        _ => {
            let choices = &parameter.choices;
            let count = parameter.choices.len();
            let at = choices.iter().position(|choice| choice.name == value);
            choices
                .get(at.map_or(0, |at| (at + if up { 1 } else { count - 1 }) % count))
                .map(|choice| choice.name.clone())
        }
    }
}

fn number(parameter: &Parameter, value: f64, up: bool) -> Option<f64> {
    let range = parameter.range;
    let sign = if up { 1.0 } else { -1.0 };
    let default = parse_number(&parameter.default).unwrap_or(1.0).abs();
    // The smallest magnitude on the ladder of round numbers. The next step down is 0.
    let least = if !range.contains(0.0) {
        1e-300
    } else if default == 0.0 {
        0.01
    } else {
        (default / 100.0).min(0.01) * if default < 1e-3 { 1e-8 } else { 1.0 }
    };
    let (bound, included) = if up { (range.high, range.high_included) } else { (range.low, range.low_included) };
    let behind = if up { range.low } else { range.high };
    let gap = (bound - value).abs();
    let from_behind = tidy((value - behind).abs());
    let next = match parameter.kind {
        ParameterKind::Integer if (value + sign / 2.0).abs() < 20.0 => value + sign,
        // Near a bound, step in the distance to it, as in 0.99, 0.98, 0.95, 0.9.
        ParameterKind::Real if behind != 0.0 && from_behind > 0.0 && from_behind < 0.1 => {
            tidy(behind + sign * next_round(from_behind, true, 1e-15))
        }
        _ => sign * next_round_signed(sign * value, least),
    };
    // Adding 0 turns −0 into 0. An open bound is approached by ever smaller round distances.
    let next = if range.contains(next) {
        next + 0.0
    } else if included {
        bound
    } else {
        tidy(bound - sign * next_round(tidy(gap), false, 1e-15))
    };
    (next != value && range.contains(next) && (parameter.kind == ParameterKind::Real || next.fract() == 0.0))
        .then_some(next)
}

fn next_round_signed(value: f64, least: f64) -> f64 {
    if value >= 0.0 { next_round(value, true, least) } else { -next_round(-value, false, least) }
}

/// The next round number above or below `size`, not less than `least`. They are densest near 1, where most constants
/// lie.
pub fn next_round(size: f64, up: bool, least: f64) -> f64 {
    let decade = size.max(least).log10().floor().min(307.0) as i32;
    let digits = |exponent| match exponent {
        ..-3 => &[1.0][..],
        -1 => &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
        0 => &[1.0, 1.5, 2.0, 3.0, 5.0],
        _ => &[1.0, 2.0, 5.0],
    };
    let candidates = (decade - 1..=decade + 1)
        .flat_map(|exponent| digits(exponent).iter().map(move |digit| tidy(digit * 10f64.powi(exponent))));
    let mut candidates = candidates.filter(|&rung| rung >= tidy(least));
    if up {
        candidates.find(|&rung| rung > size).unwrap_or(size)
    } else {
        candidates.rfind(|&rung| rung < size).unwrap_or(0.0)
    }
}

/// Rounds to ten digits, which removes the rounding error of the arithmetic.
fn tidy(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use optlab_host::Range;

    use super::*;

    fn walk(kind: ParameterKind, range: &str, from: &str, up: bool) -> String {
        let parameter = Parameter { range: Range::parse(range).unwrap(), ..Parameter::new(kind, "p", from, "") };
        let values = std::iter::successors(Some(from.to_owned()), |value| stepped(&parameter, value, up));
        values.take(6).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn steps_are_round_and_stay_in_range() {
        use ParameterKind::{Integer, Real};
        assert_eq!(walk(Real, "(0, 1)", "0.7", true), "0.7 0.8 0.9 0.95 0.98 0.99");
        assert_eq!(walk(Real, "(0, 1)", "0.99", false), "0.99 0.98 0.95 0.9 0.8 0.7");
        assert_eq!(walk(Real, "(0, 1)", "1e-12", false), "1e-12 1e-13 1e-14 1e-15 1e-16 1e-17");
        assert_eq!(walk(Real, "[0, 2)", "1", true), "1 1.5 1.6 1.7 1.8 1.9");
        assert_eq!(walk(Real, "(0, 1]", "0.8", true), "0.8 0.9 1");
        assert_eq!(walk(Real, "(-inf, inf)", "0", false), "0 -0.01 -0.02 -0.05 -0.1 -0.2");
        assert_eq!(walk(Integer, "[1, 100]", "18", true), "18 19 20 50 100");
        assert_eq!(walk(Integer, "[1, 100]", "3", false), "3 2 1");
    }
}
