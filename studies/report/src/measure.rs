//! The costs that have a name.

use crate::ResultRow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    Evaluations,
    Iterations,
    FunctionValues,
    Gradients,
    Time,
}

impl Measure {
    /// In the order in which to offer them.
    pub const ALL: [Self; 5] = [Self::Evaluations, Self::Iterations, Self::FunctionValues, Self::Gradients, Self::Time];

    /// Its name in a cost formula.
    pub fn column(self) -> &'static str {
        match self {
            Self::Evaluations => "evals",
            Self::Iterations => "iterations",
            Self::FunctionValues => "f_evals",
            Self::Gradients => "g_evals",
            Self::Time => "seconds",
        }
    }

    /// For a heading.
    pub fn name(self) -> &'static str {
        match self {
            Self::Evaluations => "f + g evaluations",
            Self::Iterations => "iterations",
            Self::FunctionValues => "f evaluations",
            Self::Gradients => "g evaluations",
            Self::Time => "time",
        }
    }

    /// For a sentence or an axis.
    pub fn description(self) -> &'static str {
        match self {
            Self::Evaluations => "evaluations of f and g",
            Self::Iterations => "iterations",
            Self::FunctionValues => "evaluations of f",
            Self::Gradients => "evaluations of g",
            Self::Time => "time",
        }
    }

    pub(crate) fn of(self, run: &ResultRow) -> f64 {
        match self {
            Self::Evaluations => run.f_evals + run.g_evals,
            Self::Iterations => run.iterations,
            Self::FunctionValues => run.f_evals,
            Self::Gradients => run.g_evals,
            Self::Time => run.seconds,
        }
    }
}
