//! Every solver against one baseline, best first. Each command that compares solvers prints this.

use serde_json::{Value, json};

use crate::comparison::log_failure_penalty;
use crate::head_to_head::mean_and_squares;
use crate::prose::significant;
use crate::{Cell, Comparison, ProfileKind, ReportTable};

const NOTHING: &str = "–";

#[derive(Clone, Debug, PartialEq)]
pub struct Standing<'a> {
    /// An index into [`Comparison::solvers`].
    pub solver: usize,
    /// How many problems it solved in its plain runs.
    pub solved: usize,
    pub versus: crate::HeadToHead<'a>,
    /// See [`Comparison::mark_control`].
    pub is_control: bool,
}

impl<'a> Comparison<'a> {
    /// Marks a solver as a control: it is there only to show which part of another method makes the difference.
    pub fn mark_control(&mut self, solver: usize) {
        self.controls.push(solver);
    }

    pub fn is_control(&self, solver: usize) -> bool {
        self.controls.contains(&solver)
    }

    /// Each solver's mean log cost, over the problems that any solver solved. A failed or missing run gets a penalty
    /// cost; otherwise a solver would gain by giving up on hard problems.
    pub fn scores(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.solvers.len()];
        let mut problems = 0.0f64;
        for group in &self.by_problem {
            let Some(failure) = log_failure_penalty(group.runs()) else { continue };
            for (solver, sum) in sums.iter_mut().enumerate() {
                *sum += mean_and_squares(group.log_costs(solver, failure)).0;
            }
            problems += 1.0;
        }
        sums.into_iter().map(|sum| sum / problems.max(1.0)).collect()
    }

    /// In the order of [`Comparison::scores`].
    pub fn leaderboard(&self, baseline: usize) -> Vec<Standing<'a>> {
        let standing = |(solver, solved)| Standing {
            solver,
            solved,
            versus: self.versus(solver, baseline),
            is_control: self.is_control(solver),
        };
        let mut standings: Vec<_> = self.solved().into_iter().enumerate().map(standing).collect();
        let scores = self.scores();
        standings.sort_by(|a, b| scores[a.solver].total_cmp(&scores[b.solver]));
        standings
    }

    pub fn leaderboard_json(&self, baseline: usize) -> Value {
        let entry = |Standing { solver, solved, versus, is_control }| {
            let mut entry = json!({
                "solver": self.solvers[solver],
                "solved": solved,
                "ratio": versus.ratio(),
                "interval": if solver == baseline { Some((1.0, 1.0)) } else { versus.interval() },
                "wins": versus.wins,
                "ties": versus.ties,
                "losses": versus.losses,
            });
            if is_control {
                entry["control"] = true.into();
            }
            entry
        };
        self.leaderboard(baseline).into_iter().map(entry).collect()
    }

    /// The leaderboard as a table, with each solver's profile at a few points.
    pub fn overview(&self, kind: ProfileKind, baseline: usize) -> ReportTable {
        let profile = self.plain_profile(kind);
        let cost = self.cost.description();
        let (titles, points, meaning) = match kind {
            ProfileKind::Performance => {
                (["τ = 1", "τ = 2", "τ = 4"], [1.0, 2.0, 4.0], format!("τ times the best solver's {cost}"))
            }
            ProfileKind::Data => (
                ["κ = 1", "κ = 10", "κ = 100"],
                [1.0, 10.0, 100.0],
                format!("κ(n + 1) {cost}, on the scale of Moré and Wild's data profiles"),
            ),
        };
        let rivalry = if self.solvers.len() > 1 { vec!["Ratio", "Interval", "Win/tie/loss"] } else { Vec::new() };
        let header = ["Solver", "Solved"].into_iter().chain(titles).chain(rivalry).map(Cell::from).collect();
        let rows = self.leaderboard(baseline).into_iter().map(|Standing { solver, solved, versus, is_control }| {
            let name = self.solvers[solver];
            let mark = if is_control && !name.contains("control") { " (control)" } else { "" };
            let mut cells = vec![format!("{name}{mark}"), format!("{solved}/{}", profile.problems)];
            cells.extend(points.map(|at| format!("{:.1}%", 100.0 * profile.fraction(solver, at))));
            let rival = if solver == baseline { None } else { Some(&versus) };
            let interval = rival.and_then(|versus| versus.interval());
            let against = [
                versus.ratio().map(|ratio| significant(ratio, 3)),
                interval.map(|(low, high)| format!("{}–{}", significant(low, 3), significant(high, 3))),
                rival.map(|versus| versus.score()),
            ];
            cells.extend(against.map(|cell| cell.unwrap_or_else(|| NOTHING.into())));
            cells.into_iter().map(Cell::from).collect()
        });
        let mut caption = format!("Percentages: the problems solved within {meaning}.");
        if self.solvers.len() > 1 {
            caption += &self.how_to_read(baseline);
        }
        caption += &format!(" {}", self.conditions());
        ReportTable { caption, header, key_columns: 1, rows: rows.collect(), footer: Vec::new() }
    }

    fn how_to_read(&self, baseline: usize) -> String {
        let together = match self.solvers.len() - 1 {
            1 => String::new(),
            comparisons => format!(", widened for {comparisons} comparisons"),
        };
        let wins = match self.replicates() {
            1 => "Wins are of single runs, so some may be rounding noise.".into(),
            count => format!(
                "Ratios and wins use {count} replicates, and a difference within their noise is a tie; the rest is of the plain runs. \
                 A ratio includes each problem on which both converged in any replicate."
            ),
        };
        format!(
            " Ratio: the geometric mean against {} where both converged, with its 95% interval{together}. \
             The best is first, with a price on failures. {wins}",
            self.solvers[baseline]
        )
    }
}
