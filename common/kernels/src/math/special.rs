//! Functions that are computed one number at a time.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

use crate::float_mode::Exceptions;

/// From this argument on, twelve terms of the asymptotic series give full precision.
const ASYMPTOTIC_FROM: f64 = 12.0;

/// Raises the range flag, because `libm` may return 0 or infinity as a constant, without raising it.
fn flag_range_error(value: f64) -> f64 {
    if !value.is_normal() {
        Exceptions::RANGE.raise();
    }
    value
}

pub(super) fn power(a: f64, b: f64) -> f64 {
    let power = libm::pow(a, b);
    if a == 0.0 && b > 0.0 || power.is_nan() { power } else { flag_range_error(power) }
}

pub(super) fn erfc(a: f64) -> f64 {
    flag_range_error(libm::erfc(a))
}

/// The asymptotic series of a√π·exp(a²)·erfc(a) = 1 − 1/(2a²) + 3/(2a²)² − …, from term `first` on, divided by its
/// leading term.
fn erfc_series(a: f64, first: u8) -> f64 {
    (first..first + 12).rev().fold(1.0, |rest, k| 1.0 - (f64::from(k) - 0.5) / (a * a) * rest)
}

pub(super) fn scaled_erfc(a: f64) -> f64 {
    if a < ASYMPTOTIC_FROM { libm::exp(a * a) * libm::erfc(a) } else { 0.5 * FRAC_2_SQRT_PI / a * erfc_series(a, 1) }
}

pub(super) fn scaled_erfc_slope(a: f64) -> f64 {
    if a < ASYMPTOTIC_FROM {
        2.0 * (a * scaled_erfc(a)) - FRAC_2_SQRT_PI
    } else {
        -0.5 * FRAC_2_SQRT_PI / a / a * erfc_series(a, 2)
    }
}

/// Uses the reflection formula for a ≤ 0, the recurrence ψ(a) = ψ(a + 1) − 1/a, and then the asymptotic series.
pub(super) fn digamma(a: f64) -> f64 {
    /// Bernoulli's number B₂ₖ, over 2k.
    const SERIES: [f64; 7] =
        [1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0, 1.0 / 132.0, -691.0 / 32760.0, 1.0 / 12.0];
    if a <= 0.0 {
        let offset = a - a.round();
        return digamma(1.0 - a) - PI / libm::tan(PI * offset);
    }
    let mut a = a;
    let mut passed = 0.0;
    while a < ASYMPTOTIC_FROM {
        passed += 1.0 / a;
        a += 1.0;
    }
    let t = if a < 1e9 { 1.0 / (a * a) } else { 0.0 };
    libm::log(a) - 0.5 / a - SERIES.iter().rev().fold(0.0, |rest, term| (rest + term) * t) - passed
}
