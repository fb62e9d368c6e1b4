//! Scores a set of solvers against each other. The papers' claims are checked with these scores.

use std::fmt;

use optlab_base::{Result, unknown};
use optlab_report::{
    Cell, Comparison, Figure, HeadToHead, MeanEstimate, Measure, ProblemKey, Profile, ProfileKind, ReportTable,
    Results, Selection,
};

use crate::Check;

/// A score is the mean height of a profile up to this τ.
const MAX_TAU: f64 = 16.0;
/// A lead of more standard errors than this is clear.
pub const CLEAR_LEAD: f64 = 2.0;

pub const DEFINITION_OF_SCORE: &str = "A method's **score** is the mean height, in percent, of its performance profile over \
    1 ≤ τ ≤ 16 on a log scale: 100 if it is the cheapest on every problem, 0 if it solves none. A **lead** is a difference of \
    scores, ± its standard error over the problems (the sizes of one problem count as one sample). It is **clear** if it is \
    more than two standard errors.";
pub const DEFINITION_OF_BEATS: &str = "One method **beats** another if it is the cheaper on more problems than it is the costlier, shown \
    as wins–losses. A run that converged is cheaper than one that did not, and a problem that both fail counts for neither.";

/// Solvers are numbered in the order in which they were named. Only the problems that all of them ran count.
pub struct Scoreboard {
    pub measure: Measure,
    pub solvers: Vec<String>,
    pub profile: Profile,
    /// What makes the comparison unfair.
    pub warnings: Vec<String>,
    problems: Vec<ProblemKey>,
    /// For each solver and problem, the cost over the lowest cost. It is infinite for a failure.
    ratios: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Lead {
    pub points: f64,
    pub error: f64,
}

impl Lead {
    pub fn exceeds(self, errors: f64) -> bool {
        self.points > errors * self.error
    }
}

impl fmt::Display for Lead {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:+.1} ± {:.1}", self.points, self.error)
    }
}

impl Scoreboard {
    pub fn new(results: &Results, solvers: &[impl AsRef<str>], measure: Measure) -> Result<Self> {
        Self::select(results, solvers, measure, false)
    }

    pub fn without_unsolved(results: &Results, solvers: &[impl AsRef<str>], measure: Measure) -> Result<Self> {
        Self::select(results, solvers, measure, true)
    }

    fn select(results: &Results, solvers: &[impl AsRef<str>], measure: Measure, drop_unsolved: bool) -> Result<Self> {
        let chosen = run_by_all(results, solvers)?;
        let selection = Selection { cost: measure.into(), drop_unsolved, ..Selection::default() };
        let comparison = Comparison::new(&chosen, &selection)?;
        let problems: Vec<ProblemKey> = comparison.problems().cloned().collect();
        let ratios_of = |solver| {
            (0..problems.len())
                .map(|at| comparison.entry(solver, at).map_or(f64::INFINITY, |(_, ratio)| ratio))
                .collect()
        };
        Ok(Self {
            measure,
            profile: comparison.profile(ProfileKind::Performance),
            warnings: comparison
                .notes()
                .iter()
                .cloned()
                .chain(comparison.warnings().iter().map(ToString::to_string))
                .collect(),
            ratios: (0..solvers.len()).map(ratios_of).collect(),
            problems,
            solvers: chosen.solvers().to_vec(),
        })
    }

    pub fn solved(&self, solver: usize) -> usize {
        self.ratios[solver].iter().filter(|ratio| ratio.is_finite()).count()
    }

    /// What each problem adds to a solver's score.
    fn points(&self, solver: usize) -> impl Iterator<Item = f64> {
        let share = 100.0 / self.problems.len() as f64;
        self.ratios[solver].iter().map(move |&ratio| share * (1.0 - libm::log(ratio) / libm::log(MAX_TAU)).max(0.0))
    }

    pub fn score(&self, solver: usize) -> f64 {
        self.points(solver).fold(0.0, |sum, points| sum + points)
    }

    /// Counts from 1. A tie counts against the solver, so that tied solvers are never all ranked first.
    pub fn rank(&self, solver: usize) -> usize {
        (0..self.solvers.len()).filter(|&other| self.score(other) >= self.score(solver)).count()
    }

    pub fn rivals(&self, solver: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        (0..self.solvers.len()).filter(move |&other| other != solver)
    }

    /// The other solver with the highest score.
    pub fn best_rival(&self, solver: usize) -> usize {
        self.rivals(solver).max_by(|&a, &b| self.score(a).total_cmp(&self.score(b))).unwrap_or(solver)
    }

    pub fn lead(&self, solver: usize, rival: usize) -> Lead {
        let gains = self.points(solver).zip(self.points(rival)).map(|(ours, theirs)| ours - theirs);
        let gain = MeanEstimate::new(self.problems.iter().map(|problem| &problem.name).zip(gains));
        Lead {
            points: self.score(solver) - self.score(rival),
            error: gain.standard_error() * self.problems.len().max(1) as f64,
        }
    }

    pub fn has_top_score(&self, solver: usize) -> Check {
        let rank = self.rank(solver);
        let rival = self.best_rival(solver);
        let found = format!(
            "{:.1}, place {rank} of {}; {} has {:.1}",
            self.score(solver),
            self.solvers.len(),
            self.solvers[rival],
            self.score(rival)
        );
        Check::new(format!("{} has the highest score", self.solvers[solver]), found, rank == 1)
    }

    pub fn leads_clearly(&self, solver: usize) -> Check {
        let rival = self.best_rival(solver);
        let lead = self.lead(solver, rival);
        let found = format!("{lead} over {}", self.solvers[rival]);
        Check::new("its lead over the best other is clear", found, lead.exceeds(CLEAR_LEAD))
    }

    pub fn is_not_clearly_behind(&self, solver: usize) -> Check {
        let rival = self.best_rival(solver);
        let found = format!("{} over {}", self.lead(solver, rival), self.solvers[rival]);
        Check::new("it is not clearly behind the best other", found, !self.lead(rival, solver).exceeds(CLEAR_LEAD))
    }

    pub fn figure(&self) -> Figure {
        self.profile.figure(Some(MAX_TAU))
    }
}

/// The runs of these solvers, on the problems that all of them ran.
fn run_by_all(results: &Results, solvers: &[impl AsRef<str>]) -> Result<Results> {
    let solvers: Vec<String> = solvers.iter().map(|solver| solver.as_ref().to_owned()).collect();
    if let Some(absent) = solvers.iter().find(|solver| !results.solvers().contains(solver)) {
        return Err(unknown("solver", absent, results.solvers()));
    }
    let mut chosen = Results::with_solvers(solvers.clone());
    for problem in results.problems() {
        let runs: Option<Vec<_>> = solvers.iter().map(|solver| results.get(solver, problem)).collect();
        for run in runs.into_iter().flatten() {
            chosen.insert(run.clone());
        }
    }
    Ok(chosen)
}

/// Whether one solver beats another, as [`DEFINITION_OF_BEATS`] has it.
pub fn beats(results: &Results, solver: &str, rival: &str, measure: Measure) -> Result<Check> {
    let both = run_by_all(results, &[solver, rival])?;
    let selection = Selection { cost: measure.into(), ..Selection::default() };
    let HeadToHead { wins, losses, .. } = Comparison::new(&both, &selection)?.versus(0, 1);
    Ok(Check::new(format!("{solver} beats {rival}"), format!("{wins}–{losses}"), wins > losses))
}

/// Whether the first of each pair beats the second, in iterations and in evaluations of f.
pub fn beat_in_counts(results: &Results, pairs: &[(&str, &str)]) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for (solver, rival) in pairs {
        for measure in [Measure::Iterations, Measure::FunctionValues] {
            let check = beats(results, solver, rival, measure)?;
            checks.push(Check { what: format!("{} in {}", check.what, measure.name()), ..check });
        }
    }
    Ok(checks)
}

/// A row for each solver of fields that differ only in their measure. There is at least one field.
pub fn standings(scoreboards: &[Scoreboard]) -> ReportTable {
    let first = &scoreboards[0];
    let titles = scoreboards.iter().map(|scoreboard| format!("Score on {}", scoreboard.measure.name()));
    let row = |solver: usize| {
        let score = |scoreboard: &Scoreboard| Cell {
            text: format!("{:.1}", scoreboard.score(solver)),
            bold: scoreboard.rank(solver) == 1,
        };
        let solved = format!("{}/{}", first.solved(solver), first.problems.len());
        [first.solvers[solver].as_str().into(), solved.into()]
            .into_iter()
            .chain(scoreboards.iter().map(score))
            .collect()
    };
    ReportTable {
        header: ["Method".to_owned(), "Solved".to_owned()].into_iter().chain(titles).map(Cell::from).collect(),
        key_columns: 1,
        rows: (0..first.solvers.len()).map(row).collect(),
        ..ReportTable::default()
    }
}

#[cfg(test)]
mod tests {
    use optlab_report::ResultRow;

    use super::*;

    /// A and B on the problems of these names, with these iterations. 0 is a failure.
    fn scoreboard(costs: &[(&str, f64, f64)]) -> Scoreboard {
        let runs = costs.iter().zip(1..).flat_map(|(&(name, a, b), n)| {
            [("A", a), ("B", b)].map(|(solver, iterations)| ResultRow {
                solver: solver.into(),
                problem: ProblemKey::new(name, n, ""),
                status: if iterations > 0.0 { "converged" } else { "max_iterations" }.into(),
                iterations,
                ..ResultRow::default()
            })
        });
        Scoreboard::new(&runs.collect(), &["A", "B"], Measure::Iterations).unwrap()
    }

    #[test]
    fn a_score_is_the_area_under_the_profile() {
        let scoreboard = scoreboard(&[("p", 1.0, 4.0), ("q", 2.0, 1.0), ("r", 1.0, 0.0), ("s", 1.0, 100.0)]);
        assert!((scoreboard.score(0) - (100.0 + 75.0 + 100.0 + 100.0) / 4.0).abs() < 1e-12);
        assert!((scoreboard.score(1) - (50.0 + 100.0) / 4.0).abs() < 1e-12);
        assert_eq!([scoreboard.rank(0), scoreboard.rank(1), scoreboard.solved(1)], [1, 2, 3]);
    }

    #[test]
    fn more_sizes_of_the_same_problems_do_not_shrink_the_error() {
        // Differences of 50 and −25 have a mean of 12.5 and a standard error of 37.5.
        let once = [("p", 1.0, 4.0), ("q", 2.0, 1.0)];
        for lead in [scoreboard(&once).lead(0, 1), scoreboard(&once.repeat(10)).lead(0, 1)] {
            assert!((lead.points - 12.5).abs() < 1e-12 && (lead.error - 37.5).abs() < 1e-12, "{lead}");
        }
    }

    #[test]
    fn solvers_that_fail_everything_are_not_the_best() {
        let scoreboard = scoreboard(&[("p", 0.0, 0.0), ("q", 0.0, 0.0)]);
        assert!(!scoreboard.has_top_score(0).passed && !scoreboard.leads_clearly(0).passed);
    }
}
