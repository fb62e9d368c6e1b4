//! The functions of formulas, on wide numbers. Within the range of an `f64` they are the usual ones.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LOG2_E, LOG10_E};

use optlab_kernels::math::{Binary, Unary};

use super::wide::Wide;
use crate::program::serial::Number;

/// exp stays in range up to here.
const FAR: f64 = 700.0;
/// ln 2 in two parts, of which the first has exact multiples.
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

fn exp(a: Wide) -> Wide {
    let plain = f64::from(a);
    if !(a.digits.is_finite() && plain.abs() > FAR) {
        return Unary::Exp.of(plain).into();
    }
    let plain = plain.clamp(-1e300, 1e300);
    let twos = (plain * LOG2_E).round();
    let rest = plain - twos * LN_2_PARTS[0] - twos * LN_2_PARTS[1];
    Wide::new(Unary::Exp.of(rest.clamp(-1.0, 1.0)), twos)
}

fn log(a: Wide) -> Wide {
    match a.settled() {
        a if a.is_tiny() || a.is_huge() => (Unary::Log.of(a.digits) + a.exponent * LN_2).into(),
        a => Wide::from(Unary::Log.of(a.into())).limit_if(a.is_zero()),
    }
}

fn sqrt(a: Wide) -> Wide {
    let a = if a.is_zero() { Wide::ALMOST_ZERO } else { a };
    let half = (a.exponent / 2.0).floor();
    Wide::new((a.digits * (1.0 + (a.exponent - 2.0 * half))).sqrt(), half).limit_if(a.is_limit)
}

fn power(function: Binary, a: Wide, b: f64) -> Wide {
    let is_limit = a.is_zero() && (b * Wide::ALMOST_ZERO.exponent).abs() > Wide::BOUNDLESS;
    let a = if is_limit { Wide::ALMOST_ZERO } else { a };
    let plain = function.of(a.into(), b);
    if !(a.digits.is_normal() && b.is_finite()) || plain.is_normal() && !a.is_tiny() && !a.is_huge() {
        return plain.into();
    }
    // With the digits near 1, the two parts of the logarithm cannot cancel.
    let (digits, exponent) =
        if a.digits.abs() > 1.5 { (a.digits / 2.0, a.exponent + 1.0) } else { (a.digits, a.exponent) };
    let (twos, sign) = ((exponent * b).clamp(-1e300, 1e300), Binary::Power.of(digits.signum(), b));
    let rest = exp((b * Unary::Log.of(digits.abs()) + (twos - twos.floor()) * LN_2).into());
    (rest * Wide::new(sign, twos.floor())).limit_if(is_limit)
}

pub(super) fn unary(function: Unary, a: Wide) -> Wide {
    use Unary::*;
    let (plain, number) = (f64::from(a), Wide::from);
    let value = match function {
        Exp => exp(a),
        Log => log(a),
        Log10 if a.is_tiny() || a.is_huge() => log(a) * number(LOG10_E),
        Sqrt => sqrt(a),
        Sin | Tan | Asin | Atan | Sinh | Tanh | Log1p | Expm1 if a.is_tiny() => a,
        Acos if plain == 1.0 => sqrt(number(2.0) * Wide::ALMOST_ZERO),
        Erf if a.is_tiny() => a * number(FRAC_2_SQRT_PI),
        Sinh if plain.abs() > FAR => exp(a.abs()) * number(0.5f64.copysign(plain)),
        Cosh if plain.abs() > FAR => exp(a.abs()) * number(0.5),
        Expm1 if plain > FAR => exp(a),
        Log1p if a.is_huge() => log(a),
        Softplus | Sigmoid if plain < -FAR => exp(a),
        SigmoidSlope if plain.abs() > FAR => exp(-a.abs()),
        Softplus | Floor | Trunc if a.is_huge() => a,
        Erfc if plain > 25.0 => unary(ScaledErfc, a) * exp(-a * a),
        ScaledErfc if plain > 1e100 => number(0.5 * FRAC_2_SQRT_PI) / a,
        ScaledErfc if plain < -25.0 => number(2.0) * exp(a * a),
        ScaledErfcSlope if plain > 1e100 => number(-0.5 * FRAC_2_SQRT_PI) / (a * a),
        ScaledErfcSlope if plain < -25.0 => number(4.0) * a * exp(a * a),
        LogGamma if a.is_tiny() => -log(a.abs()),
        LogGamma if plain > 1e300 => a * (log(a) - number(1.0)),
        Digamma if a.is_tiny() => number(-1.0) / a,
        Digamma if a.is_huge() => log(a),
        Abs => a.abs(),
        Sign | Not => number(function.of(a.settled().digits)),
        _ => number(function.of(plain)),
    };
    value.limit_if(a.is_limit)
}

/// Two plain numbers that compare as `a` and `b` do.
pub(super) fn comparable(a: Wide, b: Wide) -> (f64, f64) {
    let (a, b) = (a.settled(), b.settled());
    if a.digits.is_finite() && b.digits.is_finite() { ((a - b).digits, 0.0) } else { (a.digits, b.digits) }
}

pub(super) fn binary(function: Binary, a: Wide, b: Wide) -> Wide {
    use Binary::*;
    let value = match function {
        Add => return a + b,
        Subtract => return a - b,
        Multiply => return a * b,
        Divide => return a / b,
        MultiplyUnlessZero => return a.chained(b),
        Less | LessEqual | Equal | NotEqual | MaxSlope => {
            let (a, b) = comparable(a, b);
            return function.of(a, b).into();
        }
        And | Or => return function.of(a.settled().digits, b.settled().digits).into(),
        Min | Max => {
            let (left, right) = comparable(a, b);
            return if function.of(left, right).to_bits() == left.to_bits() { a } else { b };
        }
        Power | QuickPower => power(function, a, b.into()),
        Hypot => sqrt(a * a + b * b),
        XLogY if a.settled().is_zero() && !b.digits.is_nan() => return a.settled(),
        XLogY => a * log(b),
        Atan2 if b.digits > 0.0 => unary(Unary::Atan, a / b),
        Atan2 if a.digits.is_normal() && b.digits.is_normal() => function.of((a / b.abs()).into(), -1.0).into(),
        _ => function.of(a.into(), b.into()).into(),
    };
    value.limit_if(a.is_limit | b.is_limit)
}
