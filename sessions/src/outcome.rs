//! How a run ended.

use std::fmt;

use optlab_base::Advice;
use serde::{Deserialize, Serialize};

use crate::{Diagnosis, Probe};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    Converged,
    MaxIterations,
    MaxEvaluations,
    TimeLimit,
    LineSearchFailed,
    NonFinite,
    Unbounded,
    Stopped,
    Crashed,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::MaxIterations => "max_iterations",
            Self::MaxEvaluations => "max_evaluations",
            Self::TimeLimit => "time_limit",
            Self::LineSearchFailed => "line_search_failed",
            Self::NonFinite => "non_finite",
            Self::Unbounded => "unbounded",
            Self::Stopped => "stopped",
            Self::Crashed => "crashed",
        }
    }

    /// Whether the run was cut off from outside, so that running it again may end elsewhere.
    pub fn is_interrupted(self) -> bool {
        matches!(self, Self::TimeLimit | Self::Stopped | Self::Crashed)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// `f`, `gnorm` and `gnorm_inf` belong to the returned point: the last iterate if the run converged, else the lowest.
///
/// Files hold it in its [`Storable`](crate::Storable) form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub status: Status,
    /// `None` if the run converged.
    pub diagnosis: Option<Diagnosis>,
    pub n: usize,
    pub iterations: u64,
    /// Whether a whole solver reported only the point that it returned, so that `iterations` is not its own count.
    pub hides_iterations: bool,
    pub f_evals: u64,
    pub g_evals: u64,
    pub restarts: u64,
    /// The iterations after the first in which the direction's own value was −g, as when β = 0. They are not restarts.
    /// `None` if the run did not count them.
    pub steepest_steps: Option<u64>,
    /// `None` if the run did not count them.
    pub replacements: Option<Replacements>,
    pub f: f64,
    pub gnorm: f64,
    pub gnorm_inf: f64,
    /// The solve alone, without set-up or pauses.
    pub seconds: f64,
    /// The problem's least f, if it is known.
    pub minimum: Option<f64>,
    pub guarantees: Vec<Guarantee>,
    /// Sentences that say what is doubtful about the result, and what to try.
    pub cautions: Vec<Advice>,
    /// The problem's metrics at the returned point, in the order of its file.
    pub metrics: Vec<(String, f64)>,
    pub probe: Probe,
}

impl Outcome {
    /// The number of iterations, unless the solver did not report them.
    pub fn known_iterations(&self) -> Option<u64> {
        (!self.hides_iterations).then_some(self.iterations)
    }
    /// The outcome of a run that ended before it evaluated anything.
    pub fn without_iterates(status: Status, diagnosis: Diagnosis) -> Self {
        Self {
            status,
            diagnosis: Some(diagnosis),
            n: 0,
            iterations: 0,
            hides_iterations: false,
            f_evals: 0,
            g_evals: 0,
            restarts: 0,
            steepest_steps: None,
            replacements: None,
            f: f64::NAN,
            gnorm: f64::NAN,
            gnorm_inf: f64::NAN,
            seconds: 0.0,
            minimum: None,
            guarantees: Vec::new(),
            cautions: Vec::new(),
            metrics: Vec::new(),
            probe: Probe::default(),
        }
    }
}

/// How many iterations did not follow the method, because the host could not use its answer. A restart that the user
/// or the direction asked for is not a replacement.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Replacements {
    /// The iterations in which the direction, the step or both were replaced.
    pub iterations: u64,
    /// Those in which d, or a formula of the direction, was not finite.
    pub not_finite: u64,
    /// Those in which d was not a descent direction.
    pub uphill: u64,
    /// Those in which the step, or a formula of the step rule, was replaced.
    pub steps: u64,
    /// The main cause, with the operation at fault. It is present only if so many iterations were replaced that the
    /// result says little about the method.
    pub cause: Option<String>,
}

impl Replacements {
    /// The counts, under their names in JSON and CSV.
    pub fn counts(&self) -> [(&'static str, u64); 4] {
        [
            ("replaced", self.iterations),
            ("replaced_not_finite", self.not_finite),
            ("replaced_uphill", self.uphill),
            ("replaced_steps", self.steps),
        ]
    }
}

/// An inequality that the direction declares, such as sufficient descent, and how well it held during the run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Promise", deny_unknown_fields)]
pub struct Guarantee {
    pub statement: String,
    /// The smallest margin by which it held, as a fraction of the bound. Rounding alone can make it a little negative.
    pub worst_margin: f64,
    pub worst_k: u64,
    /// The first k at which it failed by more than rounding explains.
    pub first_violation: Option<u64>,
}

impl fmt::Display for Guarantee {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first_violation {
            Some(k) => write!(out, "{} first fails at k = {k}", self.statement)?,
            None => write!(out, "{} holds to within rounding", self.statement)?,
        }
        write!(out, "; worst margin {:.2e} at k = {}", self.worst_margin, self.worst_k)
    }
}
