//! The values of F that a sequence has fixed so far. A new value must be monotone with each of them; then some
//! monotone map has them all (Minty's extension theorem).

use super::space::{Vector, add_scaled, dot, norm};

const SWEEPS: usize = 12;
/// A value that is moved goes this many times as far as it must, so that rounding cannot undo the move.
const OVERSHOOT: f64 = 1.0001;

/// Each is a point, and F there.
#[derive(Default)]
pub(super) struct MonotoneValues(Vec<(Vector, Vector)>);

impl MonotoneValues {
    pub fn add(&mut self, x: Vector, value: Vector) {
        self.0.push((x, value));
    }

    /// Whether (F(x) − F(u))ᵀ(x − u) is positive for every earlier u, by more than rounding can explain.
    pub fn allows(&self, x: Vector, value: Vector) -> bool {
        self.0.iter().all(|&(u, at_u)| {
            let error = 16.0 * f64::EPSILON * (norm(value) + norm(at_u)) * (norm(x) + norm(u));
            dot(add_scaled(value, -1.0, at_u), add_scaled(x, -1.0, u)) > error
        })
    }

    /// Moves a value towards those that are allowed at `x`, by projecting it onto each half-space in turn.
    pub fn adjust(&self, x: Vector, mut value: Vector) -> Vector {
        for &(u, at_u) in self.0.iter().cycle().take(SWEEPS * self.0.len()) {
            let step = add_scaled(x, -1.0, u);
            let product = dot(add_scaled(value, -1.0, at_u), step);
            if product < 0.0 {
                value = add_scaled(value, -OVERSHOOT * product / dot(step, step), step);
            }
        }
        value
    }
}
