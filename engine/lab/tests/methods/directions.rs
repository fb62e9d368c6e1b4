//! What each paper proves about its direction, and closed forms.

use optlab_sessions::Status;
use proptest::prelude::*;

use crate::harness::{RULES, Step, TestProblem, dot, minus, norm, solver};
use crate::step_rules::{seeded, varied_problem};

const FORMULAS: [&str; 15] =
    ["fr", "pr", "pr+", "hs", "hs+", "dy", "cd", "ls", "dl", "dl+", "mdl", "mdl+", "hz", "dpr", "dls"];

fn any_rule() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&RULES[..])
}

/// Each step after the first that was not a restart, with its k and the step before it.
fn formula_steps(steps: &[Step]) -> impl Iterator<Item = (usize, &Step, &Step)> {
    (1..steps.len()).map(|k| (k, &steps[k], &steps[k - 1])).filter(|(_, step, _)| !step.restarted)
}

/// How far rounding can move gᵀd, where d has a term βd₁ that may cancel.
fn slope_error(step: &Step, last: &Step, beta: f64) -> f64 {
    let g = norm(&step.from.g);
    g * (step.blur + 64.0 * f64::EPSILON * (g + norm(&step.d) + beta.abs() * norm(&last.d)))
}

/// γ̂ as the paper's table prints it.
fn gamma_hat(psi: usize, beta: f64, g: &[f64], d1: &[f64]) -> f64 {
    let gd = dot(g, d1);
    let scale = norm(g) * norm(d1);
    let q = [
        (beta * gd).abs() / scale,
        beta * gd / scale,
        (beta * gd).abs(),
        beta * gd,
        gd.abs() / scale,
        gd / scale,
        gd.abs(),
        gd,
    ];
    match psi {
        0 => 1.0,
        _ if psi % 2 == 1 => 1.0 - 0.8 * q[(psi - 1) / 2],
        _ => 1.0 + 0.8 * q[(psi - 1) / 2],
    }
}

#[test]
fn g3tcg_has_slope_minus_gamma_g_squared_for_every_psi() {
    for psi in 0..=16 {
        let checked = std::cell::Cell::new(0);
        let cases = (varied_problem(), any_rule(), prop::sample::select(&FORMULAS[..]), "[gy]");
        seeded(24, psi as u8, cases, |(problem, rule, formula, p)| {
            let ran = solver(format!("g3tcg psi={psi} formula={formula} p={p} search={rule}"))
                .max_iter(12)
                .run(&problem.build());
            assert!(ran.outcome.guarantees.iter().all(|promise| promise.first_violation.is_none()), "{}", ran.case);
            for (k, step, last) in formula_steps(&ran.steps()) {
                let g = &step.from.g;
                let beta = ran.series("beta", k);
                let gamma = ran.series("gamma", k);
                let error = (dot(g, &step.d) + gamma * dot(g, g)).abs();
                assert!(error <= slope_error(step, last, beta), "k = {k}: off by {error:e}; {}", ran.case);
                let expected = gamma_hat(psi, beta, g, &last.d).clamp(0.1, 100.0);
                let blur = (1.0 + beta.abs()) * (norm(g) + 2.0 / norm(&last.d)) * last.blur;
                assert!(
                    (gamma - expected).abs() <= 1e-12 + 8.0 * blur,
                    "k = {k}: γ = {gamma}, not {expected}; {}",
                    ran.case
                );
                checked.set(checked.get() + 1);
            }
        });
        assert!(checked.get() > 100, "ψ = {psi}: too little was checked");
    }
}

#[test]
fn ntmg_is_downhill_and_bounded() {
    let checked = std::cell::Cell::new(0);
    let formula = prop::sample::select(&["upper", "fr", "pr", "hs"][..]);
    let cases = (varied_problem(), any_rule(), formula, 2..=3, 0.01..5.0, 0.01..5.0, any::<bool>());
    seeded(200, 0, cases, |(problem, rule, formula, terms, delta1, delta2, adaptive): (_, _, _, _, f64, f64, _)| {
        let delta2 = if terms == 3 { delta2 } else { 3.0 };
        let words = format!(
            "ntmg search={rule} formula={formula} terms={terms} delta1={delta1} delta2={delta2} adaptive={adaptive}"
        );
        let ran = solver(words).max_iter(12).run(&problem.build());
        for (k, step, last) in formula_steps(&ran.steps()) {
            let g = &step.from.g;
            let c = (1.0 + delta1) / (2.0 + delta1) * (1.0 + delta2) / (2.0 + delta2);
            assert!(dot(g, &step.d) <= -c * dot(g, g) + slope_error(step, last, 0.0), "k = {k}: {}", ran.case);
            assert!(
                norm(&step.d) <= (1.0 + 1.0 / delta1 + 1.0 / delta2) * norm(g) + step.blur,
                "k = {k}: {}",
                ran.case
            );
            checked.set(checked.get() + 1);
        }
    });
    assert!(checked.get() > 1000);
}

#[test]
fn cg_descent_keeps_seven_eighths_of_the_steepest_slope() {
    let checked = std::cell::Cell::new(0);
    seeded(100, 0, (varied_problem(), any_rule()), |(problem, rule)| {
        let ran = solver(format!("cg-descent search={rule}")).max_iter(12).run(&problem.build());
        for (k, step, last) in formula_steps(&ran.steps()) {
            let g = &step.from.g;
            let error = slope_error(step, last, ran.series("beta", k));
            assert!(dot(g, &step.d) <= -0.875 * dot(g, g) + error, "k = {k}: {}", ran.case);
            checked.set(checked.get() + 1);
        }
    });
    assert!(checked.get() > 500);
}

#[test]
fn mdl_meets_its_conjugacy_condition_and_mdl_plus_is_not_negative() {
    let checked = std::cell::Cell::new(0);
    seeded(100, 0, (varied_problem(), 0.0..2.0), |(problem, t): (_, f64)| {
        let ran = solver(format!("mdl formula=mdl t={t}")).max_iter(12).run(&problem.build());
        for (k, step, last) in formula_steps(&ran.steps()) {
            let y = minus(&step.from.g, &last.from.g);
            let g1 = &last.from.g;
            let error = dot(&step.d, &y) + t * last.alpha * dot(g1, &last.d);
            let rounding = norm(&y) * slope_error(step, last, ran.series("beta", k)) / norm(&step.from.g);
            assert!(
                error.abs() <= rounding + t * last.alpha * norm(g1) * last.blur,
                "k = {k}: {error:e}; {}",
                ran.case
            );
            checked.set(checked.get() + 1);
        }
        let ran = solver(format!("mdl t={t}")).max_iter(12).run(&problem.build());
        assert!(formula_steps(&ran.steps()).all(|(k, ..)| ran.series("beta", k) >= 0.0), "{}", ran.case);
    });
    assert!(checked.get() > 500);
}

/// Hv by the definition of the BFGS update, H = (I − ρsyᵀ)H₁(I − ρysᵀ) + ρssᵀ, from γI.
fn bfgs_times(pairs: &[(Vec<f64>, Vec<f64>)], gamma: f64, v: &[f64]) -> Vec<f64> {
    let Some(((s, y), older)) = pairs.split_last() else { return v.iter().map(|v| gamma * v).collect() };
    let rho = 1.0 / dot(s, y);
    let sv = dot(s, v);
    let inner = bfgs_times(older, gamma, &v.iter().zip(y).map(|(v, y)| v - rho * sv * y).collect::<Vec<_>>());
    inner.iter().zip(s).map(|(h, s)| h - rho * dot(y, &inner) * s + rho * sv * s).collect()
}

#[test]
fn lbfgs_applies_the_last_pairs_since_a_restart() {
    for (memory, restart_at) in [(1, 99), (3, 99), (10, 99), (3, 6)] {
        let ran = solver(format!("lbfgs memory={memory} restart=k=={restart_at}"))
            .max_iter(15)
            .run(&TestProblem::named("mgh14"));
        let steps = ran.steps();
        assert_eq!((steps.len(), ran.outcome.restarts), (15, u64::from(restart_at < 15)));
        let pairs: Vec<_> =
            steps.iter().map(|step| (minus(&step.to.x, &step.from.x), minus(&step.to.g, &step.from.g))).collect();
        for (k, step, _) in formula_steps(&steps) {
            let oldest = k.saturating_sub(memory).max(if k > restart_at { restart_at } else { 0 });
            let (s, y) = &pairs[k - 1];
            let expected = bfgs_times(&pairs[oldest..k], dot(s, y) / dot(y, y), &step.from.g);
            let error: Vec<_> = step.d.iter().zip(&expected).map(|(d, hg)| d + hg).collect();
            assert!(norm(&error) <= 1e-7 * norm(&expected), "k = {k}: {}", ran.case);
        }
    }
}

#[test]
fn with_exact_steps_on_a_quadratic_the_formulas_agree_and_end_within_n() {
    let problem = TestProblem::typed("sum(i = 1..n, i*x[i]^2 - x[i]) + sum(i = 2..n, x[i]*x[i-1])", &[1.0; 6]);
    let path = |words: String| {
        let ran = solver(words + " search=exact").run(&problem);
        assert_eq!((ran.outcome.status, ran.outcome.iterations), (Status::Converged, 6), "{}", ran.case);
        ran.steps()
    };
    let expected = path("cg formula=fr".into());
    // MDL's extra term has g₁ᵀs, which an exact step does not remove.
    let formulas = FORMULAS.iter().filter(|name| !name.starts_with("mdl")).map(|name| format!("cg formula={name}"));
    for words in formulas.chain(["lbfgs", "cg-descent", "g3tcg", "mdl t=0"].map(String::from)) {
        for (ours, theirs) in path(words.clone()).iter().zip(&expected) {
            assert!(norm(&minus(&ours.to.x, &theirs.to.x)) < 1e-8, "{words}");
        }
    }
}

#[test]
fn a_typed_direction_is_the_same_method_as_its_formula() {
    let [named, typed] =
        ["cg formula=pr", "cg direction=-g+pr*d1"].map(|words| solver(words).run(&TestProblem::named("mgh01")));
    assert_eq!(named.outcome.status, Status::Converged);
    assert_eq!((named.x, named.outcome.f_evals), (typed.x, typed.outcome.f_evals));
}

#[test]
fn cg_descent_without_its_restarts_has_the_papers_beta() {
    let run = |words| solver(words).max_iter(12).run(&TestProblem::named("mgh14"));
    let ours = run("cg-descent cycle=inf powell=inf");
    let typed = run("cg formula=max(hz,-1/(norm(d1)*min(0.01,norm(g1)))) search=hager-zhang");
    assert!(ours.outcome.restarts == 0 && norm(&minus(&ours.x, &typed.x)) < 1e-8, "{}", ours.case);
    assert_eq!(run("cg-descent cycle=1 powell=inf").outcome.restarts, 2);
    assert!(run("cg-descent cycle=inf powell=0.2").outcome.restarts > 0);
}
