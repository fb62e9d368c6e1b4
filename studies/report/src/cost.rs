//! What a run costs: a column, or a formula over the columns.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;

use optlab_base::{Error, Result, unknown};
use optlab_formula::machine::{Builder, Infinity, Input, Register};
use optlab_formula::meaning::{self, Function, Unary};
use optlab_formula::syntax::{self, Expr, Kind};
use optlab_input::normalize_name;
use optlab_problems::{Notation, ProblemKind};

use crate::{Measure, ResultRow, Results};

#[derive(Clone, Debug)]
pub struct Cost {
    /// What errors call the formula.
    origin: &'static str,
    text: String,
    formula: Expr,
    /// That of the runs that it prices.
    notation: Notation,
}

impl PartialEq for Cost {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Default for Cost {
    fn default() -> Self {
        Measure::Evaluations.into()
    }
}

impl From<Measure> for Cost {
    fn from(measure: Measure) -> Self {
        Self::parse(measure.column()).expect("a name is a formula")
    }
}

impl Cost {
    /// Names are looked up later, among the columns of the results that are priced.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_as("the cost", text)
    }

    /// Parses another formula over the columns.
    pub(crate) fn parse_as(origin: &'static str, text: &str) -> Result<Self> {
        let text = text.trim();
        let formula = syntax::parse(text).map_err(|error| error.into_error(origin, text))?;
        Ok(Self { origin, text: text.to_owned(), formula, notation: ProblemKind::default().notation() })
    }

    /// Parses a comma-separated list. Commas inside parentheses do not separate.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        let mut depth = 0;
        let parts = text.split(move |c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0
        });
        parts.map(Self::parse).collect()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same cost, described with the symbols of a kind of problem.
    pub fn in_notation(&self, notation: Notation) -> Self {
        Self { notation, ..self.clone() }
    }

    /// The cost in words, for a caption or an axis.
    pub fn description(&self) -> &str {
        match Measure::ALL.into_iter().find(|measure| measure.column() == self.text) {
            Some(Measure::Evaluations) => self.notation.all_evaluations,
            Some(Measure::FunctionValues) if self.notation.function == self.notation.vector => {
                self.notation.all_evaluations
            }
            Some(measure) => measure.description(),
            None => &self.text,
        }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        self.formula.free_names(&mut |name, _| names.push(name.to_owned()));
        names
    }

    /// The standard costs that can be computed for every solver, the fairest first.
    pub fn available(results: &Results) -> impl Iterator<Item = Self> {
        let is_given = |cost: &Self| {
            let Ok(price) = cost.bind(results) else { return false };
            let converged = || results.runs().iter().filter(|run| run.converged());
            let lacking: HashSet<_> = converged().filter(|run| price(run).is_nan()).map(|run| &run.solver).collect();
            lacking.into_iter().all(|solver| converged().any(|run| run.solver == *solver && !price(run).is_nan()))
        };
        let names = ["evals", "cost", "f_evals", "iterations", "g_evals", "seconds"];
        names.into_iter().filter_map(|name| Self::parse(name).ok()).filter(is_given)
    }

    pub fn is_timed(&self) -> bool {
        self.reads(Measure::Time)
    }

    pub(crate) fn reads(&self, measure: Measure) -> bool {
        self.names().iter().any(|name| normalize_name(name) == normalize_name(measure.column()))
    }

    /// Whether it counts work, so that its sum over several problems has a meaning.
    pub(crate) fn adds_up(&self) -> bool {
        let is_work = |name: &String| {
            ["iterations", "evals", "seconds", "time", "restarts", "cost"]
                .iter()
                .any(|end| normalize_name(name).ends_with(end))
        };
        let names = self.names();
        names.iter().any(is_work)
            && names.iter().all(|name| is_work(name) || name == "n" || Function::named(name).is_some())
    }

    /// What a cost of zero is raised to.
    pub(crate) fn floor(&self) -> f64 {
        if self.is_timed() { 1e-6 } else { 1.0 }
    }

    /// The cost of a run of these results, whether or not it converged.
    pub fn bind(&self, results: &Results) -> Result<impl Fn(&ResultRow) -> f64 + use<>> {
        let code = Builder::new(Infinity::IsANumber);
        let mut binder = Binder { origin: self.origin, text: &self.text, extra: results.extra_columns(), code };
        let result = binder.bind(&self.formula)?;
        let machine = RefCell::new(binder.code.finish([result]));
        Ok(move |run: &ResultRow| machine.borrow_mut().run(|column, _| column.of(run))[result])
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Column {
    Measure(Measure),
    N,
    F,
    Gnorm,
    Extra(Arc<str>),
}

impl Input for Column {}

impl Column {
    fn of(&self, run: &ResultRow) -> f64 {
        match self {
            Self::Measure(measure) => measure.of(run),
            Self::N => run.problem.n as f64,
            Self::F => run.f,
            Self::Gnorm => run.gnorm,
            Self::Extra(name) => run.extra(name).unwrap_or(f64::NAN),
        }
    }
}

struct Binder<'a> {
    origin: &'a str,
    text: &'a str,
    extra: &'a [Arc<str>],
    code: Builder<Column>,
}

impl Binder<'_> {
    fn bind(&mut self, expr: &Expr) -> Result<Register> {
        let (origin, text) = (self.origin, self.text);
        let placed = |error: Error| error.at(origin, text, expr.span.clone());
        match &expr.kind {
            Kind::Number(value) => Ok(self.code.constant(*value)),
            Kind::Name(name) => match (column(name, self.extra), meaning::constant(name)) {
                (Err(_), Some(value)) => Ok(self.code.constant(value)),
                (column, _) => Ok(self.code.input(column.map_err(placed)?)),
            },
            Kind::Negate(operand) => self.bind(operand).map(|a| self.code.negate(a)),
            Kind::Not(operand) => self.bind(operand).map(|a| self.code.unary(Unary::Not, a)),
            Kind::Chain(first, rest) => rest.iter().try_fold(self.bind(first)?, |a, (op, operand)| {
                self.bind(operand).map(|b| self.code.operate(*op, a, b))
            }),
            Kind::Call(name, arguments) => {
                let function = Function::named(&name.text)
                    .ok_or_else(|| placed(unknown("function", &name.text, Function::names())))?;
                // A cost may take the least or the greatest of one number.
                if !matches!(function, Function::Variadic(_)) {
                    function.check(&name.text, arguments.len()).map_err(placed)?;
                }
                let arguments = arguments.iter().map(|argument| self.bind(argument)).collect::<Result<Vec<_>>>()?;
                Ok(self.code.call(function, &arguments))
            }
            Kind::Index(..) | Kind::Loop(_) => Err(placed(
                Error::new("a cost has no lists and no loops")
                    .fix("write a formula over the columns, such as f_evals + 3*g_evals"),
            )),
        }
    }
}

/// An `extra` column of exactly this name, or else the first column whose normalised name matches.
fn column(name: &str, extra: &[Arc<str>]) -> Result<Column> {
    let measures = Measure::ALL.map(|measure| (measure.column(), Column::Measure(measure)));
    let usual = measures.into_iter().chain([("n", Column::N), ("f", Column::F), ("gnorm", Column::Gnorm)]);
    let all: Vec<_> = usual.chain(extra.iter().map(|name| (&**name, Column::Extra(name.clone())))).collect();
    let exact = all.iter().rfind(|column| column.0 == name);
    let found = exact.or_else(|| all.iter().find(|column| normalize_name(column.0) == normalize_name(name)));
    found
        .map(|column| column.1.clone())
        .ok_or_else(|| unknown("numeric column", name, all.iter().map(|column| column.0)))
}
