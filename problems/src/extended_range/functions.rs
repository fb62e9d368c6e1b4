//! The functions of formulas on extended-range numbers. Within the range of an `f64` they give the usual values.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LOG2_E, LOG10_E};

use optlab_kernels::math::{Binary, Unary};

use super::extended::ExtendedFloat;
use crate::program::vector_op::Number;

/// exp neither overflows nor underflows for arguments up to this size.
const EXP_RANGE: f64 = 700.0;
/// ln 2 in two parts. The first has so few bits that its multiples are exact.
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

fn exp(a: ExtendedFloat) -> ExtendedFloat {
    let plain = f64::from(a);
    if !(a.mantissa.is_finite() && plain.abs() > EXP_RANGE) {
        return Unary::Exp.of(plain).into();
    }
    let plain = plain.clamp(-1e300, 1e300);
    let twos = (plain * LOG2_E).round();
    let rest = plain - twos * LN_2_PARTS[0] - twos * LN_2_PARTS[1];
    ExtendedFloat::new(Unary::Exp.of(rest.clamp(-1.0, 1.0)), twos)
}

fn log(a: ExtendedFloat) -> ExtendedFloat {
    match a.resolve_limit() {
        a if a.is_tiny() || a.is_huge() => (Unary::Log.of(a.mantissa) + a.exponent * LN_2).into(),
        a => ExtendedFloat::from(Unary::Log.of(a.into())).limit_if(a.is_zero()),
    }
}

fn sqrt(a: ExtendedFloat) -> ExtendedFloat {
    let a = if a.is_zero() { ExtendedFloat::ALMOST_ZERO } else { a };
    let half = (a.exponent / 2.0).floor();
    ExtendedFloat::new((a.mantissa * (1.0 + (a.exponent - 2.0 * half))).sqrt(), half).limit_if(a.is_limit)
}

fn power(function: Binary, a: ExtendedFloat, b: f64) -> ExtendedFloat {
    let is_limit = a.is_zero() && (b * ExtendedFloat::ALMOST_ZERO.exponent).abs() > ExtendedFloat::LIMIT_EXPONENT;
    let a = if is_limit { ExtendedFloat::ALMOST_ZERO } else { a };
    let plain = function.of(a.into(), b);
    if !(a.mantissa.is_normal() && b.is_finite()) || plain.is_normal() && !a.is_tiny() && !a.is_huge() {
        return plain.into();
    }
    // With the mantissa near 1, the two parts of the logarithm cannot cancel.
    let (mantissa, exponent) =
        if a.mantissa.abs() > 1.5 { (a.mantissa / 2.0, a.exponent + 1.0) } else { (a.mantissa, a.exponent) };
    let twos = (exponent * b).clamp(-1e300, 1e300);
    let sign = Binary::Power.of(mantissa.signum(), b);
    let rest = exp((b * Unary::Log.of(mantissa.abs()) + (twos - twos.floor()) * LN_2).into());
    (rest * ExtendedFloat::new(sign, twos.floor())).limit_if(is_limit)
}

pub(super) fn unary(function: Unary, a: ExtendedFloat) -> ExtendedFloat {
    use Unary::*;
    let plain = f64::from(a);
    let number = ExtendedFloat::from;
    let value = match function {
        Exp => exp(a),
        Log => log(a),
        Log10 if a.is_tiny() || a.is_huge() => log(a) * number(LOG10_E),
        Sqrt => sqrt(a),
        Sin | Tan | Asin | Atan | Sinh | Tanh | Log1p | Expm1 if a.is_tiny() => a,
        Acos if plain == 1.0 => sqrt(number(2.0) * ExtendedFloat::ALMOST_ZERO),
        Erf if a.is_tiny() => a * number(FRAC_2_SQRT_PI),
        Sinh if plain.abs() > EXP_RANGE => exp(a.abs()) * number(0.5f64.copysign(plain)),
        Cosh if plain.abs() > EXP_RANGE => exp(a.abs()) * number(0.5),
        Expm1 if plain > EXP_RANGE => exp(a),
        Log1p if a.is_huge() => log(a),
        Softplus | Sigmoid if plain < -EXP_RANGE => exp(a),
        SigmoidSlope if plain.abs() > EXP_RANGE => exp(-a.abs()),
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
        Sign | Not => number(function.of(a.resolve_limit().mantissa)),
        _ => number(function.of(plain)),
    };
    value.limit_if(a.is_limit)
}

/// Two doubles that compare as `a` and `b` do.
pub(super) fn comparable(a: ExtendedFloat, b: ExtendedFloat) -> (f64, f64) {
    let a = a.resolve_limit();
    let b = b.resolve_limit();
    if a.mantissa.is_finite() && b.mantissa.is_finite() { ((a - b).mantissa, 0.0) } else { (a.mantissa, b.mantissa) }
}

pub(super) fn binary(function: Binary, a: ExtendedFloat, b: ExtendedFloat) -> ExtendedFloat {
    use Binary::*;
    let value = match function {
        Add => return a + b,
        Subtract => return a - b,
        Multiply => return a * b,
        Divide => return a / b,
        MultiplyUnlessZero => return a.chain_product(b),
        Less | LessEqual | Equal | NotEqual | MaxSlope => {
            let (a, b) = comparable(a, b);
            return function.of(a, b).into();
        }
        And | Or => return function.of(a.resolve_limit().mantissa, b.resolve_limit().mantissa).into(),
        Min | Max => {
            let (left, right) = comparable(a, b);
            return if function.of(left, right).to_bits() == left.to_bits() { a } else { b };
        }
        Power | QuickPower => power(function, a, b.into()),
        Hypot => sqrt(a * a + b * b),
        XLogY if a.resolve_limit().is_zero() && !b.mantissa.is_nan() => return a.resolve_limit(),
        XLogY => a * log(b),
        Atan2 if b.mantissa > 0.0 => unary(Unary::Atan, a / b),
        Atan2 if a.mantissa.is_normal() && b.mantissa.is_normal() => function.of((a / b.abs()).into(), -1.0).into(),
        _ => function.of(a.into(), b.into()).into(),
    };
    value.limit_if(a.is_limit | b.is_limit)
}
