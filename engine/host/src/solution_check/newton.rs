//! Goes on from the returned point by Newton's method, which neither the scale of f nor that of x misleads.

use optlab_kernels::vector::{dot, update};

use super::probe::{Point, Probe};
use super::scales::{FEW, VariableScales, largest};

const MAX_STEPS: usize = 200;
/// Once x has moved this far, and this many steps have been made, more would tell nothing new.
const PLAIN: (f64, usize) = (0.1, 30);
/// The longest step, as a share of a variable's size.
const REACH: f64 = 0.5;

pub(super) struct Descent {
    pub end: Point,
    /// Whether it ended for want of a lower point, and not of evaluations.
    pub is_settled: bool,
    /// The Hessian at the returned point, for a small n.
    pub curvature: Option<Curvature>,
}

/// In variables that are divided by their sizes.
pub(super) struct Curvature {
    scales: Vec<f64>,
    /// ∂²f/∂xᵢ², unscaled.
    pub diagonal: Vec<f64>,
    /// The eigenvalues, from the lowest, with their vectors.
    pairs: Vec<(f64, Vec<f64>)>,
}

pub(super) fn descend(start: Point, scales: &VariableScales, from: &[f64], probe: &mut Probe) -> Descent {
    let (mut trial, mut descent) = (start.clone(), Descent { end: start, is_settled: false, curvature: None });
    for steps in 0..MAX_STEPS {
        let here = &descent.end;
        let found = if here.x.len() <= FEW {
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
        if descent.is_settled || (steps >= PLAIN.1 && scales.furthest(from, &descent.end.x).1 > PLAIN.0) {
            break;
        }
    }
    descent
}

impl Curvature {
    /// By central differences of g.
    fn at(here: &Point, scales: &VariableScales, trial: &mut Point, probe: &mut Probe) -> Option<Self> {
        const H: f64 = 4e-6;
        let n = here.x.len();
        let scales: Vec<f64> = here.x.iter().enumerate().map(|(at, &x)| scales.near(at, x)).collect();
        let mut matrix = vec![vec![0.0; n]; n];
        for (i, side) in (0..n).flat_map(|i| [(i, 1.0), (i, -1.0)]) {
            let axis: Vec<f64> = (0..n).map(|j| if i == j { scales[i] } else { 0.0 }).collect();
            trial.place(&here.x, side * H, &axis, probe)?;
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

    /// Leaves a lower point in `trial`, if it finds one: by a damped Newton step, or else off a saddle.
    fn step(&self, here: &Point, trial: &mut Point, probe: &mut Probe) -> Option<bool> {
        let g = self.unscaled(&here.g);
        let top = self.pairs.iter().fold(dot(&g, &g).sqrt(), |top, (value, _)| value.abs().max(top));
        let (mut damping, mut tried) = (1e-18 * top, f64::INFINITY);
        while damping > 0.0 && damping < 1e6 * top {
            let mut p = vec![0.0; g.len()];
            for (value, v) in &self.pairs {
                let along = -dot(v, &g) / (value.abs() + damping);
                p.iter_mut().zip(v).for_each(|(p, v)| *p += along * v);
            }
            let length = largest(&p);
            if length <= REACH && length < 0.7 * tried {
                tried = length;
                trial.place(&here.x, 1.0, &self.unscaled(&p), probe)?;
                if trial.is_below(here) {
                    return Some(true);
                }
            }
            damping *= 3.0;
        }
        let (lowest, v) = &self.pairs[0];
        for t in [REACH, 0.1, 0.02].into_iter().filter(|_| *lowest < 0.0).flat_map(|t| [t, -t]) {
            trial.place(&here.x, t, &self.unscaled(v), probe)?;
            // Along a valley of equal minima, the noise of f would pass for a descent.
            if trial.is_below(here) && here.f - trial.f > 1e-10 * here.f.abs() {
                return Some(true);
            }
        }
        Some(false)
    }
}

/// Jacobi's rotations, which find even the tiny eigenvalues of a symmetric matrix.
fn eigenpairs(mut a: Vec<Vec<f64>>) -> Vec<(f64, Vec<f64>)> {
    let n = a.len();
    let mut vectors: Vec<Vec<f64>> = (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
    for _ in 0..30 {
        let mut is_diagonal = true;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if a[p][q].abs() <= 1e-15 * a[p][p].abs().sqrt() * a[q][q].abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let theta = (a[q][q] - a[p][p]) / (2.0 * a[p][q]);
            let t = theta.signum() / (theta.abs() + libm::hypot(theta, 1.0));
            let c = 1.0 / libm::hypot(t, 1.0);
            let turned = |u: f64, v: f64| (c * (u - t * v), c * (v + t * u));
            a.iter_mut().for_each(|row| (row[p], row[q]) = turned(row[p], row[q]));
            for rows in [&mut a, &mut vectors] {
                (0..n).for_each(|j| (rows[p][j], rows[q][j]) = turned(rows[p][j], rows[q][j]));
            }
            (a[p][q], a[q][p]) = (0.0, 0.0);
        }
        if is_diagonal {
            break;
        }
    }
    let mut pairs: Vec<_> = vectors.into_iter().enumerate().map(|(i, v)| (a[i][i], v)).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

/// Newton's step by linear CG on differences of g, cut short where it reaches too far or half the budget is spent.
fn truncated_step(here: &Point, size: f64, trial: &mut Point, probe: &mut Probe) -> Option<bool> {
    let scale = largest(&here.g);
    if scale == 0.0 {
        return Some(false);
    }
    let mut r: Vec<f64> = here.g.iter().map(|g| -g / scale).collect();
    let (mut p, mut d, mut rr, mut is_whole) = (vec![0.0; r.len()], r.clone(), dot(&r, &r), false);
    let enough = 1e-8 * rr;
    for _ in 0..(probe.left / 2).min(2 * r.len() as u64).max(1) {
        let (longest, h) = (REACH * size / largest(&d), 1e-7 * size / largest(&d));
        trial.place(&here.x, h, &d, probe)?;
        trial.g.iter_mut().zip(&here.g).for_each(|(moved, g)| *moved = (*moved - g) / (h * scale));
        let along = rr / dot(&d, &trial.g);
        let is_inside = along > 0.0 && along < longest;
        p.iter_mut().zip(&d).for_each(|(p, d)| *p += if is_inside { along } else { longest } * d);
        r.iter_mut().zip(&trial.g).for_each(|(r, curved)| *r -= along * curved);
        let before = std::mem::replace(&mut rr, dot(&r, &r));
        is_whole = !is_inside || rr <= enough;
        if is_whole {
            break;
        }
        update(&mut d, rr / before, 1.0, &r, &r);
    }
    for t in [1.0, 0.25, 0.05, 0.01] {
        trial.place(&here.x, t, &p, probe)?;
        if trial.is_below(here) {
            return Some(true);
        }
    }
    (is_whole || probe.left > 2 * r.len() as u64).then_some(false)
}

#[test]
fn the_eigenvalues_of_the_second_difference_are_found() {
    let n = 7_usize;
    let entry = |i: usize, j: usize| [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0);
    for (k, (value, v)) in
        eigenpairs((0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()).iter().enumerate()
    {
        let angle = (k + 1) as f64 * std::f64::consts::PI / (n + 1) as f64;
        assert!((value - (2.0 - 2.0 * angle.cos())).abs() < 1e-14 && (v[0].abs() - angle.sin() / 2.0).abs() < 1e-14);
    }
}
