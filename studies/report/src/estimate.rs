//! How far a mean over a test set can be trusted.

use std::collections::HashMap;
use std::hash::Hash;

use crate::student::{self, RISK};

/// Resampling fewer problems says nothing.
const FEWEST_PROBLEMS: usize = 5;

/// The mean of one value for each run, such as what a solver gains there on a rival.
///
/// A problem behaves much alike at all its sizes and starts, so chance is judged by resampling whole problems:
/// each is left out in turn (a jackknife). Random draws give too narrow an interval on a small set.
#[derive(Clone, Debug)]
pub struct MeanEstimate {
    /// The sum and the number of each problem's values.
    problems: Vec<(f64, f64)>,
}

fn mean(problems: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, count) = problems.fold((0.0, 0.0), |total, problem| (total.0 + problem.0, total.1 + problem.1));
    sum / count
}

impl MeanEstimate {
    /// Each value comes after the problem that it belongs to.
    pub fn new<P: Eq + Hash>(values: impl IntoIterator<Item = (P, f64)>) -> Self {
        let mut places = HashMap::new();
        let mut problems = Vec::new();
        for (problem, value) in values {
            let at = *places.entry(problem).or_insert(problems.len());
            problems.resize(places.len(), (0.0, 0.0));
            problems[at] = (problems[at].0 + value, problems[at].1 + 1.0);
        }
        Self { problems }
    }

    pub fn mean(&self) -> Option<f64> {
        (!self.problems.is_empty()).then(|| mean(self.problems.iter().copied()))
    }

    /// The standard error. One problem leaves it infinite.
    pub fn standard_error(&self) -> f64 {
        let problems = self.problems.len() as f64;
        let Some(mean) = self.mean().filter(|_| problems > 1.0) else { return f64::INFINITY };
        let runs: f64 = self.problems.iter().map(|problem| problem.1).sum();
        let shifts = self.problems.iter().map(|(sum, count)| (sum - count * mean) / (runs - count));
        (shifts.map(|shift| shift * shift).sum::<f64>() * (problems - 1.0) / problems).sqrt()
    }

    /// If there are five problems or more, an interval so wide that all of so many `comparisons` hold their true
    /// means 95% of the time (Bonferroni's bound).
    pub fn interval(&self, comparisons: usize) -> Option<(f64, f64)> {
        let mean = self.mean().filter(|_| self.problems.len() >= FEWEST_PROBLEMS)?;
        let reach = student::bound(RISK / comparisons.max(1) as f64, self.problems.len() - 1) * self.standard_error();
        Some((mean - reach, mean + reach))
    }
}
