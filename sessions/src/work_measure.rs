//! The measures of a run's cost.

use crate::{Column, Outcome, Row};

/// What a curve is drawn against, and what runs on one problem are ranked by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum WorkMeasure {
    #[default]
    Iterations,
    Evaluations,
    Seconds,
}

impl WorkMeasure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Iterations => "iterations",
            Self::Evaluations => "evaluations",
            Self::Seconds => "seconds",
        }
    }

    pub fn of(self, row: Row) -> f64 {
        match self {
            Self::Iterations => row.get(Column::K),
            Self::Evaluations => row.get(Column::FEvals) + row.get(Column::GEvals),
            Self::Seconds => row.get(Column::Seconds),
        }
    }

    /// `None` for the iterations of a solver that did not report them.
    pub fn of_outcome(self, outcome: &Outcome) -> Option<f64> {
        match self {
            Self::Iterations => outcome.known_iterations().map(|count| count as f64),
            Self::Evaluations => Some(outcome.f_evals as f64 + outcome.g_evals as f64),
            Self::Seconds => Some(outcome.seconds),
        }
    }
}
