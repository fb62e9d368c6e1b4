//! The synthetic objective that the adversary presents to a run. It is constructed one line search at a time.

use std::cell::Cell;

use super::space::{DIMENSIONS, Vector, add_scaled, dot, times};
use crate::Objective;
use crate::run::LinePoint;

/// The line from x along d, where f has the slope m.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub x: Vector,
    pub d: Vector,
    pub f: f64,
    pub m: f64,
}

#[derive(Clone, Copy)]
pub(super) enum ObjectiveState {
    Point(f64, Vector),
    /// A Hermite cubic along the ray up to this point, and beyond it a parabola that has a minimiser.
    Line(Ray, LinePoint),
    /// F has this value along the ray up to this step. Beyond it F is d, which no rule accepts.
    Separating(Ray, f64, Vector),
    /// F at the accepted trial, and then at the next iterate.
    Projecting(Vector, Vector),
}

impl ObjectiveState {
    pub fn residual(value: Vector) -> Self {
        Self::Point(merit(value), value)
    }
}

/// The f of a system of equations.
pub(super) fn merit(residual: Vector) -> f64 {
    0.5 * dot(residual, residual)
}

pub(super) struct SyntheticObjective<'a> {
    pub state: &'a Cell<ObjectiveState>,
    pub has_equations: bool,
}

impl Objective for SyntheticObjective<'_> {
    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<optlab_sessions::Diagnosis>> {
        let (f, gradient) = match self.state.get() {
            ObjectiveState::Point(f, g) => (f, g),
            ObjectiveState::Line(ray, end) => ray.at([x[0], x[1], x[2]], end),
            ObjectiveState::Separating(ray, longest, value) => {
                let value = if ray.step_to([x[0], x[1], x[2]]) <= longest { value } else { ray.d };
                (merit(value), value)
            }
            ObjectiveState::Projecting(at_trial, next) => {
                self.state.set(ObjectiveState::residual(next));
                (merit(at_trial), at_trial)
            }
        };
        if let Some(g) = g {
            g.fill(0.0);
            g[..DIMENSIONS].copy_from_slice(&gradient);
        }
        Ok(f)
    }

    fn has_equations(&self) -> bool {
        self.has_equations
    }
}

impl Ray {
    /// The gradient that has this slope along d, and no component orthogonal to d.
    pub fn gradient(&self, slope: f64) -> Vector {
        times(slope / dot(self.d, self.d), self.d)
    }

    fn step_to(&self, point: Vector) -> f64 {
        dot(add_scaled(point, -1.0, self.x), self.d) / dot(self.d, self.d)
    }

    fn at(&self, point: Vector, LinePoint { alpha: end, f: f_end, slope: slope_end }: LinePoint) -> (f64, Vector) {
        let alpha = self.step_to(point);
        // α is recovered from the rounded x + αd, so it is only approximate.
        let t = if (alpha / end - 1.0).abs() < 1e-7 { 1.0 } else { alpha / end };
        let (f, slope) = if t >= 1.0 {
            let past = t - 1.0;
            let bend = slope_end.abs() - self.m;
            (f_end + end * past * (slope_end + 0.5 * bend * past), slope_end + bend * past)
        } else {
            let mean = (f_end - self.f) / end;
            let (b, c) = (3.0 * mean - 2.0 * self.m - slope_end, self.m + slope_end - 2.0 * mean);
            (self.f + alpha * (self.m + t * (b + t * c)), self.m + t * (2.0 * b + 3.0 * c * t))
        };
        (f, self.gradient(slope))
    }
}
