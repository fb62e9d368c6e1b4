//! The MDL+ paper: MDL+ against DL and HS, and the choice of t.

use optlab_base::Result;
use optlab_report::{Measure, Results, significant};

use crate::paper::{Evidence, Paper, Quick};
use crate::scoreboard::{DEFINITION_OF_SCORE, Scoreboard};
use crate::{Check, Claim, Document};

pub const PAPER: Paper = Paper {
    key: "mdl",
    study: include_str!("../mdl.toml"),
    method: "MDL+",
    first_problem: Some("andrei/extended-rosenbrock"),
    notes: include_str!("../mdl.md"),
    printed: None,
    terms: &[DEFINITION_OF_SCORE],
    quick: Quick { max_n: 3000, max_work: 1e9 },
    claims,
    tables_and_figures,
};

const MEASURES: [Measure; 3] = [Measure::Evaluations, Measure::Iterations, Measure::Time];
const RIVALS: [&str; 3] = ["MDL+ t=0.05", "DL", "HS"];
/// MDL+ with t = 0.05 is the first solver of every field.
const MDL: usize = 0;
const HS: usize = 2;
/// From this τ on, the paper has MDL+ lead on iterations.
const CROSSING: f64 = 1.3;

fn rivals(ours: &Results, measure: Measure) -> Result<Scoreboard> {
    Scoreboard::without_unsolved(ours, &RIVALS, measure)
}

fn every_t(ours: &Results, measure: Measure) -> Result<Scoreboard> {
    let mut solvers: Vec<_> = ours.solvers().iter().filter(|solver| solver.starts_with("MDL+")).collect();
    solvers.sort_by_key(|solver| *solver != RIVALS[MDL]);
    Scoreboard::without_unsolved(ours, &solvers, measure)
}

fn heights(scoreboard: &Scoreboard, tau: f64) -> String {
    let height = |(at, solver)| format!("{solver} {:.1}%", 100.0 * scoreboard.profile.fraction(at, tau));
    scoreboard.solvers.iter().enumerate().map(height).collect::<Vec<_>>().join(", ")
}

/// Whether the profile of MDL+ is nowhere below another from this τ on, and somewhere above all.
fn is_on_top(scoreboard: &Scoreboard, from: f64) -> Check {
    let corners = scoreboard.profile.curves.iter().flat_map(|curve| &curve.points).map(|&(tau, _)| tau.max(from));
    let margin = |tau: f64| {
        let highest = scoreboard.rivals(MDL).map(|rival| scoreboard.profile.fraction(rival, tau)).fold(0.0, f64::max);
        scoreboard.profile.fraction(MDL, tau) - highest
    };
    let worst = corners.clone().min_by(|&a, &b| margin(a).total_cmp(&margin(b))).unwrap_or(from);
    Check::new(
        format!("MDL+ is on top at every τ ≥ {from}"),
        format!("at its worst, τ = {}: {}", significant(worst, 3), heights(scoreboard, worst)),
        margin(worst) >= 0.0 && corners.map(margin).any(|margin| margin > 0.0),
    )
}

fn claims(Evidence { ours, .. }: Evidence) -> Result<Vec<Claim>> {
    let curves_cross = |measure| {
        let scoreboard = rivals(ours, measure)?;
        let hs_leads = scoreboard
            .rivals(HS)
            .all(|rival| scoreboard.profile.fraction(HS, 1.0) > scoreboard.profile.fraction(rival, 1.0));
        Ok(vec![
            Check::new("HS is on top at τ = 1", heights(&scoreboard, 1.0), hs_leads),
            is_on_top(&scoreboard, CROSSING),
        ])
    };
    let leads_everywhere = |measure| {
        rivals(ours, measure).map(|scoreboard| vec![scoreboard.has_top_score(MDL), is_on_top(&scoreboard, 1.0)])
    };
    let leads = |measure| {
        rivals(ours, measure).map(|scoreboard| vec![scoreboard.has_top_score(MDL), scoreboard.leads_clearly(MDL)])
    };
    let best_t = |measure| {
        every_t(ours, measure)
            .map(|scoreboard| vec![scoreboard.has_top_score(MDL), scoreboard.is_not_clearly_behind(MDL)])
    };
    let scoreboard = rivals(ours, Measure::Iterations)?;
    let solves_more = scoreboard.rivals(MDL).map(|rival| {
        let (solved, others) = (scoreboard.solved(MDL), scoreboard.solved(rival));
        Check::new(
            format!("it solves more than {}", RIVALS[rival]),
            format!("{solved} against {others}"),
            solved > others,
        )
    });
    Ok(vec![
        Claim::new(
            "On iterations HS leads at τ = 1, and MDL+ from τ = 1.3",
            "The profile of HS starts highest. From τ = 1.3 that of MDL+ is nowhere below another, and somewhere above both.",
        )
        .on_each(&[Measure::Iterations], curves_cross)?,
        Claim::new(
            "MDL+ leads on evaluations at every τ",
            "It has the highest score, and its profile is nowhere below another.",
        )
        .on_each(&[Measure::Evaluations], leads_everywhere)?,
        Claim::new("MDL+ leads on time", "It has the highest score, and its lead is clear.")
            .on_each(&[Measure::Time, Measure::Evaluations], leads)?,
        Claim::new("MDL+ solves the most problems", "It converges on more instances than DL, and than HS.")
            .on("our runs", solves_more.collect()),
        Claim::new("t = 0.05 is best", "Among the values of t it has the highest score, and is not clearly behind.")
            .on_each(&MEASURES, best_t)?,
    ])
}

fn tables_and_figures(Evidence { ours, .. }: Evidence, out: &mut Document) -> Result<()> {
    let scoreboards = |scoreboard: fn(&Results, Measure) -> Result<Scoreboard>| -> Result<Vec<Scoreboard>> {
        MEASURES.iter().map(|&measure| scoreboard(ours, measure)).collect()
    };
    out.comparison("MDL+ against DL and HS", "rivals", &scoreboards(rivals)?);
    out.comparison("The choice of t", "t", &scoreboards(every_t)?);
    Ok(())
}
