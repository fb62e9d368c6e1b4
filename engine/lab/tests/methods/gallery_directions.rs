//! The gallery's longer directions, against their theorems and against dense matrices.

use crate::gallery::{At, CLOSE, PROBLEMS, check, iterations, run};
use crate::harness::{TestProblem, dot, minus, norm};

type Matrix = Vec<Vec<f64>>;

fn sum(terms: &[(f64, &[f64])]) -> Vec<f64> {
    (0..terms[0].1.len()).map(|i| terms.iter().map(|(c, v)| c * v[i]).sum()).collect()
}

fn is(at: &At, d: &[f64]) -> bool {
    norm(&minus(&at.d, d)) <= 100.0 * CLOSE * norm(d)
}

fn diagonal(elements: &[f64]) -> Matrix {
    (0..elements.len()).map(|i| (0..elements.len()).map(|j| f64::from(i == j) * elements[i]).collect()).collect()
}

fn times(matrix: &Matrix, v: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, v)).collect()
}

/// (I − syᵀ/sᵀy) H (I − ysᵀ/sᵀy) + ssᵀ/sᵀy.
fn bfgs(h: &Matrix, s: &[f64], y: &[f64]) -> Matrix {
    let n = s.len();
    let sy = dot(s, y);
    let left: Matrix = (0..n).map(|i| (0..n).map(|j| f64::from(i == j) - s[i] * y[j] / sy).collect()).collect();
    (0..n).map(|i| (0..n).map(|j| dot(&left[i], &times(h, &left[j])) + s[i] * s[j] / sy).collect()).collect()
}

fn memoryless(at: &At) -> Matrix {
    bfgs(&diagonal(&vec![dot(&at.s, &at.y) / dot(&at.y, &at.y); at.s.len()]), &at.s, &at.y)
}

fn is_newton_s(at: &At, h: &Matrix) -> bool {
    is(at, &sum(&[(-1.0, &times(h, &at.g))]))
}

#[test]
fn gilbert_nocedal_is_polak_ribiere_within_fletcher_reeves_and_has_its_descent() {
    check("gilbert-nocedal", &["curvature=0.4"], |at| {
        let [pr, fr] = [&at.y, &at.g].map(|v| dot(&at.g, v) / dot(&at.g1, &at.g1));
        Some((at.beta - pr.clamp(-fr, fr)).abs() <= CLOSE * fr && at.descent() >= 0.2 / 0.6 - CLOSE)
    });
}

#[test]
fn perry_shanno_is_a_bfgs_step_from_a_scaled_identity() {
    check("perry-shanno", &["", "curvature=0.9"], |at| Some(is_newton_s(at, &memoryless(at))));
}

#[test]
fn conmin_updates_the_matrix_of_its_last_restart() {
    let mut restarts = 0;
    let mut updates = 0;
    for problem in PROBLEMS {
        let mut kept = Matrix::new();
        let mut last = 0;
        for (k, at) in (1..).zip(iterations(&run("conmin", "", &TestProblem::named(problem)))) {
            if k == 1 || k - last == at.g.len() || dot(&at.g, &at.g1).abs() >= 0.2 * dot(&at.g, &at.g) {
                kept = memoryless(&at);
                last = k;
                restarts += 1;
                assert!(is_newton_s(&at, &kept), "{problem}, k = {k}");
            } else {
                updates += 1;
                assert!(is_newton_s(&at, &bfgs(&kept, &at.s, &at.y)), "{problem}, k = {k}");
            }
        }
    }
    assert!(restarts > 10 && updates > 10);
}

#[test]
fn kou_dai_has_its_two_branches_and_never_points_uphill() {
    check("kou-dai", &["", "curvature=0.9"], |at @ At { g, d1, s, y, .. }| {
        let tau = dot(s, y) / dot(s, s);
        let b = (dot(g, y) - (tau + dot(y, y) / dot(s, y)) * dot(g, s)) / dot(d1, y);
        let floor = 0.1 * dot(g, d1) / dot(d1, d1);
        let third = if b > floor { 0.5 * dot(g, s) / dot(s, y) } else { 0.0 };
        Some(!at.restarted && is(at, &sum(&[(-1.0, g), (b.max(floor), d1), (third, y)])))
    });
}

#[test]
fn jiang_s_hybrid_is_its_formula_and_points_downhill_under_weak_wolfe() {
    check("jiang-hybrid", &[""], |at @ At { g, g1, d1, y, .. }| {
        let lambda = dot(g, d1).abs() / (norm(g) * norm(d1));
        let b = (dot(g, y) / (dot(g1, g1) - 0.1 * dot(g1, d1))).clamp(0.0, dot(g, g) / dot(d1, y));
        let third = -0.4 * lambda * dot(g, g1) / dot(g1, g1);
        Some(!at.restarted && is(at, &sum(&[(-1.0, g), ((1.0 - lambda) * b, d1), (third, g1)])))
    });
}

#[test]
fn birgin_martinez_is_conjugate_or_restarts_and_keeps_its_angle() {
    let restarts = std::cell::Cell::new(0);
    check("birgin-martinez", &["eps=0.2"], |at| {
        let is_restart = is(at, &sum(&[(-dot(&at.s, &at.s) / dot(&at.s, &at.y), &at.g)]));
        restarts.set(restarts.get() + u32::from(is_restart));
        let keeps_angle = dot(&at.g, &at.d) <= (CLOSE - 0.2) * norm(&at.g) * norm(&at.d);
        Some(keeps_angle && (is_restart || at.has_product(&at.y, -dot(&at.g, &at.s))))
    });
    assert!((1..300).contains(&restarts.get()));
}

#[test]
fn threecg_has_its_slope_and_its_conjugacy_and_is_exact_on_a_quadratic() {
    check("threecg", &["", "restart=none"], |at @ At { g, s, y, .. }| {
        let ratio = dot(y, y) / dot(s, y);
        let slope = -dot(g, g) - (1.0 + ratio) * dot(g, s).powi(2) / dot(s, y);
        (!at.restarted).then(|| at.has_product(g, slope) && at.has_product(y, -(1.0 + 2.0 * ratio) * dot(g, s)))
    });
    assert_eq!(run("threecg", "", &TestProblem::typed("sum(i = 1..n, i*x[i]^2)", &[1.0; 5])).outcome.iterations, 5);
}

#[test]
fn cgopt_restarts_when_f_turns_quadratic_or_after_6n_steps() {
    let mut reasons = [0; 2];
    for problem in PROBLEMS.into_iter().chain(["mgh03", "mgh12", "mgh13", "mgh15", "mgh18"]) {
        let mut steps = 0;
        let mut quadratic = 0;
        for at in iterations(&run("cgopt", "", &TestProblem::named(problem))) {
            let r = -2.0 * at.decrease / (dot(&at.g, &at.s) + dot(&at.g1, &at.s));
            steps += 1;
            quadratic = if (r - 1.0).abs() <= 1e-3 { quadratic + 1 } else { 0 };
            let due = [steps == 6 * at.g.len(), quadratic == 3 && steps != 3];
            assert_eq!(at.restarted, due.contains(&true), "{problem}: {at:?}");
            assert!(at.descent() >= 0.5 - 1e-4, "{problem}: {at:?}");
            reasons = [0, 1].map(|which| reasons[which] + u32::from(due[which]));
            (steps, quadratic) = if at.restarted { (0, 0) } else { (steps, quadratic) };
        }
    }
    assert!(!reasons.contains(&0), "{reasons:?}");
}

#[test]
fn plane_momentum_minimises_a_quadratic_over_the_plane_with_two_values() {
    let ran = run("plane-momentum", "", &TestProblem::typed("sum(i = 1..n, i*x[i]^2) + x[1]*x[9]", &[1.0; 9]));
    let all = iterations(&ran);
    for (k, pair) in (1..).zip(all.windows(2)) {
        let is_across = |v: &[f64]| dot(&pair[1].g, v).abs() <= CLOSE * norm(&pair[0].g) * norm(v);
        assert!(is_across(&pair[0].g) && is_across(&pair[0].s), "k = {k}");
        assert_eq!(ran.series("f_evals", k) - ran.series("f_evals", k - 1), 3.0);
    }
    assert!(all.len() > 5);
}

#[test]
fn diagonal_cg_is_conjugate_and_scaled_by_the_diagonal_of_a_bfgs_update() {
    for problem in PROBLEMS {
        let mut h = Vec::new();
        for at @ At { g, d1, s, y, .. } in
            iterations(&run("diagonal-cg", "", &TestProblem::named(problem))).iter().take(15)
        {
            h.resize(g.len(), dot(y, y) / dot(s, y));
            let hs = times(&diagonal(&h), s);
            h = (0..h.len()).map(|i| h[i] + y[i] * y[i] / dot(s, y) - hs[i] * hs[i] / dot(s, &hs)).collect();
            let z: Vec<_> = g.iter().zip(&h).map(|(g, h)| g / h).collect();
            let d = sum(&[(-1.0, &z), (dot(&z, y) / dot(d1, y), d1)]);
            assert!(
                if at.restarted { dot(g, &d) >= 0.0 } else { is(at, &d) && at.has_product(y, 0.0) },
                "{problem}: {at:?}"
            );
        }
    }
}
