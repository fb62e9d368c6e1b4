//! How a component declares itself. The form, `--set`, validation and help all come from this.

use std::ffi::{CString, c_char};

use crate::abi::{self, OptlabChoice, OptlabComponent, OptlabParameter};
use crate::{ProblemKind, Vector};

/// A component's name, parameters and series.
#[derive(Clone, Debug, Default)]
pub struct Description {
    name: String,
    version: Option<String>,
    summary: String,
    source: String,
    statement: String,
    defaults: String,
    series: Vec<String>,
    parameters: Vec<Parameter>,
    products: u64,
    problem_kinds: u32,
}

impl Description {
    /// `name` is what users type.
    pub fn new(name: &str, summary: &str) -> Self {
        Self { name: name.into(), summary: summary.into(), ..Self::default() }
    }

    /// The version that sessions record, if not the crate's own.
    pub fn version(self, version: &str) -> Self {
        Self { version: Some(version.into()), ..self }
    }

    /// The paper that it comes from.
    pub fn source(self, source: &str) -> Self {
        Self { source: source.into(), ..self }
    }

    /// Its update or its inequalities, a line each. `{key}` is shown as that parameter's value.
    pub fn statement(self, statement: &str) -> Self {
        Self { statement: statement.into(), ..self }
    }

    /// Defaults for keys that it does not declare, such as `search=strong-wolfe curvature=0.9`.
    /// Those of a step rule hold only with the rule named here.
    pub fn defaults(self, defaults: &str) -> Self {
        Self { defaults: defaults.into(), ..self }
    }

    /// The series that it reports, in the order in which `record` gets them.
    pub fn series<const N: usize>(self, names: [&str; N]) -> Self {
        Self { series: names.map(String::from).into(), ..self }
    }

    /// Inner products for the host to sum in its own passes. Only speed depends on this.
    pub fn products<const N: usize>(self, pairs: [(Vector, Vector); N]) -> Self {
        let products = pairs.iter().fold(self.products, |bits, (a, b)| bits | 1 << (8 * a.0 + b.0));
        Self { products, ..self }
    }

    /// The kinds of problem that a method can solve, or the one kind that a problem is. The default is unconstrained.
    pub fn problem_kinds<const N: usize>(self, kinds: [ProblemKind; N]) -> Self {
        Self { problem_kinds: kinds.into_iter().fold(0, |bits, kind| bits | kind as u32), ..self }
    }

    pub fn parameter(mut self, parameter: Parameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    /// The table's entry, without its functions. It is built once and lives as long as the library.
    pub(crate) fn leak(self, kind: u32, crate_version: &str) -> OptlabComponent {
        let parameters = self.parameters.into_iter().map(Parameter::leak).collect::<Vec<_>>().leak();
        OptlabComponent {
            size: size_of::<OptlabComponent>() as u32,
            kind,
            name: leak_text(&self.name),
            version: leak_text(self.version.as_deref().unwrap_or(crate_version)),
            summary: leak_text(&self.summary),
            source: leak_text(&self.source),
            statement: leak_text(&self.statement),
            defaults: leak_text(&self.defaults),
            series: leak_text(&self.series.join(" ")),
            parameters: parameters.as_ptr(),
            parameter_count: parameters.len(),
            products: self.products,
            create: None,
            destroy: None,
            next: None,
            search: None,
            accepts: None,
            solve: None,
            shape: None,
            start: None,
            value: None,
            bounds: None,
            problem_kinds: self.problem_kinds,
        }
    }
}

/// One declared parameter.
#[derive(Clone, Debug, Default)]
pub struct Parameter {
    kind: u32,
    key: String,
    symbol: String,
    help: String,
    default: String,
    range: String,
    applies: String,
    /// Name, help and formula.
    choices: Vec<[String; 3]>,
    locals: Vec<String>,
}

impl Parameter {
    fn of_kind(kind: u32, key: &str, default: String) -> Self {
        Self { kind, key: key.into(), default, ..Self::default() }
    }

    pub fn real(key: &str, default: f64) -> Self {
        Self::of_kind(abi::OPTLAB_REAL, key, format!("{default:e}"))
    }

    pub fn integer(key: &str, default: i64) -> Self {
        Self::of_kind(abi::OPTLAB_INTEGER, key, default.to_string())
    }

    pub fn flag(key: &str, default: bool) -> Self {
        Self::of_kind(abi::OPTLAB_FLAG, key, default.to_string())
    }

    /// One of the values given with [`option`](Self::option).
    pub fn choice(key: &str, default: &str) -> Self {
        Self::of_kind(abi::OPTLAB_CHOICE, key, default.into())
    }

    /// One of its options, or a formula for a number that the user types and the host evaluates.
    pub fn formula(key: &str, default: &str) -> Self {
        Self::of_kind(abi::OPTLAB_FORMULA, key, default.into())
    }

    /// A [`formula`](Self::formula) that also offers the named β formulas: `fr`, `pr+`, `hs`, …
    pub fn beta(key: &str, default: &str) -> Self {
        Self::of_kind(abi::OPTLAB_BETA, key, default.into())
    }

    /// A [`formula`](Self::formula) that must be a condition. Its value is 1 or 0.
    pub fn condition(key: &str, default: &str) -> Self {
        Self::of_kind(abi::OPTLAB_CONDITION, key, default.into())
    }

    /// One of its options, or a typed combination of vectors.
    pub fn vector_formula(key: &str, default: &str) -> Self {
        Self::of_kind(abi::OPTLAB_VECTOR_FORMULA, key, default.into())
    }

    /// The name of another step rule, for a rule that builds on one.
    pub fn rule(key: &str, default: &str) -> Self {
        Self::of_kind(abi::OPTLAB_RULE, key, default.into())
    }

    /// The paper's letter, which users may type too.
    pub fn symbol(self, symbol: &str) -> Self {
        Self { symbol: symbol.into(), ..self }
    }

    pub fn help(self, help: &str) -> Self {
        Self { help: help.into(), ..self }
    }

    /// An interval such as `(0, 1)` or `[0, inf)`.
    pub fn range(self, range: &str) -> Self {
        Self { range: range.into(), ..self }
    }

    /// When it applies, in terms of an earlier parameter: `floor=nu`, `p=g|y` or `psi!=0`.
    pub fn applies(self, condition: &str) -> Self {
        Self { applies: condition.into(), ..self }
    }

    /// A value that the component acts on itself.
    pub fn option(self, name: &str, help: &str) -> Self {
        self.option_for(name, help, "")
    }

    /// A name for a formula, which the host evaluates as if it had been typed.
    pub fn option_for(mut self, name: &str, help: &str, formula: &str) -> Self {
        self.choices.push([name, help, formula].map(String::from));
        self
    }

    /// The names under which a typed formula sees the values passed to [`Iterate::evaluate`](crate::Iterate::evaluate).
    pub fn locals<const N: usize>(self, names: [&str; N]) -> Self {
        Self { locals: names.map(String::from).into(), ..self }
    }

    fn leak(self) -> OptlabParameter {
        let choice = |[name, help, formula]: &[String; 3]| OptlabChoice {
            size: size_of::<OptlabChoice>() as u32,
            name: leak_text(name),
            help: leak_text(help),
            formula: leak_text(formula),
        };
        let choices = self.choices.iter().map(choice).collect::<Vec<_>>().leak();
        OptlabParameter {
            size: size_of::<OptlabParameter>() as u32,
            kind: self.kind,
            key: leak_text(&self.key),
            symbol: leak_text(&self.symbol),
            help: leak_text(&self.help),
            default_value: leak_text(&self.default),
            range: leak_text(&self.range),
            applies: leak_text(&self.applies),
            choices: choices.as_ptr(),
            choice_count: choices.len(),
            locals: leak_text(&self.locals.join(" ")),
        }
    }
}

pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn leak_text(text: &str) -> *const c_char {
    c_text(text).into_raw()
}
