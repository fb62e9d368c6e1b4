//! The paper on the rules NA, NG and NW, against their originals under two readings.

use optlab_base::Result;
use optlab_report::{Measure, ResultRow, Results, significant};

use crate::paper::{Evidence, Paper, Quick};
use crate::printed::{TABLES, counts};
use crate::scoreboard::{DEFINITION_OF_BEATS, DEFINITION_OF_SCORE, Scoreboard, beat_in_counts};
use crate::{Check, Claim, Document};

pub const PAPER: Paper = Paper {
    key: "rules-w",
    study: include_str!("../rules-w.toml"),
    method: "NA bb1",
    first_problem: None,
    notes: include_str!("../rules-w.md"),
    printed: Some(include_str!("../rules-w.csv")),
    terms: &[DEFINITION_OF_BEATS, DEFINITION_OF_SCORE],
    quick: Quick { max_n: usize::MAX, max_work: 5e8 },
    claims,
    tables_and_figures,
};

/// An Armijo, a Goldstein and a Wolfe rule.
type Rules = [&'static str; 3];

const FIXED: Rules = ["OA", "OG", "OW"];
const ESTIMATED: Rules = ["OA", "OG bb1", "OW bb1"];
const READINGS: [(&str, Rules); 2] = [("OG and OW with L = 1", FIXED), ("OG and OW with bb1", ESTIMATED)];
const BB1: Rules = ["NA bb1", "NG bb1", "NW bb1"];
const NORM: Rules = ["NA norm", "NG norm", "NW norm"];
const COUNTS: [Measure; 2] = [Measure::Iterations, Measure::FunctionValues];

fn new_and_original(originals: Rules) -> Vec<(&'static str, &'static str)> {
    [BB1, NORM].into_iter().flat_map(|new| new.into_iter().zip(originals)).collect()
}

/// A rule must also solve as many problems, or failing early would pay.
fn lower_totals(ours: &Results, originals: Rules, cost: fn(&ResultRow) -> f64) -> Vec<Check> {
    let total = |solver: &str| {
        let runs = ours.runs().iter().filter(|run| run.solver == solver);
        (runs.clone().map(cost).sum::<f64>(), runs.filter(|run| run.converged()).count())
    };
    let check = |(new, original)| {
        let (spent, solved) = total(new);
        let (other_spent, other_solved) = total(original);
        let found =
            format!("{}× the total; solves {solved} against {other_solved}", significant(spent / other_spent, 3));
        Check::new(format!("{new} costs less than {original}"), found, spent < other_spent && solved >= other_solved)
    };
    new_and_original(originals).into_iter().map(check).collect()
}

fn nw_is_best(results: &Results, originals: Rules) -> Result<Vec<Check>> {
    let check = |measure: Measure| {
        let check = Scoreboard::new(results, &[originals, BB1].concat(), measure)?
            .has_top_score(originals.len() + BB1.len() - 1);
        Ok(Check { what: format!("{} on {}", check.what, measure.name()), ..check })
    };
    COUNTS.into_iter().map(check).collect()
}

fn claims(evidence @ Evidence { ours, printed }: Evidence) -> Result<Vec<Claim>> {
    let mut beat = Claim::new(
        "Each new rule beats its original",
        "With `bb1` and with `norm`, each new rule beats its original, in iterations and in evaluations of f.",
    );
    let mut faster = Claim::new(
        "Each new rule takes less time in total",
        "Summed over all problems, failures included, each new rule costs less than its original, and it solves no fewer.",
    );
    let mut best = Claim::new(
        "NW is the best",
        "Among the three originals and the three new rules with `bb1`, NW has the highest score.",
    );
    for (reading, originals) in READINGS {
        beat = beat.on(reading, beat_in_counts(ours, &new_and_original(originals))?);
        faster = faster.on(format!("time, {reading}"), lower_totals(ours, originals, |run| run.seconds)).on(
            format!("{}, {reading}", Measure::Evaluations.name()),
            lower_totals(ours, originals, |run| run.f_evals + run.g_evals),
        );
        best = best.on(reading, nw_is_best(ours, originals)?);
    }
    let estimates: Vec<_> = BB1.into_iter().zip(NORM).collect();
    Ok(vec![
        beat.on(TABLES, beat_in_counts(printed, &new_and_original(FIXED))?),
        faster,
        best.on(TABLES, nw_is_best(printed, FIXED)?),
        Claim::new(
            "bb1 often beats norm",
            "Each new rule with `bb1` beats itself with `norm`, in iterations and in evaluations of f.",
        )
        .on("our runs", beat_in_counts(ours, &estimates)?)
        .on(TABLES, beat_in_counts(printed, &estimates)?),
        evidence.counts_agree(),
    ])
}

fn tables_and_figures(evidence @ Evidence { ours, .. }: Evidence, out: &mut Document) -> Result<()> {
    evidence.side_by_side(&[&FIXED, &ESTIMATED[1..], &BB1, &NORM], "iterations/evaluations of f", counts, out);
    for ((reading, originals), name) in READINGS.into_iter().zip(["fixed", "bb1"]) {
        let scoreboard = |measure| Scoreboard::new(ours, &[originals, BB1].concat(), measure);
        let scoreboards = COUNTS.into_iter().chain([Measure::Time]).map(scoreboard).collect::<Result<Vec<_>>>()?;
        out.comparison(&format!("The six rules, {reading}"), name, &scoreboards);
    }
    Ok(())
}
