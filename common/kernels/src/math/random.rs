//! Counter-based pseudorandom numbers: each is a hash of two arguments. Longer argument lists fold from the left.

use std::f64::consts::TAU;

use super::elementary;

/// The finaliser of SplitMix64.
fn split_mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// Strictly between 0 and 1. Each `stream` is independent of the others.
fn draw(stream: u64, a: f64, b: f64) -> f64 {
    // Adding 0 turns −0 into 0.
    let word = split_mix(split_mix(split_mix(stream) ^ (a + 0.0).to_bits()) ^ (b + 0.0).to_bits());
    if a.is_finite() && b.is_finite() { ((word >> 12) as f64 + 0.5) * f64::EPSILON } else { f64::NAN }
}

pub(super) fn uniform(a: f64, b: f64) -> f64 {
    draw(0, a, b)
}

/// The Box–Muller transform.
pub(super) fn normal(a: f64, b: f64) -> f64 {
    let angle = TAU * draw(2, a, b);
    (-2.0 * elementary::log(draw(1, a, b))).sqrt() * elementary::sin_cos(angle, elementary::reduce_angle(angle)).1
}
