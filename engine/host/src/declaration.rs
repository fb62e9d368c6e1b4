//! What a component says about itself, as plain data that can leave the worker.

use std::fmt;

use optlab_input::{format_number, parse_number};
use optlab_plugin::abi::{OPTLAB_BOUNDED, OPTLAB_EQUATIONS, OPTLAB_UNCONSTRAINED};
use optlab_sessions::{ProblemKind, SettingKey};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    Direction,
    StepRule,
    Solver,
    Problem,
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Direction => "direction",
            Self::StepRule => "step rule",
            Self::Solver => "solver",
            Self::Problem => "problem",
        })
    }
}

pub fn is_component_name(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric) && name.chars().all(|c| c.is_alphanumeric() || "-_+.".contains(c))
}

/// The name without the `@file` suffix that distinguishes components of the same name.
pub fn declared_name(name: &str) -> &str {
    name.split('@').next().unwrap_or(name)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub kind: Kind,
    pub name: String,
    pub version: String,
    pub summary: String,
    pub source: String,
    /// With `{key}` where a parameter's value goes: see [`SolverPart::statement`](crate::SolverPart::statement).
    pub statement: String,
    /// For keys that it does not declare, such as `search`.
    pub defaults: Vec<(SettingKey, String)>,
    pub series: Vec<String>,
    pub parameters: Vec<Parameter>,
    pub products: u64,
    /// The kinds of problem that a method can solve, or the one kind that a problem is. It is never empty.
    pub problem_kinds: Vec<ProblemKind>,
}

impl Declaration {
    pub fn supports(&self, kind: ProblemKind) -> bool {
        self.problem_kinds.contains(&kind)
    }
}

/// The ABI's bit for a kind of problem.
pub fn problem_kind_bit(kind: ProblemKind) -> u32 {
    match kind {
        ProblemKind::Unconstrained => OPTLAB_UNCONSTRAINED,
        ProblemKind::Bounded => OPTLAB_BOUNDED,
        ProblemKind::Equations => OPTLAB_EQUATIONS,
    }
}

impl Declaration {
    /// The version of a script is that of its interpreter.
    pub(crate) fn is_python(&self) -> bool {
        self.version.starts_with("Python ")
    }

    /// The line that declares a parameter, if this is a script.
    pub(crate) fn script_parameters_line(&self, key: &str) -> Option<String> {
        match self.version.split(' ').next()? {
            "Python" => Some(format!("`parameters = {{\"{key}\": 1.0}}`")),
            "Octave" | "MATLAB" => Some(format!("`% parameters: {key} = 1`")),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ParameterKind {
    Real,
    Integer,
    Flag,
    Choice,
    Formula,
    VectorFormula,
    Rule,
}

impl ParameterKind {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Real | Self::Integer)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Real => "real",
            Self::Integer => "integer",
            Self::Flag => "flag",
            Self::Choice | Self::Rule => "choice",
            Self::Formula | Self::VectorFormula => "formula",
        }
    }

    pub fn is_formula(self) -> bool {
        matches!(self, Self::Formula | Self::VectorFormula)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    pub kind: ParameterKind,
    pub key: String,
    pub symbol: String,
    pub help: String,
    pub default: String,
    pub range: Range,
    /// `floor=nu`, `p=g|y` or `psi!=0`; empty if it always applies.
    pub applies: String,
    pub choices: Vec<Choice>,
    pub locals: Vec<String>,
    /// Whether a typed formula must be a condition.
    pub is_condition: bool,
}

impl Parameter {
    pub fn new(kind: ParameterKind, key: &str, default: &str, help: &str) -> Self {
        Self {
            kind,
            key: key.into(),
            symbol: String::new(),
            help: help.into(),
            default: default.into(),
            range: Range::FINITE,
            applies: String::new(),
            choices: Vec::new(),
            locals: Vec::new(),
            is_condition: false,
        }
    }

    /// Whether it is a formula for β, and so offers the named ones.
    pub fn is_beta(&self) -> bool {
        self.kind == ParameterKind::Formula && self.choices.iter().any(|choice| choice.name == "hs")
    }

    /// The choice of that name, in any letter case.
    pub fn choice(&self, name: &str) -> Option<&Choice> {
        let exact = self.choices.iter().find(|choice| choice.name == name);
        exact.or_else(|| self.choices.iter().find(|choice| choice.name.eq_ignore_ascii_case(name)))
    }

    /// Whether its formula is about one trial of a search. A plugin says so by giving the formula the trial's slope.
    pub(crate) fn sees_trial(&self) -> bool {
        self.locals.iter().any(|local| local == "slope_a")
    }

    /// The parsed form of `applies`.
    pub(crate) fn condition(&self) -> Option<Condition<'_>> {
        let (key, values) = self.applies.split_once('=')?;
        Some(Condition {
            key: key.trim_end_matches('!').trim(),
            is_negated: key.ends_with('!'),
            values: values.split('|').map(str::trim).collect(),
        })
    }
}

/// The condition on another parameter under which a parameter applies.
pub(crate) struct Condition<'a> {
    pub key: &'a str,
    is_negated: bool,
    values: Vec<&'a str>,
}

impl Condition<'_> {
    pub fn allows(&self, value: &str) -> bool {
        self.values.contains(&value) != self.is_negated
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub name: String,
    pub help: String,
    /// What the host evaluates for this choice; empty if the component acts on it itself.
    pub formula: String,
}

impl Choice {
    pub fn new(name: &str, help: &str, formula: &str) -> Self {
        Self { name: name.into(), help: help.into(), formula: formula.into() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub low_included: bool,
    pub high_included: bool,
}

impl Range {
    pub const FINITE: Self =
        Self { low: f64::NEG_INFINITY, high: f64::INFINITY, low_included: false, high_included: false };

    /// Reads an interval such as `[0, 2)`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let (low, high) = text.strip_prefix(['(', '['])?.strip_suffix([')', ']'])?.split_once(',')?;
        let (low, high) = (parse_number(low.trim()).ok()?, parse_number(high.trim()).ok()?);
        (low <= high).then_some(Self {
            low,
            high,
            low_included: text.starts_with('['),
            high_included: text.ends_with(']'),
        })
    }

    pub fn contains(&self, value: f64) -> bool {
        let above = value > self.low || (self.low_included && value == self.low);
        above && (value < self.high || (self.high_included && value == self.high))
    }
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let open = if self.low_included { '[' } else { '(' };
        let close = if self.high_included { ']' } else { ')' };
        write!(out, "{open}{}, {}{close}", format_number(self.low), format_number(self.high))
    }
}
