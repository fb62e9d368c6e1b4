//! Whether the runs of one solver can be held against those of another at all.

use crate::comparison::{Comparison, RunCost};
use crate::fairness::{TOLERANCE_GAP, is_gradient_test};
use crate::results::ResultRow;

/// A solver is less accurate if its final ‖g‖ is this many times its rival's, in the geometric mean.
const ACCURACY_GAP: f64 = 10.0;
/// One problem adds at most this factor to that mean, since a run may end with ‖g‖ = 0 by luck.
const MAX_FACTOR: f64 = 1e4;
/// Up to this share of a solver's runs may lack what a check needs.
const TOLERATED_SHARE: f64 = 0.1;

impl<'a> Comparison<'a> {
    /// The plain runs of two solvers on each problem that both solved.
    fn solved_pairs(&self, solver: usize, rival: usize) -> Vec<(&'a ResultRow, &'a ResultRow)> {
        let pairs = self.by_problem.iter().filter_map(|group| group.entry(solver).zip(group.entry(rival)));
        pairs
            .filter(|(ours, theirs)| ours.converged() && theirs.converged())
            .map(|(ours, theirs)| (ours.run, theirs.run))
            .collect()
    }

    /// How many times larger the solver's final ‖g‖ is than the rival's, if it is really less accurate.
    ///
    /// A stop rule on the step or on the change in f lets a solver save work by stopping early. Two runs that passed
    /// the same gradient test are equally accurate.
    pub(crate) fn lost_accuracy(&self, solver: usize, rival: usize) -> Option<f64> {
        let mut pairs = self.solved_pairs(solver, rival);
        pairs.retain(|(ours, theirs)| ours.gnorm >= 0.0 && theirs.gnorm >= 0.0);
        let log_factor = |(ours, theirs): &(&ResultRow, &ResultRow)| {
            let passed_same_test = is_gradient_test(ours.stop_test()) && ours.stop_test() == theirs.stop_test();
            if passed_same_test || ours.gnorm == theirs.gnorm {
                0.0
            } else {
                libm::log((ours.gnorm / theirs.gnorm).clamp(1.0 / MAX_FACTOR, MAX_FACTOR))
            }
        };
        let factor = libm::exp(pairs.iter().map(log_factor).sum::<f64>() / pairs.len() as f64);
        if pairs.iter().any(|(ours, theirs)| !ours.stop.is_empty() && !theirs.stop.is_empty()) {
            return (factor > ACCURACY_GAP).then_some(factor);
        }
        // With no stated rule, a rival that converges superlinearly may overshoot a common tolerance. But its largest
        // ‖g‖ still shows about where that tolerance is.
        let tolerance = pairs.iter().map(|(_, theirs)| theirs.gnorm).fold(0.0, f64::max);
        let far_above = pairs.iter().filter(|(ours, _)| ours.gnorm > TOLERANCE_GAP * tolerance).count();
        (2 * far_above > pairs.len()).then_some(factor)
    }

    /// What the solver's results lack that the rival's have, so that a gain cannot be checked.
    pub(crate) fn missing_evidence(&self, solver: usize, rival: usize) -> Option<String> {
        let name = self.solvers[solver];
        let is_common = |count: usize, all: usize| count as f64 > TOLERATED_SHARE * all as f64;
        let pairs = self.solved_pairs(solver, rival);
        let without_f = pairs.iter().filter(|(ours, theirs)| ours.f.is_nan() && !theirs.f.is_nan()).count();
        if is_common(without_f, pairs.len()) {
            return Some(format!(
                "{without_f} runs of {name} have no final f, so it is not known whether they reached the minimum"
            ));
        }
        let is_free = |run: &ResultRow| run.f_evals + run.g_evals == 0.0;
        let free = pairs.iter().filter(|(ours, theirs)| is_free(ours) && !is_free(theirs)).count();
        if is_common(free, pairs.len()) {
            return Some(format!(
                "{free} runs of {name} converged with no evaluation at all, so its counts cannot be right"
            ));
        }
        let lacks_replicates = |runs: &[RunCost], rivals: &[RunCost]| !runs.is_empty() && runs.len() < rivals.len();
        let short = self
            .by_problem
            .iter()
            .filter(|group| lacks_replicates(group.runs_of(solver), group.runs_of(rival)))
            .count();
        is_common(short, self.by_problem.len()).then(|| {
            format!(
                "{name} has fewer replicates than {} on {short} problems, and the missing ones may have failed",
                self.solvers[rival]
            )
        })
    }
}
