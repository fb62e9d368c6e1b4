//! An outcome as a flat list of named values. The list comes from the stored form, so a field that is added there is
//! compared and checksummed without a change here.

use std::fmt;

use optlab_input::format_number;
use toml::Value;

use crate::{Outcome, Storable, same_bits};

/// What release 2 recorded for every run. This list never grows: a later field is empty in older files.
const ALWAYS_RECORDED: [&str; 19] = [
    "status",
    "message",
    "n",
    "iterations",
    "f_evals",
    "g_evals",
    "restarts",
    "f",
    "gnorm",
    "gnorm_inf",
    "seconds",
    "minimum",
    "promises",
    "statement",
    "worst_margin",
    "worst_k",
    "first_violation",
    "cautions",
    "metrics",
];

/// One number, word or flag of an outcome.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// As in `f_evals`, `promises[1].worst_k` or `metrics.psnr`.
    pub path: String,
    /// The field of the outcome that it is in.
    pub group: String,
    /// Whether it is newer than release 2.
    pub is_optional: bool,
    value: Value,
}

impl Field {
    /// Whether it has the value that an optional field gets when a file lacks it.
    pub fn is_default(&self) -> bool {
        match &self.value {
            Value::Integer(number) => *number == 0,
            Value::Float(number) => *number == 0.0 || number.is_nan(),
            Value::Boolean(flag) => !flag,
            Value::String(text) => text.is_empty(),
            _ => false,
        }
    }

    pub fn has_value_of(&self, other: &Self) -> bool {
        match (&self.value, &other.value) {
            (Value::Float(ours), Value::Float(theirs)) => same_bits(*ours, *theirs),
            (ours, theirs) => ours == theirs,
        }
    }

    /// The value in a form that no release changes.
    pub fn exact_text(&self) -> String {
        match &self.value {
            Value::Float(number) => format!("{number:e}"),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::Float(number) => out.write_str(&format_number(*number)),
            Value::String(text) => out.write_str(text),
            other => write!(out, "{other}"),
        }
    }
}

/// The values in the order of the file, without those that are `None`. The error says why there is no such list.
pub(crate) fn fields_of(outcome: &Outcome) -> Result<Vec<Field>, String> {
    // Unlike JSON's values, TOML's keep NaN and the infinities.
    let table = toml::Table::try_from(outcome.to_stored())
        .map_err(|error| format!("the outcome has a value that no run gives: {error}"))?;
    let mut fields = Vec::new();
    for (name, value) in table {
        let is_optional = !ALWAYS_RECORDED.contains(&&*name);
        flatten(Field { path: name.clone(), group: name, is_optional, value }, &mut fields);
    }
    Ok(fields)
}

fn flatten(field: Field, fields: &mut Vec<Field>) {
    let part = |path: String, value: &Value| Field {
        path,
        group: field.group.clone(),
        is_optional: field.is_optional,
        value: value.clone(),
    };
    match &field.value {
        Value::Table(table) => {
            for (name, value) in table {
                let mut part = part(format!("{}.{name}", field.path), value);
                part.is_optional |= !ALWAYS_RECORDED.contains(&&**name);
                flatten(part, fields);
            }
        }
        Value::Array(items) => {
            for (item, number) in items.iter().zip(1..) {
                let part = match item.as_array().map(Vec::as_slice) {
                    Some([Value::String(name), value]) => part(format!("{}.{name}", field.path), value),
                    _ => part(format!("{}[{number}]", field.path), item),
                };
                flatten(part, fields);
            }
        }
        _ => fields.push(field),
    }
}
