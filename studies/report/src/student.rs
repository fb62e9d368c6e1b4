//! Student's t distribution, from its finite series in θ = atan(t/√ν) (Abramowitz and Stegun, 26.7.3 and 26.7.4).

use std::f64::consts::FRAC_PI_2;

/// A difference is called real if chance alone would give one so large less often than this.
pub(crate) const SIGNIFICANCE_LEVEL: f64 = 0.05;

/// P(|T| > t). There must be at least one degree of freedom.
pub(crate) fn two_sided_p_value(t: f64, degrees_of_freedom: usize) -> f64 {
    beyond_angle(libm::atan(t.abs() / (degrees_of_freedom as f64).sqrt()), degrees_of_freedom)
}

/// The t with P(|T| > t) = `chance`, by bisection on θ.
pub(crate) fn critical_value(chance: f64, degrees_of_freedom: usize) -> f64 {
    let mut low = 0.0;
    let mut high = FRAC_PI_2;
    for _ in 0..48 {
        let middle = (low + high) / 2.0;
        if beyond_angle(middle, degrees_of_freedom) > chance { low = middle } else { high = middle }
    }
    libm::tan(high) * (degrees_of_freedom as f64).sqrt()
}

fn beyond_angle(angle: f64, degrees_of_freedom: usize) -> f64 {
    let (sin, cos) = libm::sincos(angle);
    let is_odd = degrees_of_freedom % 2 == 1;
    let mut term = if is_odd { cos } else { 1.0 };
    let mut sum = 0.0;
    for power in (usize::from(is_odd)..degrees_of_freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        if term < sum * f64::EPSILON {
            break;
        }
    }
    1.0 - if is_odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

#[test]
fn bounds_are_those_of_the_printed_tables() {
    let table = [(0.05, 1, 12.706), (0.05, 2, 4.303), (0.05, 5, 2.571), (0.01, 10, 3.169), (0.001, 30, 3.646)];
    for (chance, degrees_of_freedom, t) in table.into_iter().chain([(0.05, 100_000, 1.960)]) {
        assert!(
            (critical_value(chance, degrees_of_freedom) - t).abs() < 6e-4,
            "{chance}, {degrees_of_freedom}: {}",
            critical_value(chance, degrees_of_freedom)
        );
        assert!(
            (two_sided_p_value(-t, degrees_of_freedom) / chance - 1.0).abs() < 2e-3,
            "{chance}, {degrees_of_freedom}"
        );
    }
}
