//! Gradients at arguments from 1e-300 to 1e300, against a reference that works in logarithms and so cannot overflow.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2};

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::corners::check;
use super::*;

#[test]
fn no_rule_overflows_or_underflows_on_the_way() {
    let tail = (-400f64).exp();
    for (formula, point, g) in [
        ("-log(1/(1 + exp(-s))) + 1/(1 + exp(-t))", [-400.0, -400.0], [-1.0, tail]),
        ("-log(1/(1 + exp(-s))) + tanh(t)", [-372.0, 200.0], [-1.0, 4.0 * tail]),
        ("-log(exp(s)/(exp(s) + exp(t)))", [0.0, 400.0], [-1.0, 1.0]),
        ("s^(-12) + t^(-2.5)", [1e-13, 1e80], [-1.2e170, -2.5e-280]),
        ("sqrt(s^2 + t^2)", [3e-200, 4e-200], [0.6, 0.8]),
        ("atan2(s, t)", [3e200, -4e200], [-1.6e-201, -1.2e-201]),
        ("1e-200*(1e-200*exp(s)) + 1e200*atan(t)", [400.0, 1e200], [1e-200 / tail * 1e-200, 1e-200]),
        ("log(erfc(s)) + lgamma(t)", [26.0, 1e300], [-52.03840485196431, 690.7755278982137]),
        ("log(sigmoid(s)) + log(softplus(t))", [-730.0, -740.0], [1.0, 1.0]),
        ("logsumexp(s, t)", [1e300, 1e300], [0.5, 0.5]),
    ] {
        check(formula, point, g);
    }
}

/// log(eᵃ + eᵇ).
fn plus(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

/// log f(eˡ), for an f that is its argument near 0.
fn near_identity(l: f64, f: fn(f64) -> f64) -> f64 {
    if l < -40.0 { l } else { f(l.exp()).ln() }
}

/// A formula of positive numbers A and B. From their logarithms come those of its value and of the sizes of its two
/// slopes; the slopes' signs stand beside it.
type Rule = (&'static str, [f64; 2], fn(f64, f64) -> [f64; 3]);

const RULES: [Rule; 25] = [
    ("(A + B)", [1.0, 1.0], |a, b| [plus(a, b), 0.0, 0.0]),
    ("(A*B)", [1.0, 1.0], |a, b| [a + b, b, a]),
    ("(A/B)", [1.0, -1.0], |a, b| [a - b, -b, a - 2.0 * b]),
    ("hypot(A, B)", [1.0, 1.0], |a, b| {
        let r = plus(2.0 * a, 2.0 * b) / 2.0;
        [r, a - r, b - r]
    }),
    ("atan2(A, B)", [1.0, -1.0], |a, b| {
        let square = plus(2.0 * a, 2.0 * b);
        [near_identity(a - b, f64::atan), b - square, a - square]
    }),
    ("(2 + A)^(B)", [1.0, 1.0], |a, b| {
        let base = plus(LN_2, a);
        let value = base * b.exp();
        [value, b + value - base, value + base.ln()]
    }),
    ("xlogy(A, 2 + B)", [1.0, 1.0], |a, b| [a + plus(LN_2, b).ln(), plus(LN_2, b).ln(), a - plus(LN_2, b)]),
    ("(1/(1 + A))", [-1.0, 0.0], |a, _| [-plus(0.0, a), -2.0 * plus(0.0, a), 0.0]),
    ("(1e-150*A)", [1.0, 0.0], |a, _| [a + 1e-150f64.ln(), 1e-150f64.ln(), 0.0]),
    ("(A)^3", [1.0, 0.0], |a, _| [3.0 * a, 3f64.ln() + 2.0 * a, 0.0]),
    ("(A)^(-2)", [-1.0, 0.0], |a, _| [-2.0 * a, LN_2 - 3.0 * a, 0.0]),
    ("(A)^0.1", [1.0, 0.0], |a, _| [0.1 * a, 0.1f64.ln() - 0.9 * a, 0.0]),
    ("(A)^(-1.5)", [-1.0, 0.0], |a, _| [-1.5 * a, 1.5f64.ln() - 2.5 * a, 0.0]),
    ("sqrt(A)", [1.0, 0.0], |a, _| [a / 2.0, -LN_2 - a / 2.0, 0.0]),
    ("exp(A)", [1.0, 0.0], |a, _| [a.exp(), a.exp(), 0.0]),
    ("exp(-A)", [-1.0, 0.0], |a, _| [-a.exp(), -a.exp(), 0.0]),
    ("log(2 + A)", [1.0, 0.0], |a, _| [plus(LN_2, a).ln(), -plus(LN_2, a), 0.0]),
    ("log1p(A)", [1.0, 0.0], |a, _| [if a < -40.0 { a } else { plus(0.0, a).ln() }, -plus(0.0, a), 0.0]),
    ("expm1(A)", [1.0, 0.0], |a, _| [if a > 4.0 { a.exp() } else { near_identity(a, f64::exp_m1) }, a.exp(), 0.0]),
    ("atan(A)", [1.0, 0.0], |a, _| [near_identity(a, f64::atan), -plus(0.0, 2.0 * a), 0.0]),
    ("tanh(A)", [1.0, 0.0], |a, _| [near_identity(a, f64::tanh), 2.0 * (LN_2 - plus(a.exp(), -a.exp())), 0.0]),
    ("cosh(A)", [1.0, 0.0], |a, _| {
        let sinh = if a > 4.0 { a.exp() - LN_2 } else { near_identity(a, f64::sinh) };
        [plus(a.exp(), -a.exp()) - LN_2, sinh, 0.0]
    }),
    ("sigmoid(-A)", [-1.0, 0.0], |a, _| [-plus(0.0, a.exp()), a.exp() - 2.0 * plus(0.0, a.exp()), 0.0]),
    ("softplus(-A)", [-1.0, 0.0], |a, _| [near_identity(-a.exp(), f64::ln_1p), -plus(0.0, a.exp()), 0.0]),
    ("erf(A)", [1.0, 0.0], |a, _| {
        let slope = FRAC_2_SQRT_PI.ln();
        [if a < -40.0 { a + slope } else { libm::erf(a.exp()).ln() }, slope - (2.0 * a).exp(), 0.0]
    }),
];

/// A formula in which each variable stands once, so that nothing cancels in its gradient.
struct Written {
    text: String,
    log: f64,
    /// The sign and the logarithm of each derivative.
    slopes: Vec<(f64, f64)>,
}

/// None if a logarithm is so large that few digits are left.
fn write(random: &mut TestRng, x: &mut Vec<f64>, depth: u32) -> Option<Written> {
    if depth == 0 {
        let decades = [300.0, 300.0, 3.0][random.random_range(0..3)];
        x.push(10f64.powf(random.random_range(-decades..decades)));
        return Some(Written {
            text: format!("x[i + {}*m]", x.len() - 1),
            log: x[x.len() - 1].ln(),
            slopes: vec![(1.0, 0.0)],
        });
    }
    let (form, signs, rule) = RULES[random.random_range(0..RULES.len())];
    let operands: Vec<_> =
        (0..1 + usize::from(form.contains('B'))).map(|_| write(random, x, depth - 1)).collect::<Option<_>>()?;
    let a = &operands[0];
    let b = &operands[operands.len() - 1];
    let logs = rule(a.log, b.log);
    let slopes = operands
        .iter()
        .enumerate()
        .flat_map(|(at, operand)| operand.slopes.iter().map(move |(sign, log)| (sign * signs[at], log + logs[at + 1])));
    let written =
        Written { text: form.replace('A', &a.text).replace('B', &b.text), log: logs[0], slopes: slopes.collect() };
    logs.iter().all(|log| log.abs() < 1e4).then_some(written)
}

#[test]
fn a_gradient_that_can_be_represented_is_right() {
    let cases = std::env::var("PROPTEST_CASES").map_or(12_000, |cases| cases.parse().unwrap());
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut compared = 0;
    let mut extreme = 0;
    for (depth, copies) in [(1, 1), (2, 1), (2, 9), (3, 1), (3, 9), (4, 1)].into_iter().cycle().take(cases) {
        let mut x = Vec::new();
        let Some(Written { text, slopes, .. }) = write(&mut random, &mut x, depth) else { continue };
        let mut problem =
            accepted(problem(x.len() * copies, &format!("sum(i = 1..m, {text})"), &format!("[params]\nm = {copies}")));
        let (f, g) = evaluate(&mut problem, &x.iter().flat_map(|&x| vec![x; copies]).collect::<Vec<_>>());
        for (found, (sign, log)) in
            g.iter().step_by(copies).zip(slopes).filter(|(_, (_, log))| f.is_finite() && *log < 705.0)
        {
            let expected = sign * log.exp();
            assert!(
                (found - expected).abs() <= 1e-7 * expected.abs() + 1e-310,
                "{text} at {x:?}: {found:e}, not {expected:e}"
            );
            compared += 1;
            extreme += usize::from((300.0..705.0).contains(&log.abs()));
        }
    }
    assert!(compared > cases / 2 && extreme > cases / 20, "only {compared} were compared, and {extreme} were extreme");
}
