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

    /// As it is written in a cost.
    pub fn column(self) -> &'static str {
        self.words()[0]
    }

    /// For a heading.
    pub fn name(self) -> &'static str {
        self.words()[1]
    }

    /// For a sentence or an axis.
    pub fn description(self) -> &'static str {
        self.words()[2]
    }

    fn words(self) -> [&'static str; 3] {
        match self {
            Self::Evaluations => ["evals", "f + g evaluations", "evaluations of f and g"],
            Self::Iterations => ["iterations", "iterations", "iterations"],
            Self::FunctionValues => ["f_evals", "f evaluations", "evaluations of f"],
            Self::Gradients => ["g_evals", "g evaluations", "evaluations of g"],
            Self::Time => ["seconds", "time", "time"],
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
