//! The runs of a study, at most one for each solver, problem and replicate.

use std::fmt;
use std::sync::Arc;

use optlab_problems::ProblemKind;

/// The status of a run that solved its problem. Every other status is a failure.
pub(super) const CONVERGED: &str = "converged";
/// The status of another program's run that failed for no stated reason.
pub(crate) const FAILED: &str = "failed";
pub(super) const NON_FINITE: &str = "non_finite";
/// The name of a problem's usual start.
const USUAL_START: &str = "x0";
pub(crate) const STATUSES: [&str; 9] = [
    CONVERGED,
    "max_iterations",
    "max_evaluations",
    "time_limit",
    "line_search_failed",
    NON_FINITE,
    "unbounded",
    "stopped",
    "crashed",
];

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ProblemKey {
    pub name: String,
    /// 0 if the file does not say.
    pub n: u64,
    /// Empty for the usual start.
    pub start: String,
}

impl ProblemKey {
    pub fn new(name: impl Into<String>, n: u64, start: &str) -> Self {
        Self { name: name.into(), n, start: if start == USUAL_START { "" } else { start }.to_owned() }
    }

    /// Its name without the parameters that a sweep appends, as in `mgh32 m=20`.
    pub(crate) fn family(&self) -> &str {
        let first_setting = self.name.find('=').and_then(|at| self.name[..at].rfind(' '));
        &self.name[..first_setting.unwrap_or(self.name.len())]
    }

    pub fn start_name(&self) -> &str {
        if self.start.is_empty() { USUAL_START } else { &self.start }
    }
}

impl fmt::Display for ProblemKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.n == 0 {
            return write!(out, "{}{}{}", self.name, if self.start.is_empty() { "" } else { " from " }, self.start);
        }
        let from = if self.start.is_empty() { "" } else { ", from " };
        write!(out, "{} (n = {}{from}{})", self.name, self.n, self.start)
    }
}

/// How a run was timed. A file of results does not hold this; it comes from a sweep's journal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timing {
    /// Identifies the process that made the run. It is 0 if that is not known.
    pub batch: u64,
    /// Whether the solver is a script, so that its time includes the messages to and from its interpreter.
    pub includes_bridge: bool,
}

/// A row of results. Counts are reals, since another program may report means; NaN stands for an empty cell.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ResultRow {
    pub solver: String,
    pub problem: ProblemKey,
    pub kind: ProblemKind,
    pub status: String,
    pub iterations: f64,
    pub f_evals: f64,
    pub g_evals: f64,
    pub seconds: f64,
    pub f: f64,
    pub gnorm: f64,
    pub settings: String,
    /// The stop rule. Runs on one problem are comparable if their texts are equal.
    pub stop: String,
    pub timing: Timing,
    /// Why the host replaced a large share of the directions or steps. Empty if it did not.
    pub replacement_cause: String,
    /// Further numeric columns, such as `restarts`. A run with `repeats` above 1 was timed that often.
    pub extra: Vec<(Arc<str>, f64)>,
}

impl ResultRow {
    /// The column that numbers the runs which differ only in their rounding.
    pub const REPLICATE: &str = "replicate";
    /// The column that counts the replaced iterations. Those that count each cause start with this name.
    pub const REPLACED: &str = "replaced";

    /// 0 for the plain run.
    pub fn replicate(&self) -> u32 {
        let column = self.extra.iter().find(|(name, _)| name.eq_ignore_ascii_case(Self::REPLICATE));
        column.map_or(0, |&(_, number)| number as u32)
    }

    /// The convergence test of its stop rule, without the limits.
    pub(crate) fn stop_test(&self) -> &str {
        self.stop.split(';').next().unwrap_or_default()
    }

    pub fn converged(&self) -> bool {
        self.status == CONVERGED
    }

    /// The final f, if the run shows that a solver can reach it. That of a run that broke down or diverged does not.
    /// Equations have no f of their own, and no lower or higher solutions.
    pub(crate) fn reached_f(&self) -> Option<f64> {
        let broke_down = [NON_FINITE, "unbounded", "crashed"].contains(&self.status.as_str());
        (self.f.is_finite() && !broke_down && self.kind != ProblemKind::Equations).then_some(self.f)
    }

    pub fn extra(&self, column: &str) -> Option<f64> {
        self.extra.iter().find(|(name, _)| **name == *column).map(|&(_, value)| value)
    }
}

/// Solvers and problems are numbered in the order in which they first appear.
#[derive(Clone, Debug, Default)]
pub struct Results {
    runs: Vec<ResultRow>,
    solvers: Numbering<String>,
    problems: Numbering<ProblemKey>,
    extra_columns: Numbering<Arc<str>>,
    /// The solver, the problem and the replicate of each run.
    places: Numbering<(usize, usize, u32)>,
}

impl Results {
    /// No runs yet, but a fixed order of solvers, for results that arrive in any order.
    pub fn with_solvers(solvers: impl IntoIterator<Item = String>) -> Self {
        let mut results = Self::default();
        for solver in solvers {
            results.solvers.number(&solver);
        }
        results
    }

    /// Adds a run, and returns the earlier run of that solver and problem if it replaces one.
    pub fn insert(&mut self, run: ResultRow) -> Option<ResultRow> {
        for (name, _) in &run.extra {
            self.extra_columns.number(name);
        }
        let place = (self.solvers.number(&run.solver), self.problems.number(&run.problem), run.replicate());
        if let Some(earlier) = self.runs.get_mut(self.places.number(&place)) {
            return Some(std::mem::replace(earlier, run));
        }
        self.runs.push(run);
        None
    }

    pub fn set_timings(&mut self, timing_of: impl Fn(&ResultRow) -> Option<Timing>) {
        for run in &mut self.runs {
            if let Some(timing) = timing_of(run) {
                run.timing = timing;
            }
        }
    }

    pub fn runs(&self) -> &[ResultRow] {
        &self.runs
    }

    pub fn solvers(&self) -> &[String] {
        &self.solvers.items
    }

    pub fn problems(&self) -> &[ProblemKey] {
        &self.problems.items
    }

    /// The plain run.
    pub fn get(&self, solver: &str, problem: &ProblemKey) -> Option<&ResultRow> {
        let place = (*self.solvers.numbers.get(solver)?, *self.problems.numbers.get(problem)?, 0);
        self.places.numbers.get(&place).map(|&index| &self.runs[index])
    }

    /// The problems' own measures, which a sweep writes after its `repeats` and `replicate`.
    pub fn metrics(&self) -> impl Iterator<Item = &str> {
        let is_metric = |name: &&str| name.split('_').next() != Some(ResultRow::REPLACED);
        let columns = self.extra_columns();
        let last = columns.windows(2).position(|pair| [&*pair[0], &*pair[1]] == ["repeats", ResultRow::REPLICATE]);
        columns[last.map_or(columns.len(), |last| last + 2)..].iter().map(|name| &**name).filter(is_metric)
    }

    pub(crate) fn extra_columns(&self) -> &[Arc<str>] {
        &self.extra_columns.items
    }

    /// Each run, with the indices of its solver, its problem and its replicate.
    pub(crate) fn placed_runs(&self) -> impl Iterator<Item = (&(usize, usize, u32), &ResultRow)> {
        self.places.items.iter().zip(&self.runs)
    }
}

impl FromIterator<ResultRow> for Results {
    fn from_iter<I: IntoIterator<Item = ResultRow>>(runs: I) -> Self {
        let mut results = Self::default();
        for run in runs {
            results.insert(run);
        }
        results
    }
}

#[derive(Clone, Debug, Default)]
struct Numbering<T> {
    items: Vec<T>,
    numbers: foldhash::HashMap<T, usize>,
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, item: &T) -> usize {
        self.numbers.get(item).copied().unwrap_or_else(|| {
            self.numbers.insert(item.clone(), self.items.len());
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}
