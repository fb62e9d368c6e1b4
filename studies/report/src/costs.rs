//! The costs of one solver's replicates on one problem.

use std::cmp::Ordering;

use crate::comparison::{Counting, RunCost, log_failure_penalty};
use crate::student::{self, SIGNIFICANCE_LEVEL};

#[derive(Clone, Copy)]
pub(crate) struct Costs<'r, 'a> {
    pub runs: &'r [RunCost<'a>],
    pub counting: Counting,
}

impl<'r, 'a> Costs<'r, 'a> {
    pub fn usual(runs: &'r [RunCost<'a>]) -> Self {
        Self { runs, counting: Counting::Usual }
    }

    /// A failure is infinite.
    fn values(self) -> impl Iterator<Item = f64> + Clone {
        self.runs.iter().map(move |run| run.counted(self.counting))
    }

    /// The logarithms, where a failure has the logarithm `failure`.
    fn logs(self, failure: f64) -> impl Iterator<Item = f64> {
        self.values().map(move |cost| libm::log(cost).min(failure))
    }

    /// A solver with no run here has solved nothing.
    pub fn share_solved(self) -> f64 {
        self.values().filter(|cost| cost.is_finite()).count() as f64 / self.runs.len().max(1) as f64
    }

    /// The mean of [`logs`](Self::logs). A missing run is a failure.
    pub fn mean_log(self, failure: f64) -> f64 {
        if self.runs.is_empty() { failure } else { mean_and_squares(self.logs(failure)).0 }
    }

    /// The geometric mean over the replicates that solved the problem.
    pub fn typical(self) -> Option<f64> {
        let costs = self.values().filter(|cost| cost.is_finite());
        let first = costs.clone().next()?;
        Some(first * libm::exp(mean_and_squares(costs.map(|cost| libm::log(cost / first))).0))
    }

    /// Student's test on the logarithms of the costs. Single runs show no noise, so any difference counts.
    ///
    /// `None` if one solver has no run, or neither solved the problem.
    pub fn order(self, other: Self) -> Option<Ordering> {
        let degrees_of_freedom = self.runs.len().checked_sub(1)? + other.runs.len().checked_sub(1)?;
        if !self.values().chain(other.values()).any(f64::is_finite) {
            return None;
        }
        if degrees_of_freedom == 0 {
            return Some(self.values().next()?.total_cmp(&other.values().next()?));
        }
        let failure = log_failure_penalty(self.runs.iter().chain(other.runs))?;
        let (mean, squares) = mean_and_squares(self.logs(failure));
        let (other_mean, other_squares) = mean_and_squares(other.logs(failure));
        let variance = (squares + other_squares) / degrees_of_freedom as f64;
        let error = (variance * (1.0 / self.runs.len() as f64 + 1.0 / other.runs.len() as f64)).sqrt();
        let is_clear = mean != other_mean
            && student::two_sided_p_value((mean - other_mean) / error, degrees_of_freedom) < SIGNIFICANCE_LEVEL;
        Some(if is_clear { mean.total_cmp(&other_mean) } else { Ordering::Equal })
    }
}

/// The mean and the sum of squared deviations, by Welford's method. Equal values give exactly that value, and 0.
fn mean_and_squares(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.zip(1u32..).fold((0.0, 0.0), |(mean, squares), (value, count)| {
        let next = mean + (value - mean) / f64::from(count);
        (next, squares + (value - mean) * (value - next))
    })
}
