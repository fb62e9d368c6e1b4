//! A mean over a test set, with its confidence interval.

use std::hash::Hash;

use crate::student::{self, SIGNIFICANCE_LEVEL};

/// With fewer problems than this, no interval is given.
pub(crate) const MIN_PROBLEMS: usize = 5;

/// The mean of one value for each run, such as what a solver gains there on a rival.
///
/// A problem behaves much alike at all its sizes and starts, so the standard error is a clustered jackknife: each whole
/// problem is left out in turn. A bootstrap gives too narrow an interval on a small set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeanEstimate {
    problems: Vec<Cluster>,
}

/// The values of one problem.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Cluster {
    sum: f64,
    count: f64,
}

impl MeanEstimate {
    /// Takes pairs of a problem and a value.
    pub fn new<P: Eq + Hash>(values: impl IntoIterator<Item = (P, f64)>) -> Self {
        let mut places = foldhash::HashMap::default();
        let mut problems = Vec::new();
        for (problem, value) in values {
            let at = *places.entry(problem).or_insert(problems.len());
            problems.resize(places.len(), Cluster::default());
            problems[at].sum += value;
            problems[at].count += 1.0;
        }
        Self { problems }
    }

    pub fn mean(&self) -> Option<f64> {
        if self.problems.is_empty() {
            return None;
        }
        let sum = self.problems.iter().fold(0.0, |sum, problem| sum + problem.sum);
        Some(sum / self.run_count())
    }

    /// The mean of each problem's values.
    pub(crate) fn problem_means(&self) -> Vec<f64> {
        self.problems.iter().map(|problem| problem.sum / problem.count).collect()
    }

    pub(crate) fn problem_count(&self) -> usize {
        self.problems.len()
    }

    /// The sum of all values.
    pub(crate) fn total(&self) -> f64 {
        self.problems.iter().map(|problem| problem.sum).sum()
    }

    pub(crate) fn run_count(&self) -> f64 {
        self.problems.iter().map(|problem| problem.count).sum()
    }

    /// The standard error. One problem leaves it infinite.
    pub fn standard_error(&self) -> f64 {
        let problems = self.problems.len() as f64;
        if problems <= 1.0 {
            return f64::INFINITY;
        }
        let mean = self.mean().unwrap_or(f64::NAN);
        let runs = self.run_count();
        // How far the mean moves when one problem is left out.
        let shifts = self.problems.iter().map(|Cluster { sum, count }| (sum - count * mean) / (runs - count));
        (shifts.map(|shift| shift * shift).sum::<f64>() * (problems - 1.0) / problems).sqrt()
    }

    /// A 95% confidence interval, with Bonferroni's correction for this many `comparisons`. It needs five problems.
    pub fn interval(&self, comparisons: usize) -> Option<(f64, f64)> {
        if self.problems.len() < MIN_PROBLEMS {
            return None;
        }
        let mean = self.mean()?;
        let half_width =
            student::critical_value(SIGNIFICANCE_LEVEL / comparisons.max(1) as f64, self.problems.len() - 1)
                * self.standard_error();
        Some((mean - half_width, mean + half_width))
    }
}
