//! One solver against another.

use std::cmp::Ordering;
use std::hash::Hash;

use crate::comparison::log_failure_penalty;
use crate::student::{self, SIGNIFICANCE_LEVEL};
use crate::{Comparison, MeanEstimate, ProblemKey, RunCost};

/// A solver against a baseline, on the problems that both ran. A solution beats a failure.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HeadToHead<'a> {
    pub wins: usize,
    /// The costs are the same, or differ no more than their replicates do. A problem that both failed is no tie.
    pub ties: usize,
    pub losses: usize,
    /// The solver's cost over the baseline's where both converged, each a geometric mean over its replicates that did.
    pub ratios: Vec<(&'a ProblemKey, f64)>,
    pub only_solver: Vec<&'a ProblemKey>,
    pub only_baseline: Vec<&'a ProblemKey>,
    /// How many solvers are held against the baseline. With more, one is likelier to look good by chance.
    pub comparisons: usize,
}

impl<'a> HeadToHead<'a> {
    /// The geometric mean of the ratios. Below 1, the solver is the cheaper.
    pub fn ratio(&self) -> Option<f64> {
        self.logarithm(ProblemKey::family).mean().map(libm::exp)
    }

    /// The 95% interval of [`HeadToHead::ratio`]. The sizes, starts and parameters of one name count as one problem.
    pub fn interval(&self) -> Option<(f64, f64)> {
        self.interval_by(ProblemKey::family)
    }

    /// The same, for a caller who knows that several names are one `problem`.
    pub fn interval_by<P: Eq + Hash>(&self, problem: impl Fn(&'a ProblemKey) -> P) -> Option<(f64, f64)> {
        self.logarithm(problem).interval(self.comparisons).map(|(low, high)| (libm::exp(low), libm::exp(high)))
    }

    /// Whether the solver is the cheaper or the costlier beyond its interval, if there is one. `Equal` is within noise.
    pub fn verdict(&self) -> Option<Ordering> {
        let (low, high) = self.interval()?;
        Some(if high < 1.0 {
            Ordering::Less
        } else if low > 1.0 {
            Ordering::Greater
        } else {
            Ordering::Equal
        })
    }

    /// Wins, ties and losses, between slashes.
    pub fn score(&self) -> String {
        format!("{}/{}/{}", self.wins, self.ties, self.losses)
    }

    fn logarithm<P: Eq + Hash>(&self, problem: impl Fn(&'a ProblemKey) -> P) -> MeanEstimate {
        MeanEstimate::new(self.ratios.iter().map(|&(key, ratio)| (problem(key), libm::log(ratio))))
    }
}

impl<'a> Comparison<'a> {
    pub fn versus(&self, solver: usize, baseline: usize) -> HeadToHead<'a> {
        let mut versus = HeadToHead { comparisons: self.solvers.len().saturating_sub(1), ..HeadToHead::default() };
        for group in &self.by_problem {
            let (ours, theirs) = (group.runs_of(solver), group.runs_of(baseline));
            let Some(order) = order(ours, theirs) else { continue };
            match (typical_cost(ours), typical_cost(theirs)) {
                (Some(ours), Some(theirs)) => versus.ratios.push((group.problem, ours / theirs)),
                _ if order == Ordering::Equal => {}
                (Some(_), None) => versus.only_solver.push(group.problem),
                (None, _) => versus.only_baseline.push(group.problem),
            }
            match order {
                Ordering::Less => versus.wins += 1,
                Ordering::Equal => versus.ties += 1,
                Ordering::Greater => versus.losses += 1,
            }
        }
        versus
    }

    /// Whether a solver costs less than a rival, beyond noise, on the problem at this index of [`Comparison::problems`].
    /// `None` if one did not run it, or neither solved it.
    pub fn order(&self, solver: usize, rival: usize, problem: usize) -> Option<Ordering> {
        let group = self.by_problem.get(problem)?;
        order(group.runs_of(solver), group.runs_of(rival))
    }

    /// The geometric mean of a solver's cost there, over the replicates that converged.
    pub fn typical_cost(&self, solver: usize, problem: usize) -> Option<f64> {
        typical_cost(self.by_problem.get(problem)?.runs_of(solver))
    }
}

/// The mean and the sum of squared deviations, by Welford's method. Equal values give exactly that value, and 0.
pub(crate) fn mean_and_squares(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.zip(1u32..).fold((0.0, 0.0), |(mean, squares), (value, count)| {
        let next = mean + (value - mean) / f64::from(count);
        (next, squares + (value - mean) * (value - next))
    })
}

fn typical_cost(runs: &[RunCost]) -> Option<f64> {
    let costs = runs.iter().map(|run| run.cost).filter(|cost| cost.is_finite());
    let first = costs.clone().next()?;
    Some(first * libm::exp(mean_and_squares(costs.map(|cost| libm::log(cost / first))).0))
}

/// Student's test on the logarithms of the costs. Single runs show no noise, so any difference counts.
fn order(ours: &[RunCost], theirs: &[RunCost]) -> Option<Ordering> {
    let degrees_of_freedom = ours.len().checked_sub(1)? + theirs.len().checked_sub(1)?;
    if degrees_of_freedom == 0 {
        return ours[0].cost.min(theirs[0].cost).is_finite().then(|| ours[0].cost.total_cmp(&theirs[0].cost));
    }
    let failure = log_failure_penalty(ours.iter().chain(theirs))?;
    let [a, b] = [ours, theirs].map(|runs| mean_and_squares(runs.iter().map(|run| libm::log(run.cost).min(failure))));
    let error =
        ((a.1 + b.1) / degrees_of_freedom as f64 * (1.0 / ours.len() as f64 + 1.0 / theirs.len() as f64)).sqrt();
    let is_clear =
        a.0 != b.0 && student::two_sided_p_value((a.0 - b.0) / error, degrees_of_freedom) < SIGNIFICANCE_LEVEL;
    Some(if is_clear { a.0.total_cmp(&b.0) } else { Ordering::Equal })
}
