//! What a run's scripts answered to a few fixed questions. If the answers change, so has a script, whatever file caused
//! that.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Probe {
    /// Of the start, and of f and g there and nearby. It is empty unless the problem is a script.
    pub problem: Fingerprint,
    /// Of a few iterations on a fixed problem. It is empty unless a part of the method is a script.
    pub method: Fingerprint,
}

/// Numbers that describe a script, each with the tolerance within which rounding can move it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Fingerprint(Vec<(f64, f64)>);

impl Probe {
    pub fn is_empty(&self) -> bool {
        self.problem.is_empty() && self.method.is_empty()
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        self.problem.agrees_with(&other.problem) && self.method.agrees_with(&other.method)
    }

    /// "problem" or "method", if both probes have that part and it differs.
    pub fn changed_part(&self, other: &Self) -> Option<&'static str> {
        if self.problem.contradicts(&other.problem) {
            Some("problem")
        } else if self.method.contradicts(&other.method) {
            Some("method")
        } else {
            None
        }
    }
}

impl Fingerprint {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// NaN stands for a value that the script did not give. An infinite tolerance marks a random value.
    pub fn push(&mut self, value: f64, tolerance: f64) {
        self.0.push((value, tolerance));
    }

    /// Like `!agrees_with`, but an empty fingerprint, as of a run that crashed, contradicts none.
    pub fn contradicts(&self, other: &Self) -> bool {
        !self.is_empty() && !other.is_empty() && !self.agrees_with(other)
    }

    pub fn agrees_with(&self, other: &Self) -> bool {
        let is_close = |(&(a, a_tolerance), &(b, b_tolerance)): (&(f64, f64), &(f64, f64))| {
            let tolerance = a_tolerance.max(b_tolerance);
            tolerance == f64::INFINITY || a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= tolerance
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(is_close)
    }
}

#[test]
fn only_a_change_beyond_the_tolerance_is_a_difference() {
    let of = |value, tolerance| Fingerprint(vec![(value, tolerance)]);
    assert!(of(3.5, 1e-9).agrees_with(&of(3.5 + 1e-10, 0.0)));
    assert!(of(f64::NAN, 0.0).agrees_with(&of(f64::NAN, 0.0)));
    assert!(of(f64::INFINITY, 0.0).agrees_with(&of(f64::INFINITY, 0.0)));
    assert!(of(3.5, f64::INFINITY).agrees_with(&of(f64::NAN, 0.0)));
    assert!(!of(3.5, 1e-9).agrees_with(&of(3.5 + 1e-8, 1e-9)));
    assert!(!of(3.5, 1e-9).agrees_with(&of(f64::NAN, 0.0)));
    assert!(!of(3.5, 1e-9).agrees_with(&Fingerprint::default()));
}
