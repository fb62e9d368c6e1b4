//! One cost for each solver over all the problems, to be drawn against a parameter.

use crate::comparison::{ProblemRuns, log_failure_penalty};
use crate::{Comparison, MeanEstimate, extent};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanCost {
    /// The geometric mean over the problems that any solver solved, with a penalty cost for each failure.
    pub cost: f64,
    /// A 95% interval for the cost relative to the other solvers', if there are at least five problems. With fewer, the
    /// least and the greatest cost among the replicates.
    pub band: Option<(f64, f64)>,
    /// How many problems it solved: the mean over the replicates.
    pub solved: f64,
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

impl ProblemRuns<'_> {
    /// The logarithm of the cost in each replicate of a solver, where a failed or missing run costs `failure`.
    pub(crate) fn log_costs(&self, solver: usize, failure: f64) -> impl Iterator<Item = f64> + Clone {
        let runs = self.runs_of(solver);
        runs.iter().map(move |run| libm::log(run.cost).min(failure)).chain(runs.is_empty().then_some(failure))
    }
}

impl Comparison<'_> {
    /// `None` if nothing was solved.
    pub fn mean_costs(&self) -> Option<Vec<MeanCost>> {
        let solvers = 0..self.solvers.len();
        let priced = self.by_problem.iter().filter_map(|group| Some((group, log_failure_penalty(group.runs())?)));
        // Each problem's mean over the solvers is subtracted, since its difficulty adds no uncertainty to their
        // ranking.
        let usual =
            |group: &ProblemRuns, failure| mean(solvers.clone().map(|solver| mean(group.log_costs(solver, failure))));
        let priced: Vec<_> = priced.map(|(group, failure)| (group, failure, usual(group, failure))).collect();
        let overall = mean(priced.iter().map(|priced| priced.2));
        let replicates = self.replicates();
        let level = |solver: usize| {
            let excess = MeanEstimate::new(priced.iter().map(|&(group, failure, usual)| {
                (group.problem.family(), mean(group.log_costs(solver, failure)) - usual)
            }));
            let in_replicate = |place| {
                mean(
                    priced
                        .iter()
                        .map(|&(group, failure, _)| group.log_costs(solver, failure).nth(place).unwrap_or(failure)),
                )
            };
            let spread = || if replicates > 1 { extent((0..replicates).map(in_replicate)) } else { None };
            let band = excess.interval(1).map(|(low, high)| (overall + low, overall + high)).or_else(spread);
            let runs = self.by_problem.iter().flat_map(|group| group.runs_of(solver));
            Some(MeanCost {
                cost: libm::exp(overall + excess.mean()?),
                band: band.map(|(low, high)| (libm::exp(low), libm::exp(high))),
                solved: runs.filter(|entry| entry.converged()).count() as f64 / replicates as f64,
            })
        };
        solvers.clone().map(level).collect()
    }
}
