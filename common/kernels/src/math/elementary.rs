//! Branch-free elementary functions, so that loops over them are vectorised.
//!
//! Each is accurate to about two units in the last place on its fast range, and `libm` handles other arguments. The
//! method is the usual one: reduce the argument to a small interval, evaluate a polynomial, and undo the reduction. The
//! polynomials are Chebyshev fits on the reduced intervals.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LOG2_E, SQRT_2};

/// 1.5·2⁵². Doubles of this size are 1 apart, so adding it rounds to an integer and leaves that in the low bits.
const ROUND_TO_INT: f64 = (3u64 << 51) as f64;
/// ln 2 and π/2 for Cody–Waite reduction: the leading parts have so few bits that their small multiples are exact.
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
const HALF_PI: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

/// (eʳ − 1 − r)/r², in r.
const EXP: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.04166666666662413,
    0.008333333333330062,
    0.0013888888917213717,
    0.00019841269863053618,
    2.4801521295954376e-5,
    2.7557268459997064e-6,
    2.7620088445409746e-7,
    2.510038549551032e-8,
];
/// (sin r − r)/r³, in r².
const SIN: [f64; 6] = [
    -0.16666666666666666,
    0.008333333333330946,
    -0.0001984126983675497,
    2.755731610068303e-6,
    -2.5051131455427946e-8,
    1.591810123027412e-10,
];
/// (cos r − 1 + r²/2)/r⁴, in r².
const COS: [f64; 6] = [
    0.041666666666666664,
    -0.0013888888888887395,
    2.4801587298763433e-5,
    -2.7557317270560326e-7,
    2.0876146024689747e-9,
    -1.1382614868556325e-11,
];
/// (2 atanh s − 2s)/s³, in s².
const LOG: [f64; 7] = [
    0.666666666666667,
    0.39999999999899444,
    0.2857142862600327,
    0.22222211130259878,
    0.18182889455674947,
    0.15331710618210773,
    0.14616585424888623,
];

/// (atan t − t)/t³, in t².
const ATAN: [f64; 11] = [
    -0.3333333333333333,
    0.19999999999995516,
    -0.14285714284665682,
    0.11111111015187018,
    -0.0909090457530649,
    0.07692183125376892,
    -0.06664510525508936,
    0.05858140904866328,
    -0.050854078345894844,
    0.03923044778479309,
    -0.019175404711104935,
];

/// Horner's rule on pairs of terms, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<const N: usize>(c: &[f64; N], t: f64) -> f64 {
    let square = t * t;
    let mut at = (N - 1) & !1;
    let mut value = if at + 1 < N { c[at] + c[at + 1] * t } else { c[at] };
    while at > 0 {
        at -= 2;
        value = value * square + (c[at] + c[at + 1] * t);
    }
    value
}

#[inline(always)]
pub(super) fn exp_in_range(x: f64) -> bool {
    x.abs() < 708.0
}

/// Maps x to (2ᵏ, q) with eˣ = 2ᵏ(1 + q) and q small. The block functions supply q from an earlier pass.
pub(super) trait ExpParts: FnOnce(f64) -> (f64, f64) {}
impl<F: FnOnce(f64) -> (f64, f64)> ExpParts for F {}

#[inline(always)]
pub(super) fn exp_parts(x: f64) -> (f64, f64) {
    (exp_scale(x), expm1_reduced(exp_reduce(x)))
}

/// 2ᵏ, where k is x/ln 2 rounded to an integer.
#[inline(always)]
pub(super) fn exp_scale(x: f64) -> f64 {
    f64::from_bits(1f64.to_bits().wrapping_add((x * LOG2_E + ROUND_TO_INT).to_bits() << 52))
}

/// x − k·ln 2.
#[inline(always)]
pub(super) fn exp_reduce(x: f64) -> f64 {
    let k = x * LOG2_E + ROUND_TO_INT - ROUND_TO_INT;
    x - k * LN_2[0] - k * LN_2[1]
}

/// eʳ − 1 for the reduced argument r.
#[inline(always)]
pub(super) fn expm1_reduced(rest: f64) -> f64 {
    rest + rest * rest * polynomial(&EXP, rest)
}

#[inline(always)]
pub(super) fn exp(x: f64, parts: impl ExpParts) -> f64 {
    let (scale, excess) = parts(x);
    scale * (1.0 + excess)
}

#[inline(always)]
pub(super) fn exp_minus_one(x: f64, parts: impl ExpParts) -> f64 {
    let (scale, excess) = parts(x);
    scale * excess + (scale - 1.0)
}

/// Has the fast range of `exp`, as `cosh` does.
#[inline(always)]
pub(super) fn sinh(x: f64, parts: impl ExpParts) -> f64 {
    let e = exp_minus_one(x.abs(), parts);
    (0.5 * (e + e / (e + 1.0))).copysign(x)
}

#[inline(always)]
pub(super) fn cosh(x: f64, parts: impl ExpParts) -> f64 {
    let e = exp(x.abs(), parts);
    0.5 * e + 0.5 / e
}

/// Accepts any argument, as `atan` does. Beyond 20, tanh rounds to 1.
#[inline(always)]
pub(super) fn tanh(x: f64, parts: impl ExpParts) -> f64 {
    let e = exp_minus_one(if x.abs() > 20.0 { 40.0 } else { 2.0 * x.abs() }, parts);
    (e / (e + 2.0)).copysign(x)
}

#[inline(always)]
pub(super) fn atan(x: f64) -> f64 {
    // The angle is measured from the nearest of 0, π/4 and π/2.
    let a = x.abs();
    let (from, rise, run) = if a > SQRT_2 - 1.0 { (FRAC_PI_4, a - 1.0, a + 1.0) } else { (0.0, a, 1.0) };
    let (from, rise, run) = if a > SQRT_2 + 1.0 { (FRAC_PI_2, -1.0, a) } else { (from, rise, run) };
    let t = rise / run;
    (from + (t + t * (t * t) * polynomial(&ATAN, t * t))).copysign(x)
}

#[inline(always)]
pub(super) fn log_in_range(x: f64) -> bool {
    (f64::MIN_POSITIVE..f64::INFINITY).contains(&x)
}

#[inline(always)]
pub(super) fn log(x: f64) -> f64 {
    log_from(x, log_excess(x, log_ratio(x)))
}

#[inline(always)]
pub(super) fn log_from(x: f64, excess: f64) -> f64 {
    let [large, middle, small] = log_in_parts(x, excess);
    small + middle + large
}

/// Requires 1 + x to be in the fast range of `log`.
#[inline(always)]
pub(super) fn log_one_plus(x: f64) -> f64 {
    // The second term corrects for the rounding error of the sum.
    let sum = 1.0 + x;
    log(sum) + (x - (sum - 1.0)) / sum
}

#[inline(always)]
pub(super) fn sigmoid_in_range(x: f64) -> bool {
    x > -708.0
}

/// exp(−|x|). For x > 40 it is exp(−40), which is just as negligible beside 1 and cannot underflow.
#[inline(always)]
fn exp_minus_abs(x: f64, parts: impl ExpParts) -> f64 {
    exp(if x > 40.0 { -40.0 } else { -x.abs() }, parts)
}

/// Has the fast range of `sigmoid`.
#[inline(always)]
pub(super) fn softplus(x: f64, parts: impl ExpParts) -> f64 {
    log_one_plus(exp_minus_abs(x, parts)) + if x > 0.0 { x } else { 0.0 }
}

#[inline(always)]
pub(super) fn sigmoid(x: f64, parts: impl ExpParts) -> f64 {
    let e = exp_minus_abs(x, parts);
    (if x > 0.0 { 1.0 } else { e }) / (1.0 + e)
}

/// Has the fast range of `exp`.
#[inline(always)]
pub(super) fn sigmoid_slope(x: f64, parts: impl ExpParts) -> f64 {
    let e = exp(-x.abs(), parts);
    e / ((1.0 + e) * (1.0 + e))
}

/// k and u of x = 2ᵏ(1 + u), with 1 + u in [√½, √2).
#[inline(always)]
fn log_reduced(x: f64) -> (f64, f64) {
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(ROUND_TO_INT.to_bits() | shifted >> 52) - (ROUND_TO_INT + 1023.0);
    (k, f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()) - 1.0)
}

/// s = u/(2 + u), for which log(1 + u) = 2 atanh s.
#[inline(always)]
pub(super) fn log_ratio(x: f64) -> f64 {
    let (_, u) = log_reduced(x);
    u / (2.0 + u)
}

/// log(1 + u) − u + u²/2, from the [`log_ratio`] of x.
#[inline(always)]
pub(super) fn log_excess(x: f64, s: f64) -> f64 {
    let (_, u) = log_reduced(x);
    let square = s * s;
    s * (0.5 * u * u + square * polynomial(&LOG, square))
}

/// Three numbers that add up to log x. The first two are exact, and the first is 0 or the largest.
#[inline(always)]
fn log_in_parts(x: f64, excess: f64) -> [f64; 3] {
    let (k, u) = log_reduced(x);
    [k * LN_2[0], u, excess + k * LN_2[1] - 0.5 * u * u]
}

/// The leading 26 bits, so that a product of two such numbers is exact.
#[inline(always)]
fn high_part(x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> 27 << 27)
}

/// y·log |x|, as an exact product and a small tail.
#[inline(always)]
pub(super) fn log_of_power(x: f64, y: f64) -> (f64, f64) {
    let [large, middle, small] = log_in_parts(x.abs(), log_excess(x.abs(), log_ratio(x.abs())));
    let log_head = high_part(small + middle + large);
    let log_tail = large - log_head + middle + small;
    (high_part(y) * log_head, (y - high_part(y)) * log_head + y * log_tail)
}

#[inline(always)]
pub(super) fn excess_of_power((product, tail): (f64, f64)) -> f64 {
    expm1_reduced(exp_reduce(product) + tail)
}

/// xʸ from the results of the two functions above, and whether the arguments are in the fast range. The error grows
/// with |y|, to a few units in the last place at |y| = 16.
#[inline(always)]
pub(super) fn power(x: f64, y: f64, product: f64, excess: f64) -> (f64, bool) {
    let rounded = y + ROUND_TO_INT;
    let sign = x.to_bits() & (rounded.to_bits() << 63);
    let defined = (x > 0.0) | (rounded - ROUND_TO_INT == y);
    let in_range = log_in_range(x.abs()) & defined & (y.abs() <= 16.0) & (product.abs() < 700.0);
    (f64::from_bits((exp_scale(product) * (1.0 + excess)).to_bits() | sign), in_range)
}

#[inline(always)]
pub(super) fn sin_cos_in_range(x: f64) -> bool {
    // The multiple of π/2 is then below 2²⁰, so its product with the leading part of `HALF_PI` is exact.
    x.abs() < 1.6e6
}

/// x minus the nearest multiple of π/2.
#[inline(always)]
pub(super) fn reduce_angle(x: f64) -> f64 {
    let k = x * FRAC_2_PI + ROUND_TO_INT - ROUND_TO_INT;
    x - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2]
}

/// `r` is the [`reduce_angle`] of x.
#[inline(always)]
pub(super) fn sin_cos(x: f64, r: f64) -> (f64, f64) {
    let quarter = (x * FRAC_2_PI + ROUND_TO_INT).to_bits();
    let square = r * r;
    let sin = (r + r * square * polynomial(&SIN, square)).to_bits();
    let cos = (1.0 - square * (0.5 - square * polynomial(&COS, square))).to_bits();
    let swap = (sin ^ cos) & (quarter & 1).wrapping_neg();
    let sign = |quarter: u64| (quarter & 2) << 62;
    (f64::from_bits(sin ^ swap ^ sign(quarter)), f64::from_bits(cos ^ swap ^ sign(quarter.wrapping_add(1))))
}

/// The Chebyshev polynomials Tₖ(t) and Uₖ₋₁(t), by binary powering of (t + √(t² − 1))ᵏ = Tₖ + Uₖ₋₁√(t² − 1).
/// `bits` is at least the number of binary digits of k, which must be whole and not negative.
#[inline(always)]
pub(super) fn chebyshev<const N: usize>(k: [f64; N], t: [f64; N], bits: u32) -> ([f64; N], [f64; N]) {
    let mut first = [1.0; N];
    let mut second = [0.0; N];
    for bit in (0..bits).rev() {
        for lane in 0..N {
            let (t, gap) = (t[lane], (t[lane] - 1.0) * (t[lane] + 1.0));
            let digits = (k[lane] + ROUND_TO_INT).to_bits() & u64::from(u32::MAX);
            let (a, b) = (first[lane], second[lane]);
            let (a, b) = if digits >> bit > 1 { (a * a + gap * (b * b), 2.0 * (a * b)) } else { (a, b) };
            (first[lane], second[lane]) = if digits >> bit & 1 == 1 { (t * a + gap * b, a + t * b) } else { (a, b) };
        }
    }
    (first, second)
}
