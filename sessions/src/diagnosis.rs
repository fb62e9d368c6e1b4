//! Why a run did not converge, and what to try.

use std::fmt;

use optlab_base::{Action, Advice, Error};
use serde::{Deserialize, Serialize};

/// It is displayed as the command line spells it, with a line for each part.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Diagnosis {
    /// What happened, in one line.
    pub what: String,
    /// Why it happened, starting with the reason that the failing component gave.
    pub reasons: Vec<String>,
    pub advice: Vec<Advice>,
}

impl Diagnosis {
    pub fn new(what: impl Into<String>) -> Self {
        Self { what: what.into(), ..Self::default() }
    }

    pub fn reason(mut self, reason: impl Into<String>) -> Self {
        self.reasons.push(reason.into());
        self
    }

    pub fn advise(mut self, advice: impl Into<Advice>) -> Self {
        self.advice.push(advice.into());
        self
    }

    /// Starts the first line with the iteration at which the run ended.
    pub fn at_iteration(self, k: u64) -> Self {
        Self { what: format!("at k = {k}, {}", self.what), ..self }
    }

    /// What happened, the reasons, and the advice with each action spelled by `spelling`.
    pub fn lines(&self, spelling: impl Fn(&Action) -> String) -> Vec<String> {
        let mut lines = vec![self.what.clone()];
        lines.extend(self.reasons.iter().flat_map(|reason| reason.lines()).map(String::from));
        lines.extend(self.advice.iter().map(|advice| advice.spell(&spelling)));
        // Advice that applies only at a shell is empty elsewhere.
        lines.retain(|line| !line.is_empty());
        lines
    }

    /// All its parts in one line, for a table's cell or a JSON field.
    pub fn one_line(&self) -> String {
        self.lines(Action::for_shell).join("; ")
    }
}

impl From<Diagnosis> for Error {
    fn from(diagnosis: Diagnosis) -> Self {
        let mut error = Self::new(diagnosis.what);
        if !diagnosis.reasons.is_empty() {
            error = error.cause(diagnosis.reasons.join("\n"));
        }
        error.fix = diagnosis.advice.into_iter().reduce(|all, next| all.then("; ").then(next));
        error
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.lines(Action::for_shell).join("\n"))
    }
}
