//! One cost for each solver over all the problems, to be drawn against a parameter.

use crate::comparison::{Contest, log_price_of_failure};
use crate::{Comparison, MeanEstimate, extent};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeanCost {
    /// The geometric mean over the problems that any solver solved. A failure has a price above every solution's.
    pub cost: f64,
    /// A 95% interval for the cost beside the other solvers', if there are five problems or more. With fewer, the least
    /// and the greatest cost among the replicates.
    pub band: Option<(f64, f64)>,
    /// How many problems it solved: the mean over the replicates.
    pub solved: f64,
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

impl Contest<'_> {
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
        let priced = self.contests.iter().filter_map(|contest| Some((contest, log_price_of_failure(contest.runs())?)));
        // How costly a problem is for all solvers is no part of the doubt about which of them is best.
        let usual =
            |contest: &Contest, failure| mean(solvers.clone().map(|solver| mean(contest.log_costs(solver, failure))));
        let priced: Vec<_> = priced.map(|(contest, failure)| (contest, failure, usual(contest, failure))).collect();
        let overall = mean(priced.iter().map(|priced| priced.2));
        let replicates = self.replicates();
        let level = |solver: usize| {
            let excess = MeanEstimate::new(priced.iter().map(|&(contest, failure, usual)| {
                (contest.problem.family(), mean(contest.log_costs(solver, failure)) - usual)
            }));
            let in_replicate = |place| {
                mean(
                    priced
                        .iter()
                        .map(|&(contest, failure, _)| contest.log_costs(solver, failure).nth(place).unwrap_or(failure)),
                )
            };
            let spread = || extent((0..replicates).map(in_replicate)).filter(|_| replicates > 1);
            let band = excess.interval(1).map(|(low, high)| (overall + low, overall + high)).or_else(spread);
            let runs = self.contests.iter().flat_map(|contest| contest.runs_of(solver));
            Some(MeanCost {
                cost: libm::exp(overall + excess.mean()?),
                band: band.map(|(low, high)| (libm::exp(low), libm::exp(high))),
                solved: runs.filter(|entry| entry.run.converged()).count() as f64 / replicates as f64,
            })
        };
        solvers.clone().map(level).collect()
    }
}
