use super::*;

/// Ordinary numbers of many sizes and both signs, then those at which functions have trouble.
fn samples() -> Vec<f64> {
    let spread = (0..20_000).map(|k| libm::sin(f64::from(k)) * libm::pow(10.0, f64::from(k % 160) / 10.0 - 9.0));
    let near_zeros = (0..2000).map(|k| f64::from(k * k / 4) * std::f64::consts::FRAC_PI_2);
    let near_one = (-1000..1000).map(|k| 1.0 + f64::from(k) * 7e-4);
    let hard = [0.0, -0.0, 5e-324, 1e-310, 1e-300, 707.9, -707.9, 709.7, -740.0, 1e22, 1e308, -1e308, 1.0];
    spread.chain(near_zeros).chain(near_one).chain(hard).chain([f64::INFINITY, -f64::INFINITY, f64::NAN]).collect()
}

fn same(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
}

#[test]
fn our_functions_agree_with_libm_to_a_few_units_in_the_last_place() {
    type Reference = fn(f64) -> f64;
    let references: [(Unary, Reference, f64); 14] = [
        (Unary::Log1p, libm::log1p, 2.0),
        (Unary::Expm1, libm::expm1, 3.0),
        (Unary::Softplus, |x| if x > 40.0 { x } else { libm::log1p(libm::exp(x)) }, 4.0),
        (Unary::Sigmoid, |x| if x < -40.0 { libm::exp(x) } else { 1.0 / (1.0 + libm::exp(-x)) }, 4.0),
        (Unary::SigmoidSlope, |x| if x.abs() > 40.0 { libm::exp(-x.abs()) } else { 0.5 / (1.0 + libm::cosh(x)) }, 5.0),
        (Unary::Exp, libm::exp, 1.0),
        (Unary::Log, libm::log, 1.0),
        (Unary::Sin, libm::sin, 2.0),
        (Unary::Cos, libm::cos, 2.0),
        (Unary::Tan, libm::tan, 3.0),
        (Unary::Atan, libm::atan, 2.0),
        (Unary::Sinh, libm::sinh, 2.0),
        (Unary::Cosh, libm::cosh, 2.0),
        (Unary::Tanh, libm::tanh, 3.0),
    ];
    for (function, reference, units) in references {
        for x in samples() {
            let ours = function.of(x);
            let theirs = reference(x);
            let close = (ours - theirs).abs() <= units * f64::EPSILON * theirs.abs();
            assert!(close || same(ours, theirs), "{function:?}({x:e}) = {ours:e}, not {theirs:e}");
        }
    }
}

#[test]
fn quick_powers_agree_with_libm() {
    for (x, y) in samples().into_iter().flat_map(|x| [-16.0, -2.5, 0.0, 1.0 / 3.0, 3.0, 15.9, 40.0].map(|y| (x, y))) {
        let ours = Binary::QuickPower.of(x, y);
        let theirs = libm::pow(x, y);
        let close = (ours - theirs).abs() <= (2.0 + y.abs() / 8.0) * f64::EPSILON * theirs.abs();
        assert!(close || same(ours, theirs), "{x:e}^{y} = {ours:e}, not {theirs:e}");
    }
}

#[test]
fn a_block_has_the_bits_of_its_single_numbers() {
    use Binary::*;
    use Unary::*;
    let a = samples();
    let b: Vec<f64> = a.iter().rev().copied().collect();
    let mut out = a.clone();
    let mut second = a.clone();
    let logistic = [Log1p, Expm1, Softplus, Sigmoid, SigmoidSlope];
    for function in
        [Exp, Log, Sqrt, Sin, Cos, Tan, Asin, Atan, Sinh, Cosh, Tanh, Abs, Sign, Floor, Not].into_iter().chain(logistic)
    {
        function.of_block(&a, &mut out);
        assert!(a.iter().zip(&out).all(|(&a, &out)| same(function.of(a), out)), "{function:?}");
    }
    sin_cos(&a, &mut out, &mut second);
    assert!((0..a.len()).all(|at| same(Sin.of(a[at]), out[at]) && same(Cos.of(a[at]), second[at])));
    let a: Vec<f64> = a.iter().map(|a| a.floor()).collect();
    for function in [
        Divide,
        QuickPower,
        MaxSlope,
        XLogY,
        Min,
        Max,
        Mod,
        Chebyshev,
        ChebyshevSlope,
        MultiplyUnlessZero,
        Less,
        Equal,
        And,
        Or,
    ] {
        function.of_block(&a, &b, &mut out);
        assert!((0..a.len()).all(|at| same(function.of(a[at], b[at]), out[at])), "{function:?}");
    }
}

#[test]
fn chebyshev_polynomials_follow_their_recurrence_outside_the_unit_interval_too() {
    for t in [-1.3, -1.0, -0.4, 0.0, 0.99, 1.0, 2.0] {
        let mut value = [1.0, t];
        let mut slope = [0.0, 1.0];
        for k in (0..60).map(f64::from) {
            assert!((Binary::Chebyshev.of(k, t) - value[0]).abs() <= 1e-12 * value[0].abs().max(1.0));
            assert!((Binary::ChebyshevSlope.of(k, t) - slope[0]).abs() <= 1e-11 * slope[0].abs().max(1.0));
            slope = [slope[1], 2.0 * value[1] + 2.0 * t * slope[1] - slope[0]];
            value = [value[1], 2.0 * t * value[1] - value[0]];
        }
    }
    assert!(Binary::Chebyshev.of(1.5, 0.0).is_nan() && Binary::Chebyshev.of(-1.0, 0.0).is_nan());
}

#[test]
fn combined_terms_round_as_separate_operations_do() {
    let values = samples();
    let a = &values[..75];
    let b = &values[75..150];
    let mut out = [0.0; 75];
    let kinds = [Term::Number(0.3), Term::Scaled(-1.7, a), Term::Product(0.1, a, b)];
    let separately = |kind: usize, at: usize| [0.3, -1.7 * a[at], 0.1 * (a[at] * b[at])][kind];
    for code in 0..27 {
        let chosen = [code % 3, code / 3 % 3, code / 9];
        for used in 1..=3 {
            let terms = &chosen.map(|kind| kinds[kind])[..used];
            let expected = |at| chosen[..used].iter().map(|&kind| separately(kind, at)).sum::<f64>();
            combine(terms, &mut out);
            assert!((0..75).all(|at| out[at] == expected(at)), "{terms:?}");
            assert!([0, 7, 32, 75].iter().all(|&len| total_combined(terms, len) == total(&out[..len])), "{terms:?}");
            add_combined(terms, &mut out);
            assert!((0..75).all(|at| out[at] == 2.0 * expected(at)), "{terms:?}");
        }
    }
}

#[test]
fn strided_moves_reach_exactly_their_places() {
    let source: Vec<f64> = (0..600).map(f64::from).collect();
    for (step, len) in (-2..=5).flat_map(|step| [1, 7, 16, 57].map(|len| (step, len))) {
        let mut out = vec![0.0; len];
        let mut counted = vec![0.0; len];
        let mut target = vec![0.0; 600];
        copy_strided(&source, 200, step, &mut out);
        fill_sequence(200.0, step as f64, &mut counted);
        assert_eq!(out, counted);
        add_strided(&vec![1.0; len], 200, step, &mut target);
        assert_eq!(target.iter().zip(&source).map(|(a, b)| a * b).sum::<f64>(), total(&out));
    }
}
