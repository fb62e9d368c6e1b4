//! Sun and Liu's paper: eight memory gradient methods against FR, PR and HS.

use optlab_base::Result;
use optlab_report::{Measure, ResultRow, Results, significant};

use crate::paper::{Evidence, Paper, Quick};
use crate::printed::TABLES;
use crate::scoreboard::{DEFINITION_OF_BEATS, DEFINITION_OF_SCORE, Scoreboard, beats, standings};
use crate::{Check, Claim, Document};

pub const PAPER: Paper = Paper {
    key: "ntmg",
    study: include_str!("../ntmg.toml"),
    method: "NTMG",
    first_problem: None,
    notes: include_str!("../ntmg.md"),
    printed: Some(include_str!("../ntmg.csv")),
    terms: &[DEFINITION_OF_BEATS, DEFINITION_OF_SCORE],
    quick: Quick { max_n: usize::MAX, max_work: 1e9 },
    claims,
    tables_and_figures,
};

const MEASURES: [Measure; 2] = [Measure::Time, Measure::Evaluations];
const THREE_TERM: [&str; 4] = ["NTMG", "NTFR", "NTPR", "NTHS"];
const TWO_TERM: [&str; 4] = ["NCG", "NFR", "NPR", "NHS"];
const CLASSICAL: [&str; 3] = ["FR", "PR", "HS"];
/// Every problem has the minimum 0, and a run that converges above this is not near it.
const FAR_FROM_MINIMUM: f64 = 1.0;

fn new_beat_classical(results: &Results, measure: Measure) -> Result<Vec<Check>> {
    let new = THREE_TERM.into_iter().chain(TWO_TERM);
    new.flat_map(|solver| CLASSICAL.map(|rival| beats(results, solver, rival, measure))).collect()
}

fn claims(evidence @ Evidence { ours, printed }: Evidence) -> Result<Vec<Claim>> {
    let criterion =
        "Each of the eight new methods beats each of the three, over the three problems at both tolerances.";
    let faster = Claim::new("The new methods beat FR, PR and HS in time", criterion)
        .on_each(&MEASURES, |measure| new_beat_classical(ours, measure))?
        .on(TABLES, new_beat_classical(printed, Measure::Time)?);
    Ok(vec![faster, evidence.counts_agree()])
}

fn tables_and_figures(evidence @ Evidence { ours, .. }: Evidence, out: &mut Document) -> Result<()> {
    let show = |run: &ResultRow| format!("{} / {} / {:.1e}", run.iterations, significant(run.seconds, 2), run.f);
    evidence.side_by_side(&[&THREE_TERM, &TWO_TERM, &CLASSICAL], "iterations / seconds / final f", show, out);

    let far_from_minimum = ours.runs().iter().filter(|run| run.converged() && run.f > FAR_FROM_MINIMUM).map(|run| {
        let printed = evidence.printed.get(&run.solver, &run.problem);
        let printed = printed.map_or(String::new(), |printed| format!("; the paper prints {:.4e}", printed.f));
        format!("{} on {}: f = {}{printed}", run.solver, run.problem.name, significant(run.f, 5))
    });
    let far_from_minimum: Vec<String> = far_from_minimum.collect();
    if !far_from_minimum.is_empty() {
        out.text("These runs pass the gradient test far from the minimum 0:");
        out.list(&far_from_minimum);
    }

    let scoreboards = |solvers: &[&str]| -> Result<Vec<Scoreboard>> {
        MEASURES.iter().map(|&measure| Scoreboard::new(ours, solvers, measure)).collect()
    };
    out.text("### All eleven methods");
    out.table(&standings(&scoreboards(&[&THREE_TERM[..], &TWO_TERM, &CLASSICAL].concat())?));
    out.comparison("NTMG against FR, PR and HS", "ntmg", &scoreboards(&[&THREE_TERM[..1], &CLASSICAL].concat())?);
    Ok(())
}
