//! What formulas mean, against values worked by hand.

use super::*;

const TABLES: &str =
    "[params]\ny = [3, 1, 2]\na = [[1, 2, 3], [4, 5, 6]]\nh = 'n/2'\n[define]\n'r(i, t)' = 'i*t'\ns = 'x[1] + x[2]'";

#[track_caller]
fn check(objective: &str, x: &[f64], f: f64, g: &[f64]) {
    assert_eq!(evaluate(&mut accepted(problem(x.len(), objective, TABLES)), x), (f, g.to_vec()), "{objective}");
}

#[test]
fn constants_follow_the_rules_of_the_language() {
    for (formula, value) in [
        ("-2^2 + 2^3^2 + 2**-1", 508.5),
        ("7/2 + y[7/2] + h", 7.0),
        ("sum(i = 1..7/2, i) + sum(i = 3..2, 1/0) + prod(i = 3..2, 0)", 7.0),
        ("y[r(2, 3/2)]", 2.0),
        ("sum(i = 1..floor(2/3*12), 1) + sum(i = 1..2/3*13, 10) + sum(i = 1..12*(3/4), 100)", 988.0),
        ("sum(i = 1..1/49*49, 1) + sum(i = 1..floor(0.29*100), 1) + sum(i = 1..10^(1/2), 100)", 330.0),
        ("sum(i = 1..n/2*2, 1) + y[n/2 + 1/2] + y[floor(n/2*2)]", 5.0),
        ("y[if(0.1 > 1/2, 2, 1)] + y[1 + (h > n/2)] + y[if(1/n, 1, 2)] + y[1 + (not 1/n)]", 12.0),
        ("sum(i = 1..40, sum(j = 1..min(i, floor(sqrt(i/4*4))), 1))", 155.0),
        ("sum(i = 1..9, prod(j = 3..i, 2)) + sum(i = 1..9, prod(j = i+3..9, 2))", 385.0),
        ("xlogy(0, 0) + xlogy(0, -1) + hypot(3, 4) + softplus(800) + sigmoid(0) + lgamma(2)", 805.5),
        ("logsumexp(1000, -1/0) + exp(logsumexp(i = 2..1, i))", 1000.0),
        ("mod(-1, 3) + mod(5.5, 2) + floor(-0.5) + sign(-3)", 1.5),
        ("a[2, 1] + len(a) + len(y) + len(x)", 12.0),
        ("sum(i = 1..2, sum(j = 1..3, a[i, y[j]]*j))", 40.0),
        ("min(4, 2, 3) + max(1, 5) + (1 < 2 and not 2 <= 1) + (1 == 2 or 1 != 1)", 8.0),
        ("cheb(3, 2) + SQRT(16)", 30.0),
        ("prod(i = 1..10, i) + sum(i = 1..100, sum(j = i..100, 1))", 3_633_850.0),
        ("sum(i = 0..9, (-2)^i)", -341.0),
    ] {
        check(formula, &[0.0; 3], value, &[0.0; 3]);
    }
}

#[test]
fn gradients_are_exact_at_awkward_points() {
    check("abs(x[1]) + min(x[1], x[2]) + 2*max(x[2], x[1])", &[0.0, 0.0], 0.0, &[1.5, 1.5]);
    check("prod(i = 1..n, x[i])", &[1.0, 2.0, 0.0, 3.0, 4.0, 5.0], 0.0, &[0.0, 0.0, 120.0, 0.0, 0.0, 0.0]);
    check("sum(i = 0..5, x[1]^i + x[2]^i)", &[0.0, -1.0], 1.0, &[1.0, 3.0]);
    check("x[1]^x[2]", &[0.0, 2.0], 0.0, &[0.0, 0.0]);
    check("s^2 + r(3, s)", &[1.0, 1.0], 10.0, &[7.0, 7.0]);
    check("x[1]", &[4.0], 4.0, &[1.0]);
}

#[test]
fn a_branch_that_is_not_taken_leaves_no_trace() {
    check("if(x[1] > 0, sqrt(x[1]), x[2])", &[-1.0, 2.0], 2.0, &[0.0, 1.0]);
    check("max(1, sqrt(x[1]))", &[0.0], 1.0, &[0.0]);
    for n in [3, 30, 3000] {
        let x = [vec![-1.0; n - 1], vec![4.0]].concat();
        let mut g = vec![0.0; n];
        g[n - 1] = 0.25;
        check("sum(i = 1..n, if(x[i] > 0, sqrt(x[i]), 0))", &x, 2.0, &g);
        check("sum(i = 1..n, if(i < n and x[i+1] > 0, sqrt(abs(x[i]*x[n]))/abs(x[i])^0.5, 0))", &x, 2.0, &g);
        check("sum(i = 1..n, sum(j = n..i, sqrt(x[i])/(i - n + 1)))", &x, 2.0, &g);
        check("sum(i = 1..n, if(i^2 > n^2 - 1, sqrt(x[2*i - n]), 0))", &x, 2.0, &g);
    }
}

#[test]
fn min_and_max_keep_a_nan() {
    for objective in ["min(log(x[1]), 1)", "max(1, log(x[1]))", "sum(i = 1..n, min(1, log(x[i])))"] {
        assert!(accepted(problem(9, objective, "")).value(&[-1.0; 9]).is_nan(), "{objective}");
    }
}

#[test]
fn every_function_has_its_value_and_its_derivative() {
    type Reference = fn(f64) -> f64;
    let functions: [(&str, Reference); 31] = [
        ("log1p(t)", f64::ln_1p),
        ("expm1(t)", f64::exp_m1),
        ("softplus(9*t - 4)", |t| (9.0 * t - 4.0).exp().ln_1p()),
        ("sigmoid(9*t - 4)", |t| 1.0 / (1.0 + (4.0 - 9.0 * t).exp())),
        ("erf(t) + 3*erfc(t)", |t| 1.0 + 2.0 * libm::erfc(t)),
        ("lgamma(30*t)", |t| libm::tgamma(30.0 * t).ln()),
        ("lgamma(t - 3)", |t| libm::tgamma(t - 3.0).abs().ln()),
        ("hypot(t, 1 - t^2)", |t| t.hypot(1.0 - t * t)),
        ("xlogy(t^2, t/3)", |t| t * t * (t / 3.0).ln()),
        ("logsumexp(t, 2*t, -t)", |t| (t.exp() + (2.0 * t).exp() + (-t).exp()).ln()),
        ("logsumexp(k = 1..3, k*t)", |t| (1..=3).map(|k| (f64::from(k) * t).exp()).sum::<f64>().ln()),
        ("logsumexp(k = 1..50, 900 - k*t) - 890", |t| {
            10.0 + (1..=50).map(|k| (f64::from(-k) * t).exp()).sum::<f64>().ln()
        }),
        ("exp(t)", f64::exp),
        ("log(t)", f64::ln),
        ("log10(t)", f64::log10),
        ("sqrt(t)", f64::sqrt),
        ("sin(t)", f64::sin),
        ("cos(t)", f64::cos),
        ("tan(t)", f64::tan),
        ("asin(t)", f64::asin),
        ("acos(t)", f64::acos),
        ("atan(t)", f64::atan),
        ("sinh(t)", f64::sinh),
        ("cosh(t)", f64::cosh),
        ("tanh(t)", f64::tanh),
        ("atan2(t^2, t - 1)", |t| (t * t).atan2(t - 1.0)),
        ("t^t + 2^t", |t| t.powf(t) + t.exp2()),
        ("(3*t)^-3 + t^7", |t| (3.0 * t).powi(-3) + t.powi(7)),
        ("mod(t + 7, t + 2)", |t| (t + 7.0) % (t + 2.0)),
        ("cheb(4, t)", |t| (4.0 * t.acos()).cos()),
        ("pi*t/(1 + t)", |t| std::f64::consts::PI * t / (1.0 + t)),
    ];
    for ((formula, reference), n) in functions.into_iter().flat_map(|function| [(function, 1), (function, 40)]) {
        let mut problem = accepted(problem(n, "sum(i = 1..n, u(x[i]))", &format!("[define]\n'u(t)' = '{formula}'")));
        let x: Vec<f64> = wave(n, 1.0).iter().map(|x| 0.5 + 0.4 * x).collect();
        let expected: f64 = x.iter().map(|&t| reference(t)).sum();
        assert!((problem.value(&x) / expected - 1.0).abs() < 1e-13, "{formula}");
        check_gradient(formula, &mut problem, &x);
    }
}

#[test]
fn nested_sums_that_need_only_linear_work_get_it() {
    for objective in [
        "sum(i = 1..n, (x[i] - sum(j = 1..n, sin(x[j])))^2)",
        "sum(i = 1..n, sum(j = 1..n, i*j*x[j]/x[i])^2)",
        "sum(i = 1..n, sum(j = 1..i-1, x[j])*sum(j = i..n, x[j]^2))",
        "sum(i = 1..n, prod(j = 1..i, x[j]) + x[i]*prod(j = i+1..n, sin(x[j])))",
        "sum(i = 1..n, sum(j = 1..i, sum(k = 1..j, x[k])^2)^2)",
        "sum(i = 1..n, sum(j = max(1, i-100)..min(n, i+100), x[i]*x[j]^2/(i + j)))",
    ] {
        let work = |n| accepted(problem(n, objective, "")).work();
        assert!(work(20_000) < 13.0 * work(2000), "{objective}");
    }
}

#[test]
fn running_products_have_their_gradient_even_with_a_factor_of_zero() {
    let mut x = vec![1.0; 30];
    let mut g = vec![0.0; 30];
    x[2] = 0.0;
    g[0] = 2.0;
    g[1] = 1.0;
    g[2] = 28.0;
    check("sum(i = 1..n, prod(j = 1..i, x[j]))", &x, 2.0, &g);
    let objective = "sum(i = 1..n, sin(i)*prod(j = i+1..n, 1 + x[j]/4) + logsumexp(j = 1..i, x[j]))";
    check_gradient(objective, &mut accepted(problem(30, objective, "")), &wave(30, 1.0));
}
