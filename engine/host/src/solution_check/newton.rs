//! Continues from the returned point with Newton's method, which does not depend on the scale of f or x.

use optlab_kernels::vector::{dot, update};

use super::probe::{Point, Probe};
use super::scales::{MAX_SMALL_N, VariableScales, largest};
use crate::eigen::eigenpairs;

const MAX_STEPS: usize = 200;
/// After this many steps and this relative distance, the point is clearly not a minimum, and the descent can stop.
const ENOUGH_STEPS: usize = 30;
const ENOUGH_DISTANCE: f64 = 0.1;
/// The longest step, as a share of a variable's size.
const MAX_STEP: f64 = 0.5;

pub(super) struct Descent {
    pub end: Point,
    /// Whether it ended because no lower point was found, and not because the evaluations ran out.
    pub is_settled: bool,
    /// The Hessian at the returned point, for a small n.
    pub curvature: Option<Curvature>,
}

/// The Hessian, in variables that are divided by their sizes.
pub(super) struct Curvature {
    scales: Vec<f64>,
    /// ∂²f/∂xᵢ², unscaled.
    pub diagonal: Vec<f64>,
    /// The eigenvalues, from the lowest, with their vectors.
    pairs: Vec<(f64, Vec<f64>)>,
}

pub(super) fn descend(start: Point, scales: &VariableScales, from: &[f64], probe: &mut Probe) -> Descent {
    let mut trial = start.clone();
    let mut descent = Descent { end: start, is_settled: false, curvature: None };
    for steps in 0..MAX_STEPS {
        let here = &descent.end;
        let found = if here.x.len() <= MAX_SMALL_N {
            Curvature::at(here, scales, &mut trial, probe).and_then(|curvature| {
                let found = curvature.step(here, &mut trial, probe);
                descent.curvature.get_or_insert(curvature);
                found
            })
        } else {
            truncated_step(here, scales.near(0, largest(&here.x)), &mut trial, probe)
        };
        let Some(found) = found else { break };
        descent.is_settled = !found || scales.furthest(&here.x, &trial.x).1 < 1e-7;
        if found {
            std::mem::swap(&mut descent.end, &mut trial);
        }
        if descent.is_settled || (steps >= ENOUGH_STEPS && scales.furthest(from, &descent.end.x).1 > ENOUGH_DISTANCE) {
            break;
        }
    }
    descent
}

impl Curvature {
    /// By central differences of g.
    fn at(here: &Point, scales: &VariableScales, trial: &mut Point, probe: &mut Probe) -> Option<Self> {
        // Close to the cube root of ε, which balances truncation and rounding in a central difference.
        const H: f64 = 4e-6;
        let n = here.x.len();
        let scales: Vec<f64> = here.x.iter().enumerate().map(|(at, &x)| scales.near(at, x)).collect();
        let mut matrix = vec![vec![0.0; n]; n];
        for (i, side) in (0..n).flat_map(|i| [(i, 1.0), (i, -1.0)]) {
            let axis: Vec<f64> = (0..n).map(|j| if i == j { scales[i] } else { 0.0 }).collect();
            trial.move_to(&here.x, side * H, &axis, probe)?;
            for j in 0..n {
                let half = side * (trial.g[j] - here.g[j]) * scales[j] / (4.0 * H);
                matrix[i][j] += half;
                matrix[j][i] += half;
            }
        }
        let diagonal = (0..n).map(|i| matrix[i][i] / scales[i] / scales[i]).collect();
        let is_finite = matrix.iter().flatten().all(|entry| entry.is_finite());
        is_finite.then(|| Self { scales, diagonal, pairs: eigenpairs(matrix) })
    }

    fn unscaled(&self, v: &[f64]) -> Vec<f64> {
        v.iter().zip(&self.scales).map(|(v, size)| v * size).collect()
    }

    /// The direction in which f curves least.
    pub fn flattest(&self) -> Vec<f64> {
        let flattest = self.pairs.iter().min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        flattest.map_or(Vec::new(), |(_, v)| self.unscaled(v))
    }

    /// Looks for a lower point, by a damped Newton step or along negative curvature, and leaves it in `trial`.
    fn step(&self, here: &Point, trial: &mut Point, probe: &mut Probe) -> Option<bool> {
        let g = self.unscaled(&here.g);
        let top = self.pairs.iter().fold(dot(&g, &g).sqrt(), |top, (value, _)| value.abs().max(top));
        let mut damping = 1e-18 * top;
        let mut tried = f64::INFINITY;
        while damping > 0.0 && damping < 1e6 * top {
            let mut p = vec![0.0; g.len()];
            for (value, v) in &self.pairs {
                let along = -dot(v, &g) / (value.abs() + damping);
                for (p, v) in p.iter_mut().zip(v) {
                    *p += along * v;
                }
            }
            let length = largest(&p);
            if length <= MAX_STEP && length < 0.7 * tried {
                tried = length;
                trial.move_to(&here.x, 1.0, &self.unscaled(&p), probe)?;
                if trial.is_below(here) {
                    return Some(true);
                }
            }
            damping *= 3.0;
        }
        let (lowest, v) = &self.pairs[0];
        if !(*lowest < 0.0) {
            return Some(false);
        }
        for t in [MAX_STEP, 0.1, 0.02].into_iter().flat_map(|t| [t, -t]) {
            trial.move_to(&here.x, t, &self.unscaled(v), probe)?;
            // Along a valley of equal minima, noise in f could be mistaken for a descent.
            if trial.is_below(here) && here.f - trial.f > 1e-10 * here.f.abs() {
                return Some(true);
            }
        }
        Some(false)
    }
}

/// A truncated Newton step: linear CG on differences of g, which stops at a trust radius or at half the budget.
fn truncated_step(here: &Point, size: f64, trial: &mut Point, probe: &mut Probe) -> Option<bool> {
    let scale = largest(&here.g);
    if scale == 0.0 {
        return Some(false);
    }
    let mut r: Vec<f64> = here.g.iter().map(|g| -g / scale).collect();
    let mut p = vec![0.0; r.len()];
    let mut d = r.clone();
    let mut rr = dot(&r, &r);
    let mut is_whole = false;
    let enough = 1e-8 * rr;
    for _ in 0..(probe.left / 2).min(2 * r.len() as u64).max(1) {
        let longest = MAX_STEP * size / largest(&d);
        let h = 1e-7 * size / largest(&d);
        trial.move_to(&here.x, h, &d, probe)?;
        for (moved, g) in trial.g.iter_mut().zip(&here.g) {
            *moved = (*moved - g) / (h * scale);
        }
        let along = rr / dot(&d, &trial.g);
        let is_inside = along > 0.0 && along < longest;
        for (p, d) in p.iter_mut().zip(&d) {
            *p += if is_inside { along } else { longest } * d;
        }
        for (r, curved) in r.iter_mut().zip(&trial.g) {
            *r -= along * curved;
        }
        let before = std::mem::replace(&mut rr, dot(&r, &r));
        is_whole = !is_inside || rr <= enough;
        if is_whole {
            break;
        }
        update(&mut d, rr / before, 1.0, &r, &r);
    }
    for t in [1.0, 0.25, 0.05, 0.01] {
        trial.move_to(&here.x, t, &p, probe)?;
        if trial.is_below(here) {
            return Some(true);
        }
    }
    (is_whole || probe.left > 2 * r.len() as u64).then_some(false)
}
