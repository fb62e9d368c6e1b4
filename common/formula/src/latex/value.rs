//! The right-hand side of an equation, which may have cases.

use super::math::Math;
use super::width::width;

/// The widest equation with cases, in em. A column of a two-column journal has 25, less the indentation.
const MAX_CASES_WIDTH: f64 = 22.5;
/// The brace, the gap between the columns, and the words before a condition.
const CASES_OVERHEAD: f64 = 3.2;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Plain(Math),
    /// The first value whose condition holds, or else the last one.
    Cases {
        values_and_conditions: Vec<(Math, Math)>,
        otherwise: Math,
    },
}

impl Value {
    /// `value` if `condition` holds, and otherwise `self`.
    pub fn unless(self, condition: Math, value: Math) -> Self {
        let (mut values_and_conditions, otherwise) = match self {
            Self::Plain(otherwise) => (Vec::new(), otherwise.into_number()),
            Self::Cases { values_and_conditions, otherwise } => (values_and_conditions, otherwise),
        };
        values_and_conditions.insert(0, (value.into_number(), condition.into_condition()));
        Self::Cases { values_and_conditions, otherwise }
    }

    /// The lines that give `name` this value. Cases that are too wide for a brace get a line each, which can break.
    pub fn equations(&self, name: &str) -> Vec<String> {
        let (cases, otherwise) = match self {
            Self::Plain(value) if value.is_condition() => return vec![format!(r"{name} \iff {}", value.latex)],
            Self::Plain(value) => return vec![format!("{name} = {}", value.latex)],
            Self::Cases { values_and_conditions, otherwise } => (values_and_conditions, otherwise),
        };
        let mut rows = Vec::new();
        for (value, condition) in cases {
            let words = if rows.is_empty() { "if" } else { "else if" };
            rows.push((&value.latex, format!(r"\text{{{words} }} {}", condition.latex)));
        }
        rows.push((&otherwise.latex, r"\text{otherwise}".into()));

        let widest_value = rows.iter().map(|(value, _)| width(value)).fold(0.0, f64::max);
        let widest_condition = rows.iter().map(|(_, condition)| width(condition)).fold(0.0, f64::max);
        if width(name) + widest_value + widest_condition + CASES_OVERHEAD > MAX_CASES_WIDTH {
            let line = |(value, condition): &(&String, String)| format!(r"{name} = {value} \quad\penalty0 {condition}");
            return rows.iter().map(line).collect();
        }
        let is_tall =
            otherwise.is_tall() || cases.iter().any(|(value, condition)| value.is_tall() || condition.is_tall());
        let rows: Vec<_> = rows.iter().map(|(value, condition)| format!("{value} & {condition}")).collect();
        let rows = rows.join(if is_tall { r", \\[1.5ex] " } else { r", \\ " });
        vec![format!(r"{name} = \begin{{cases}} {rows} \end{{cases}}")]
    }
}
