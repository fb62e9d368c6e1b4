//! Each typed method of `examples/gallery` has its paper's property, in vectors rebuilt from what the objective saw.

use optlab_lab::saved_solver::SavedSolver;

use crate::harness::{Ran, Solver, Step, TestProblem, dot, minus, norm, solver};

pub const PROBLEMS: [&str; 4] = ["mgh01", "mgh05", "mgh07", "mgh14"];
pub const ANY_SEARCH: [&str; 3] = ["search=strong-wolfe", "search=wolfe", "search=backtracking"];
/// Far above rounding, at the gradients that these runs reach, and far below any slip in a formula.
pub const CLOSE: f64 = 1e-6;

pub fn method(name: &str, settings: &str) -> Solver {
    let file = optlab_testing::checkout(&format!("examples/gallery/{name}.toml"));
    let saved = SavedSolver::read(&file).unwrap();
    solver(format!("{} {settings}", saved.base)).given(saved.given).gtol(1e-3).max_iter(100)
}

pub fn run(name: &str, settings: &str, problem: &TestProblem) -> Ran {
    method(name, settings).run(problem)
}

/// Iteration k ≥ 1, in the notation of the papers.
#[derive(Debug)]
pub struct At {
    pub g: Vec<f64>,
    pub g1: Vec<f64>,
    pub d: Vec<f64>,
    pub d1: Vec<f64>,
    pub s: Vec<f64>,
    pub y: Vec<f64>,
    /// f₁ − f.
    pub decrease: f64,
    /// The recorded coefficient of d₁.
    pub beta: f64,
    pub restarted: bool,
}

impl At {
    /// The c in gᵀd = −c‖g‖².
    pub fn descent(&self) -> f64 {
        -dot(&self.g, &self.d) / dot(&self.g, &self.g)
    }

    /// Whether dᵀv = value.
    pub fn has_product(&self, v: &[f64], value: f64) -> bool {
        (dot(&self.d, v) - value).abs() <= CLOSE * (norm(&self.d) + norm(&self.g)) * norm(v)
    }
}

/// From k = 1.
pub fn iterations(ran: &Ran) -> Vec<At> {
    let at = |(k, pair): (usize, &[Step])| {
        let [Step { from: last, d: d1, .. }, Step { from: now, d, restarted, .. }] = pair else { unreachable!() };
        let g = now.g.clone();
        let g1 = last.g.clone();
        let d = d.clone();
        let d1 = d1.clone();
        let s = minus(&now.x, &last.x);
        let y = minus(&g, &g1);
        let beta = ran.series("beta", k);
        At { g, g1, d, d1, s, y, decrease: last.f - now.f, beta, restarted: *restarted }
    };
    (1..).zip(ran.steps().windows(2)).map(at).collect()
}

/// `holds` answers `None` where the property says nothing.
#[track_caller]
pub fn check(name: &str, searches: &[&str], holds: impl Fn(&At) -> Option<bool>) {
    let mut checked = 0;
    for (settings, problem) in searches.iter().flat_map(|settings| PROBLEMS.map(|problem| (settings, problem))) {
        let ran = run(name, settings, &TestProblem::named(problem));
        for (k, at) in (1..).zip(iterations(&ran)) {
            assert_ne!(holds(&at), Some(false), "{name}, k = {k}, {at:?}\n{}", ran.case);
            checked += usize::from(holds(&at).is_some());
        }
    }
    assert!(checked > 30, "{name}: only {checked} iterations were checked");
}

#[test]
fn hs_dy_stays_below_dai_yuan_and_never_needs_a_restart_under_weak_wolfe() {
    check("hs-dy", &["search=wolfe", "search=general-wolfe curvature=0.9 curvature_upper=inf"], |at| {
        let dai_yuan = dot(&at.g, &at.g) / dot(&at.d1, &at.y);
        Some(!at.restarted && (0.0..=dai_yuan * (1.0 + CLOSE)).contains(&at.beta))
    });
}

#[test]
fn wyl_has_no_negative_beta_and_sufficient_descent() {
    let c = 0.2;
    check("wyl", &[&format!("curvature={c}")], |at| {
        Some(!at.restarted && at.beta >= -f64::EPSILON && at.descent() >= (1.0 - 4.0 * c) / (1.0 - 2.0 * c))
    });
}

#[test]
fn rmil_with_exact_searches_is_a_shortened_polak_ribiere() {
    check("rmil", &["search=exact"], |at| {
        let polak_ribiere = dot(&at.g, &at.y) / dot(&at.g1, &at.g1);
        let shortening = dot(&at.g1, &at.g1) / dot(&at.d1, &at.d1);
        let is_shortened = (at.beta / polak_ribiere - shortening).abs() < CLOSE && shortening < 1.001;
        Some(is_shortened && (at.descent() - 1.0).abs() < 1e-3)
    });
}

#[test]
fn dai_kou_has_sufficient_descent_under_any_search() {
    for eta in [0.0_f64, 0.5] {
        let searches = ANY_SEARCH.map(|search| format!("{search} eta={eta}"));
        check("dai-kou", &searches.each_ref().map(String::as_str), |at| {
            Some(!at.restarted && at.descent() >= (1.0 - eta).min(0.75) - CLOSE)
        });
    }
}

#[test]
fn yabe_takano_meets_its_conjugacy_condition_and_is_dai_liao_on_a_quadratic() {
    check("yabe-takano", &["curvature=0.5"], |at| {
        let theta = 6.0 * at.decrease + 3.0 * (dot(&at.g1, &at.s) + dot(&at.g, &at.s));
        let z: Vec<_> = at.y.iter().map(|y| y + theta / dot(&at.s, &at.y) * y).collect();
        (!at.restarted && dot(&at.g, &at.y) > 0.0).then(|| at.has_product(&z, -0.5 * dot(&at.g, &at.s)))
    });
    let bowl = TestProblem::typed("sum(i = 1..n, i*x[i]^2)", &[1.0; 8]);
    let ours = run("yabe-takano", "search=wolfe", &bowl);
    let theirs = solver("cg formula=dl+ t=0.5 search=wolfe").run(&bowl);
    for k in 1..6 {
        assert!((ours.series("beta", k) - theirs.series("beta", k)).abs() < CLOSE, "k = {k}");
    }
}

#[test]
fn three_term_prp_has_the_slope_of_steepest_descent_under_any_search() {
    check("three-term-prp", &ANY_SEARCH, |at| Some(!at.restarted && at.has_product(&at.g, -dot(&at.g, &at.g))));
}

#[test]
fn spectral_cg_meets_perry_s_conjugacy_condition_under_any_search() {
    check("spectral-cg", &ANY_SEARCH, |at| (!at.restarted).then(|| at.has_product(&at.y, -dot(&at.g, &at.s))));
}

#[test]
fn powell_restarts_exactly_where_orthogonality_is_lost() {
    check("powell-restarts", &[""], |at| Some(at.restarted == (dot(&at.g, &at.g1).abs() >= 0.2 * dot(&at.g, &at.g))));
}

#[test]
fn nonmonotone_bb_takes_its_step_or_a_half_of_it_and_lets_f_rise_within_its_memory() {
    let mut rises = 0;
    for problem in PROBLEMS {
        let steps = run("nonmonotone-bb", "", &TestProblem::named(problem)).steps();
        for (k, step) in steps.iter().enumerate().skip(1) {
            let highest = steps[k.saturating_sub(9)..=k].iter().map(|step| step.from.f).fold(f64::MIN, f64::max);
            assert!(step.to.f < highest, "{problem}, k = {k}");
            let s = minus(&step.from.x, &steps[k - 1].from.x);
            let y = minus(&step.from.g, &steps[k - 1].from.g);
            let halvings = (if dot(&s, &y) > 0.0 { dot(&s, &s) / dot(&s, &y) } else { 1.0 } / step.alpha).log2();
            assert!((halvings - halvings.round().max(0.0)).abs() < 1e-4, "{problem}, k = {k}: {halvings}");
            rises += usize::from(step.to.f > step.from.f);
        }
    }
    assert!(rises > 0);
}
