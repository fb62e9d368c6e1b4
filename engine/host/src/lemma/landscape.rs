//! The function that the adversary shows a run. It is made up as the run goes, one line at a time.

use std::cell::Cell;

use super::space::{Vector, along, dot, times};
use crate::Objective;

/// The line from x along d, where f has the slope m.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub x: Vector,
    pub d: Vector,
    pub f: f64,
    pub m: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Scene {
    Point(f64, Vector),
    /// A cubic along the ray as far as this α, f and slope, and then a parabola with a minimiser.
    Line(Ray, [f64; 3]),
}

pub(super) struct Landscape<'a>(pub &'a Cell<Scene>);

impl Objective for Landscape<'_> {
    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<optlab_sessions::Diagnosis>> {
        let (f, gradient) = match self.0.get() {
            Scene::Point(f, g) => (f, g),
            Scene::Line(ray, end) => ray.at([x[0], x[1], x[2]], end),
        };
        g.into_iter().for_each(|g| g.copy_from_slice(&gradient));
        Ok(f)
    }
}

impl Ray {
    /// The gradient with this slope, and nothing across the ray.
    pub fn gradient(&self, slope: f64) -> Vector {
        times(slope / dot(self.d, self.d), self.d)
    }

    fn at(&self, point: Vector, [end, f_end, slope_end]: [f64; 3]) -> (f64, Vector) {
        let alpha = dot(along(point, -1.0, self.x), self.d) / dot(self.d, self.d);
        // α is known only as well as x + αd was rounded.
        let t = if (alpha / end - 1.0).abs() < 1e-7 { 1.0 } else { alpha / end };
        let (f, slope) = if t >= 1.0 {
            let (past, bend) = (t - 1.0, slope_end.abs() - self.m);
            (f_end + end * past * (slope_end + 0.5 * bend * past), slope_end + bend * past)
        } else {
            let mean = (f_end - self.f) / end;
            let (b, c) = (3.0 * mean - 2.0 * self.m - slope_end, self.m + slope_end - 2.0 * mean);
            (self.f + alpha * (self.m + t * (b + t * c)), self.m + t * (2.0 * b + 3.0 * c * t))
        };
        (f, self.gradient(slope))
    }
}
