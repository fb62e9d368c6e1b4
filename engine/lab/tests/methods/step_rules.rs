//! Each step rule against its inequalities, restated here from the papers.

use std::cell::Cell;
use std::fmt::Debug;

use optlab_sessions::Status;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::harness::{DIRECTIONS, RULES, Ran, TestProblem, dot, minus, norm, solver};

pub fn seeded<S: Strategy<Value: Debug>>(cases: u32, seed: u8, strategy: S, check: impl Fn(S::Value)) {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
    let checked = runner.run(&strategy, |case| {
        check(case);
        Ok(())
    });
    checked.unwrap();
}

#[derive(Debug)]
pub struct Varied {
    objective: String,
    start: [f64; 4],
}

impl Varied {
    pub fn build(&self) -> TestProblem {
        TestProblem::typed(&self.objective, &self.start)
    }
}

/// Convex or not, with or without a domain, at a scale between 1e-2 and 1e2.
pub fn varied_problem() -> impl Strategy<Value = Varied> {
    const SHAPES: [&str; 5] = [
        "sum(i = 1..n-1, 10*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2)",
        "sum(i = 1..n, i^2*x[i]^2) + x[1]*x[4]",
        "sum(i = 1..n, exp(i*x[i]/2) - i*x[i])",
        "sum(i = 1..n, x[i]^2/i + sin(3*x[i])) + cos(x[1]*x[2])",
        "sum(i = 1..n, i*x[i] - log(x[i] + 3))",
    ];
    (prop::sample::select(&SHAPES[..]), -2.0..2.0, prop::array::uniform4(-2.0..2.0))
        .prop_map(|(shape, scale, start): (_, f64, _)| Varied { objective: format!("10^({scale})*({shape})"), start })
}

/// A step in the papers' letters.
#[derive(Clone, Copy, Debug)]
struct Letters {
    alpha: f64,
    decrease: f64,
    f: f64,
    m: f64,
    m_alpha: f64,
    d: f64,
    l: f64,
    sigma: f64,
    c: f64,
}

/// The margins of a rule's inequalities in f and in the slope. It accepts where none is negative.
fn margins(rule: &str, step: Letters) -> (Vec<f64>, Vec<f64>) {
    let Letters { alpha, decrease, f, m, m_alpha, d, l, sigma, c } = step;
    let armijo = decrease + sigma * alpha * m;
    let w = decrease - sigma * alpha * d * (0.5 * alpha * d).min(-m / d);
    let goldstein = -(1.0 - sigma) * alpha * m - decrease;
    let curvature = m_alpha - c * m;
    let s = -m / (l * d * d);
    match rule {
        "armijo" | "backtracking" => (vec![armijo], vec![]),
        "armijo-mu" => (vec![decrease + sigma * alpha * (m + 0.5 * alpha * 1.5 * l * d * d), decrease], vec![]),
        "armijo-w" => (vec![w], vec![]),
        "goldstein" => (vec![armijo, goldstein], vec![]),
        "goldstein-w" => (vec![w, goldstein], vec![]),
        "wolfe" | "weak-wolfe" => (vec![armijo], vec![curvature]),
        "wolfe-w" => (vec![w], vec![curvature]),
        "strong-wolfe" | "bracket" => (vec![armijo], vec![-c * m - m_alpha.abs()]),
        "general-wolfe" => (vec![armijo], vec![curvature, -0.3 * m - m_alpha]),
        "hager-zhang" if armijo >= 0.0 => (vec![], vec![curvature]),
        "hager-zhang" => (vec![decrease + 1e-6 * f.abs()], vec![curvature, (2.0 * sigma - 1.0) * m - m_alpha]),
        "limited" if (alpha / s - 1.0).abs() < 1e-12 => (vec![decrease], vec![-m_alpha]),
        "limited" => (vec![decrease, -m * (s - alpha)], vec![-1e-6 * m - m_alpha.abs()]),
        "exact" => (vec![decrease], vec![-1e-6 * m - m_alpha.abs()]),
        "none" => (vec![], vec![]),
        _ => panic!("{rule} has no inequalities here"),
    }
}

/// The words that give a rule the constants that `margins` expects.
fn constants(rule: &str, sigma: f64, c: f64) -> String {
    match rule {
        "armijo-mu" => format!("sigma={sigma} mu=1.5"),
        "general-wolfe" => format!("sigma={sigma} curvature={c} curvature_upper=0.3"),
        "wolfe" | "wolfe-w" | "strong-wolfe" | "weak-wolfe" | "bracket" | "hager-zhang" => {
            format!("sigma={sigma} curvature={c}")
        }
        "exact" | "limited" => "tolerance=1e-6".into(),
        "none" => String::new(),
        _ => format!("sigma={sigma}"),
    }
}

fn lipschitz(ran: &Ran, k: usize) -> f64 {
    ran.trace.column("L").map_or(f64::NAN, |_| ran.series("L", k))
}

#[test]
fn every_step_meets_its_rules_inequalities() {
    for (seed, rule) in (0..).zip(RULES).filter(|&(_, rule)| rule != "none") {
        let checked = Cell::new(0);
        let cases = (varied_problem(), prop::sample::select(&DIRECTIONS[..]), 1e-4..0.45, 0.01..0.99);
        seeded(60, seed, cases, |(problem, direction, sigma, share): (_, _, f64, f64)| {
            let c = sigma + share * (1.0 - sigma);
            let words = format!("{direction} search={rule} {}", constants(rule, sigma, c));
            let ran = solver(words).gtol(1e-3).max_iter(15).run(&problem.build());
            assert!(matches!(ran.outcome.status, Status::Converged | Status::MaxIterations), "{}", ran.case);
            for (k, step) in ran.steps().iter().enumerate() {
                let f = step.from.f;
                let decrease = step.from.f - step.to.f;
                let m_alpha = dot(&step.to.g, &step.d);
                let m = ran.series("slope", k);
                let d = ran.series("dnorm", k);
                let l = lipschitz(&ran, k);
                let letters = Letters { alpha: step.alpha, decrease, f, m, m_alpha, d, l, sigma, c };
                let (in_f, in_slope) = margins(rule, letters);
                let met = in_f.iter().all(|&margin| margin >= -4.0 * f64::EPSILON * (f.abs() + decrease.abs()))
                    && in_slope.iter().all(|&margin| margin >= -norm(&step.to.g) * step.blur);
                assert!(met, "k = {k}: {letters:?}; {}", ran.case);
                checked.set(checked.get() + 1);
            }
        });
        assert!(checked.get() > 300, "{rule}: too little was checked");
    }
}

#[test]
fn the_region_shown_is_the_rules_own_and_each_failed_trial_is_named() {
    for rule in RULES.into_iter().filter(|rule| !["exact", "limited", "none"].contains(rule)) {
        let words = format!("descent search={rule} {}", constants(rule, 0.2, 0.6));
        let problem = TestProblem::named("mgh01");
        let l = lipschitz(&solver(&words).max_iter(2).run(&problem), 1);
        let search = solver(&words).inspect(1).run(&problem).search.unwrap();
        let (last, failed) = search.trials.split_last().unwrap();
        assert!(last.rejected.is_none() && failed.iter().all(|trial| trial.rejected.is_some()), "{search:?}");
        for sample in &search.samples {
            let f = search.f;
            let m = search.slope;
            let d = search.d_norm;
            let letters = Letters {
                alpha: sample.alpha,
                decrease: f - sample.f,
                f,
                m,
                m_alpha: sample.slope,
                d,
                l,
                sigma: 0.2,
                c: 0.6,
            };
            // This early, Hager and Zhang's approximate conditions are still off.
            let (in_f, in_slope) = margins(if rule == "hager-zhang" { "wolfe" } else { rule }, letters);
            let expected = in_f.iter().chain(&in_slope).all(|&margin| margin >= 0.0);
            assert_eq!(sample.acceptable, Some(expected), "{rule}: {letters:?}");
        }
        let shaded = search.samples.iter().filter(|sample| sample.acceptable == Some(true)).count();
        assert!(0 < shaded && shaded < search.samples.len(), "{rule}");
    }
}

#[test]
fn a_larger_mu_accepts_a_longer_step() {
    let alpha = |mu| {
        solver(format!("descent mu={mu} l0=2 beta=0.99"))
            .max_iter(1)
            .run(&TestProblem::typed("2*x[1]^2", &[1.0]))
            .series("alpha", 0)
    };
    // For this parabola the rule accepts α up to (1 − σ) / (2 − σμ).
    for mu in [0.0, 1.0, 1.9] {
        let longest = 0.62 / (2.0 - 0.38 * mu);
        assert!((0.99 * longest..=longest).contains(&alpha(mu)), "μ = {mu}");
    }
}

#[test]
fn with_no_search_the_step_is_barzilai_and_borweins() {
    let problem = TestProblem::typed("sum(i = 1..n, i*x[i]^2)/4", &[1.0; 5]);
    for (estimate, window) in [("bb1", 1), ("bb2", 1), ("norm", 1), ("bb1", 3)] {
        let ran =
            solver(format!("descent search=none lipschitz={estimate} window={window} l0=4")).max_iter(8).run(&problem);
        let mut estimates = Vec::new();
        for step in ran.steps() {
            let l = estimates.iter().rev().take(window).copied().reduce(f64::max).unwrap_or(4.0);
            assert!((step.alpha * l - 1.0).abs() < 1e-9, "{}", ran.case);
            let (s, y) = (minus(&step.to.x, &step.from.x), minus(&step.to.g, &step.from.g));
            estimates.push(match estimate {
                "bb1" => dot(&s, &y) / dot(&s, &s),
                "bb2" => dot(&y, &y) / dot(&s, &y),
                _ => norm(&y) / norm(&s),
            });
        }
        assert_eq!((estimates.len(), ran.outcome.f_evals), (8, 9));
    }
}

#[test]
fn exact_takes_the_first_minimiser_and_limited_the_lowest() {
    // Minimisers at 1 and 4, of which the second is lower.
    let problem = TestProblem::typed("x[1]^4/4 - 7*x[1]^3/3 + 7*x[1]^2 - 8*x[1]", &[0.0]);
    for (rule, expected) in [("exact", 1.0), ("limited", 4.0), ("limited l0=16", 0.5)] {
        let ran = solver(format!("descent search={rule}")).max_iter(1).run(&problem);
        assert!((ran.x[0] - expected).abs() < 1e-8, "{}", ran.case);
    }
}

/// Moré and Thuente (1994), section 5: each function with its σ and c, from four first trials.
#[test]
fn strong_wolfe_solves_the_six_functions_of_more_and_thuente() {
    let yanai = |b1: f64, b2: f64| {
        let weight = |b: f64| (1.0 + b * b).sqrt() - b;
        format!("{}*sqrt((1 - x[1])^2 + {b2}^2) + {}*sqrt(x[1]^2 + {b1}^2)", weight(b1), weight(b2))
    };
    let wavy = "if(x[1] <= 0.99, 1 - x[1], if(x[1] >= 1.01, x[1] - 1, (x[1] - 1)^2/0.02 + 0.005)) + 1.98/(39*pi)*sin(39*pi*x[1]/2)";
    let functions = [
        ("-x[1]/(x[1]^2 + 2)".into(), 0.001, 0.1),
        ("(x[1] + 0.004)^5 - 2*(x[1] + 0.004)^4".into(), 0.1, 0.1),
        (wavy.into(), 0.1, 0.1),
        (yanai(0.001, 0.001), 0.001, 0.001),
        (yanai(0.01, 0.001), 0.001, 0.001),
        (yanai(0.001, 0.01), 0.001, 0.001),
    ];
    for (objective, sigma, c) in functions {
        let problem = TestProblem::typed(&objective, &[0.0]);
        let start = problem.at(&[0.0]);
        for first in [1e-3, 1e-1, 1e1, 1e3] {
            // The paper has σ = c in five of them, where we ask for c > σ.
            let sigma: f64 = f64::min(sigma, 0.999_999 * c);
            let words = format!("descent search=strong-wolfe sigma={sigma} curvature={c} initial={first}/norm(d)");
            let ran = solver(words).gtol(0.0).max_iter(1).run(&problem);
            let end = problem.at(&ran.x);
            assert!(end.x[0] > 0.0 && end.f <= start.f + sigma * end.x[0] * start.g[0], "{}", ran.case);
            assert!(end.g[0].abs() <= c * start.g[0].abs(), "{}", ran.case);
            assert!(ran.last_trials() <= 15, "{} trials: {}", ran.last_trials(), ran.case);
        }
    }
}

#[test]
fn initial_is_every_rules_first_trial() {
    for rule in RULES.into_iter().filter(|&rule| rule != "limited") {
        let ran = solver(format!("lbfgs search={rule} initial=0.000123")).inspect(2).run(&TestProblem::named("mgh01"));
        assert_eq!(ran.search.unwrap().trials[0].alpha, 0.000123, "{rule}");
    }
}

#[test]
fn a_nonmonotone_reference_lets_f_rise_but_not_above_it() {
    for rule in [
        "armijo",
        "armijo-mu",
        "armijo-w",
        "goldstein",
        "goldstein-w",
        "wolfe",
        "wolfe-w",
        "backtracking",
        "hager-zhang",
    ] {
        let ran = solver(format!("descent search={rule} initial=0.01 reference=max(5)"))
            .max_iter(60)
            .run(&TestProblem::named("mgh01"));
        let f: Vec<_> = ran.steps().iter().map(|step| step.from.f).collect();
        assert!(f.windows(2).any(|pair| pair[1] > pair[0] + 1e-3), "{}", ran.case);
        assert!(f.windows(6).all(|f| f[..5].iter().any(|&earlier| f[5] < earlier * (1.0 + 1e-6))), "{}", ran.case);
    }
}

#[test]
fn a_typed_test_replaces_that_of_backtracking() {
    let run =
        |more| solver(format!("descent search=backtracking {more}")).max_iter(20).run(&TestProblem::named("mgh01"));
    assert_eq!(run("").x, run("accept=decrease>=-0.25*a*slope").x);
    let ran = run("accept=a<=1e-4");
    assert_eq!(ran.outcome.iterations, 20);
    assert!(ran.steps().iter().all(|step| (1e-4 / 2.9..=1e-4).contains(&step.alpha)), "{}", ran.case);
}

#[test]
fn constants_that_leave_no_step_are_refused() {
    for rule in ["wolfe", "wolfe-w", "strong-wolfe", "weak-wolfe", "general-wolfe", "hager-zhang"] {
        let refused = solver(format!("cg search={rule} sigma=0.3 curvature=0.3")).try_run(&TestProblem::named("mgh01"));
        let message = refused.err().unwrap().to_string();
        assert!(message.contains("not above sigma") && message.contains("raise curvature"), "{message}");
    }
}

#[test]
fn weak_wolfe_is_general_wolfe_with_no_upper_bound() {
    for id in ["mgh01", "mgh14", "mgh22"] {
        let problem = TestProblem::named(id);
        let [weak, general, strong] = ["weak-wolfe", "general-wolfe curvature_upper=inf", "strong-wolfe"]
            .map(|search| solver(format!("cg search={search}")).run(&problem));
        assert_eq!((weak.bits(), weak.outcome.f_evals), (general.bits(), general.outcome.f_evals), "{id}");
        assert_ne!(weak.bits(), strong.bits(), "{id}");
    }
}
