//! Shi and Shen's paper: their rule, with two values of μ and three estimates of L, against Armijo's.

use optlab_base::Result;
use optlab_report::{MeanEstimate, Measure, ProblemKey, ResultRow, Results, significant};

use crate::paper::{Evidence, Paper, Quick};
use crate::printed::{TABLES, counts};
use crate::scoreboard::{DEFINITION_OF_BEATS, DEFINITION_OF_SCORE, Scoreboard, beat_in_counts};
use crate::{Check, Claim, Document};

pub const PAPER: Paper = Paper {
    key: "armijo-mu",
    study: include_str!("../armijo-mu.toml"),
    method: "bb1",
    first_problem: None,
    notes: include_str!("../armijo-mu.md"),
    printed: Some(include_str!("../armijo-mu.csv")),
    terms: &[DEFINITION_OF_BEATS, DEFINITION_OF_SCORE],
    quick: Quick { max_n: usize::MAX, max_work: 5e9 },
    claims,
    tables_and_figures,
};

const ORIGINAL: &str = "Armijo";
const LOW_MU: [&str; 3] = ["norm mu=1", "bb1 mu=1", "bb2 mu=1"];
const HIGH_MU: [&str; 3] = ["norm mu=1.5", "bb1 mu=1.5", "bb2 mu=1.5"];
/// The paper's Tables 3 and 4 start at this n.
const LARGE: u64 = 1000;
/// The cost of a failure: the paper's limit on evaluations.
const MAX_EVALS: f64 = 10_000.0;

/// Whether a rule's evaluations, relative to Armijo's, are fewer on the large problems than on the small.
fn gains_with_size(results: &Results, solver: &str) -> Check {
    let charge = |run: &ResultRow| if run.converged() { run.f_evals } else { MAX_EVALS };
    let ratio = |problem: &ProblemKey| {
        let (new, old) = (results.get(solver, problem)?, results.get(ORIGINAL, problem)?);
        (new.converged() || old.converged()).then(|| charge(new) / charge(old))
    };
    let [small, large] = [false, true].map(|is_large| {
        let problems = results.problems().iter().filter(|problem| (problem.n >= LARGE) == is_large);
        problems.filter_map(|problem| Some((problem, ratio(problem)?))).collect::<Vec<_>>()
    });
    let geometric_mean = |ratios: &[(&ProblemKey, f64)]| {
        MeanEstimate::new(ratios.iter().map(|&(problem, ratio)| (&problem.name, libm::log(ratio))))
            .mean()
            .map(libm::exp)
    };
    let describe = |ratios: &[(&ProblemKey, f64)]| match geometric_mean(ratios) {
        Some(mean) => format!("{} on {}", significant(mean, 2), ratios.len()),
        None => "none of the".to_owned(),
    };
    let gains = geometric_mean(&small).zip(geometric_mean(&large)).is_some_and(|(small, large)| large < small.min(1.0));
    Check::new(format!("{solver} gains more"), format!("{} small, {} large", describe(&small), describe(&large)), gains)
}

fn claims(evidence @ Evidence { ours, printed }: Evidence) -> Result<Vec<Claim>> {
    let on_both = |claim: Claim, checks: &dyn Fn(&Results) -> Result<Vec<Check>>| -> Result<Claim> {
        Ok(claim.on("our runs", checks(ours)?).on(TABLES, checks(printed)?))
    };
    let new = [LOW_MU, HIGH_MU].concat();
    let against_original: Vec<_> = new.iter().map(|&solver| (solver, ORIGINAL)).collect();
    let against_low_mu: Vec<_> = HIGH_MU.into_iter().zip(LOW_MU).collect();
    Ok(vec![
        on_both(
            Claim::new(
                "The new rule often needs fewer iterations and evaluations",
                "Each of its six settings beats Armijo's rule, in iterations and in evaluations of f.",
            ),
            &|results| beat_in_counts(results, &against_original),
        )?,
        on_both(
            Claim::new(
                "Its gain grows with n",
                "For each setting, the geometric mean of its evaluations of f over Armijo's is below 1 on the problems with \
                 n ≥ 1000, and lower there than on the smaller ones. A failure is charged 10,000 evaluations, and a problem \
                 that both fail is left out.",
            ),
            &|results| Ok(new.iter().map(|solver| gains_with_size(results, solver)).collect()),
        )?,
        on_both(
            Claim::new(
                "μ = 1.5 needs fewer than μ = 1",
                "With each estimate of L, μ = 1.5 beats μ = 1, in iterations and in evaluations of f.",
            ),
            &|results| beat_in_counts(results, &against_low_mu),
        )?,
        evidence.counts_agree(),
    ])
}

fn tables_and_figures(evidence @ Evidence { ours, .. }: Evidence, out: &mut Document) -> Result<()> {
    let [low, high] = [LOW_MU, HIGH_MU].map(|new| [&[ORIGINAL][..], &new].concat());
    evidence.side_by_side(&[&low, &high], "iterations/evaluations of f", counts, out);
    let scoreboards =
        [Measure::Iterations, Measure::FunctionValues].map(|measure| Scoreboard::new(ours, ours.solvers(), measure));
    out.comparison("All seven rules", "rules", &scoreboards.into_iter().collect::<Result<Vec<_>>>()?);
    Ok(())
}
