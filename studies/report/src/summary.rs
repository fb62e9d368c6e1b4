//! "Is it any good?", in one paragraph.

use crate::prose::{counted, listed, significant};
use crate::verdict::Judgement;
use crate::{Comparison, HeadToHead, ProblemKey};

/// Problems named for a solver's greatest gains, and for its greatest losses.
const NAMED: usize = 2;

impl Comparison<'_> {
    /// One solver against each of the others: what it solved, its geometric-mean cost, and where it wins and loses.
    pub fn summary(&self, solver: usize) -> String {
        let solved = self.solved();
        let rivals = || (0..self.solvers.len()).filter(|&rival| rival != solver);
        let mut text = format!(
            "{} solved {} of {}",
            self.solvers[solver],
            solved[solver],
            counted(self.by_problem.len(), "problem")
        );
        if self.solvers.len() > 1 {
            text += &format!(
                "; {}",
                listed(rivals().map(|rival| format!("{} solved {}", self.solvers[rival], solved[rival])))
            );
        }
        text += ".";
        for rival in rivals() {
            text += &self.against(self.solvers[rival], &self.judge(solver, rival));
        }
        text
    }

    fn against(&self, rival: &str, Judgement { versus, verdict, .. }: &Judgement) -> String {
        let HeadToHead { wins, ties, losses, .. } = versus;
        let mut text = format!(" Against {rival} it wins {wins}, ties {ties} and loses {losses}");
        if let Some(ratio) = versus.ratio() {
            let interval = versus.interval().map_or_else(String::new, |(low, high)| {
                format!(", 95% interval {} to {}", significant(low, 3), significant(high, 3))
            });
            let ratio = significant(ratio, 3);
            let cost = self.cost.description();
            let both = versus.ratios.len();
            text += &format!(
                ", and on the {both} that both solved it takes {ratio}× the {cost} (geometric mean{interval})"
            );
        }

        let mut ranked = versus.ratios.clone();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let named = |(problem, ratio): &(&ProblemKey, f64)| format!("{problem} at {}×", significant(*ratio, 2));
        let places = [
            ("it does best on", listed(ranked.iter().filter(|(_, ratio)| *ratio < 1.0).take(NAMED).map(named))),
            ("it does worst on", listed(ranked.iter().rev().filter(|(_, ratio)| *ratio > 1.0).take(NAMED).map(named))),
            ("it alone solves", some_of(&versus.only_solver)),
            ("it alone fails", some_of(&versus.only_baseline)),
        ];
        for (lead, problems) in places.iter().filter(|(_, problems)| !problems.is_empty()) {
            text += &format!("; {lead} {problems}");
        }
        format!("{text}. The verdict is {}.", verdict.name())
    }
}

fn some_of(problems: &[&ProblemKey]) -> String {
    let more = (problems.len() > NAMED).then(|| format!("{} more", problems.len() - NAMED));
    listed(problems.iter().take(NAMED).map(ToString::to_string).chain(more))
}
