//! One value, checked against its declaration and spelt the one way that sessions store it.

use optlab_base::{Error, Result, RunInput, advice, unknown};
use optlab_formula::syntax::parse_method;
use optlab_input::{format_number, parse_number};

use crate::{Parameter, ParameterKind};

/// Whole numbers up to this size are exact as reals.
const MAX_INTEGER: f64 = 9e15;

/// `owner` completes "out of range for …". A formula is only compiled later, when all the names are known.
pub(crate) fn checked_value(parameter: &Parameter, text: &str, owner: &str) -> Result<String> {
    let key = &parameter.key;
    let text = text.trim();
    let not = |what: &str| {
        Error::new(format!("{key} = {text} is not {what}"))
            .fix(format!("leave it out for the default, {}", parameter.default))
    };
    match parameter.kind {
        ParameterKind::Real | ParameterKind::Integer => {
            let value = number_or_fraction(text).map_err(|error| {
                let cause = error.cause.unwrap_or_else(|| format!("{key} is a number in {}", parameter.range));
                not("a number").cause(cause)
            })?;
            if parameter.kind == ParameterKind::Integer && !(value.fract() == 0.0 && value.abs() <= MAX_INTEGER) {
                return Err(not("a whole number").cause(format!("{key} is a whole number in {}", parameter.range)));
            }
            if !parameter.range.contains(value) {
                return Err(out_of_range(parameter, text, owner));
            }
            Ok(if parameter.kind == ParameterKind::Integer { (value as i64).to_string() } else { format_number(value) })
        }
        ParameterKind::Flag => match text.to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Ok("true".into()),
            "false" | "no" | "off" | "0" => Ok("false".into()),
            _ => Err(not("true or false")),
        },
        _ => choice_or_formula(parameter, text, owner),
    }
}

/// One of the user's own, which becomes a real or a formula as the text is one or the other.
pub(super) fn checked_definition(parameter: &mut Parameter, text: &str) -> Result<String> {
    let text = text.trim();
    if number_or_fraction(text).is_ok_and(|value| !value.is_infinite()) {
        parameter.kind = ParameterKind::Real;
        return checked_value(parameter, text, "a typed formula");
    }
    parameter.kind = ParameterKind::Formula;
    parse_method(text).map(|_| text.into()).map_err(|error| error.into_error(&parameter.key, text))
}

/// Papers give their constants as 1/3.
fn number_or_fraction(text: &str) -> Result<f64> {
    match text.split_once('/') {
        Some((above, below)) => Ok(parse_number(above)? / parse_number(below)?),
        None => parse_number(text),
    }
}

fn choice_or_formula(parameter: &Parameter, text: &str, owner: &str) -> Result<String> {
    let key = &parameter.key;
    let number = parse_number(text).ok();
    if let Some(choice) = parameter.choice(text).or_else(|| parameter.choice(&format_number(number?))) {
        return Ok(choice.name.clone());
    }
    let names: Vec<_> = parameter.choices.iter().map(|choice| choice.name.as_str()).collect();
    let is_numbered = names.iter().all(|name| name.parse::<i64>().is_ok());
    match names.first().zip(names.last()) {
        Some((first, last)) if is_numbered && number.is_some() => {
            let typed = if parameter.kind.is_formula() {
                format!("; for a formula that is this constant, write ({text})")
            } else {
                String::new()
            };
            Err(Error::new(format!("{key} = {text} is out of range for {owner}"))
                .cause(format!("{key} must be a whole number from {first} to {last}"))
                .fix(advice!["try ", RunInput::setting(key).set_to(&parameter.default)].then(typed)))
        }
        _ if parameter.kind.is_formula() => Ok(text.into()),
        _ if parameter.kind == ParameterKind::Rule => Err(unknown("step rule", text, names)),
        _ => {
            Err(unknown(&format!("value of {key}"), text, &names)
                .cause(format!("{key} is one of {}", names.join(", "))))
        }
    }
}

fn out_of_range(parameter: &Parameter, text: &str, owner: &str) -> Error {
    let Parameter { key, range, help, default, .. } = parameter;
    let why = if help.is_empty() { String::new() } else { format!(": {help}") };
    Error::new(format!("{key} = {text} is out of range for {owner}"))
        .cause(format!("{key} must lie in {range}{why}"))
        .fix(advice!["try ", RunInput::setting(key).set_to(default)].then(", which is the default"))
}
