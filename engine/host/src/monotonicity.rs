//! Searches for two points of the set with (F(y) − F(x))ᵀ(y − x) < 0.
//!
//! A random pair seldom shows a violation, which may lie in one direction among n. So at each point x the Jacobian is
//! projected onto a small subspace by differences, and y is taken along the lowest eigenvector of its symmetric part.
//! Only the pair itself counts as evidence.

use fastrand::Rng;
use optlab_base::{Result, memory};
use optlab_kernels::vector::{dot, norms, step};
use optlab_problems::FeasibleSet;
use serde::{Deserialize, Serialize};

use crate::eigen::eigenpairs;

const MAX_DIMENSION: usize = 20;
/// The search tries as many points as this much work allows, within these limits.
const WORK: f64 = 4e9;
const POINT_COUNTS: (f64, f64) = (12.0, 240.0);
/// A product counts as negative only beyond this share of the sizes of its terms, which is far above rounding.
const MARGIN: f64 = 1e-10;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MonotonicityCheck {
    /// How many pairs of points had a finite F.
    pub pairs: usize,
    pub violation: Option<Violation>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Violation {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// (F(y) − F(x))ᵀ(y − x).
    pub product: f64,
}

/// Writes F at a point.
type Residual<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<()>;

/// `residual` is called only at points of `set`. `work` is its cost.
pub fn check(start: &[f64], set: Option<&FeasibleSet>, work: f64, residual: Residual) -> Result<MonotonicityCheck> {
    let n = start.len();
    let dimension = n.min(MAX_DIMENSION);
    memory::check((2 * dimension + 8) * n, "the search for a violation of monotonicity")?;
    let work_per_point = dimension as f64 * (work + (4 * dimension * n) as f64);
    let points = (WORK / work_per_point).clamp(POINT_COUNTS.0, POINT_COUNTS.1) as usize;

    let mut search =
        Search { set, residual, random: Rng::with_seed(0), dimension, found: MonotonicityCheck::default() };
    let radii = [1.0, 5.0, 0.1 / (n as f64).sqrt(), 100.0, 10.0 * n as f64];
    let origin = search.projected(vec![0.0; n]);
    for attempt in 0..points {
        let centre = if attempt % 4 == 3 { start } else { &origin };
        search.try_near(centre, radii[attempt % radii.len()], attempt)?;
        if search.found.violation.is_some() {
            break;
        }
    }
    Ok(search.found)
}

struct Search<'a> {
    set: Option<&'a FeasibleSet>,
    residual: Residual<'a>,
    random: Rng,
    dimension: usize,
    found: MonotonicityCheck,
}

struct Point {
    x: Vec<f64>,
    residual: Vec<f64>,
}

impl Search<'_> {
    fn projected(&self, mut x: Vec<f64>) -> Vec<f64> {
        if let Some(set) = self.set {
            set.project(&mut x);
        }
        x
    }

    /// The point of the set nearest to x + t·v, unless F is not finite there.
    fn point(&mut self, x: &[f64], t: f64, v: &[f64]) -> Result<Option<Point>> {
        let mut moved = vec![0.0; x.len()];
        step(x, t, v, &mut moved);
        let mut point = Point { x: self.projected(moved), residual: vec![0.0; x.len()] };
        (self.residual)(&point.x, &mut point.residual)?;
        Ok(point.residual.iter().all(|element| element.is_finite()).then_some(point))
    }

    fn random_vector(&mut self, n: usize) -> Vec<f64> {
        (0..n).map(|_| 2.0 * self.random.f64() - 1.0).collect()
    }

    /// An offset that points into the box. If its elements are alike, a weak violation adds up over all of them.
    fn offset(&mut self, centre: &[f64], radius: f64, are_alike: bool) -> Vec<f64> {
        let mut offset = self.random_vector(centre.len());
        let common = offset[0];
        for (at, element) in offset.iter_mut().enumerate() {
            *element = radius * if are_alike { common + 0.01 * *element } else { *element };
            if let Some(set) = self.set {
                let (below, above) = (centre[at] - set.lower()[at], set.upper()[at] - centre[at]);
                if !(-below..=above).contains(element) {
                    let share = element.abs() / radius;
                    *element = share * if above >= below { radius.min(above) } else { -radius.min(below) };
                }
            }
        }
        offset
    }

    fn try_near(&mut self, centre: &[f64], radius: f64, attempt: usize) -> Result<()> {
        let n = centre.len();
        let offset = self.offset(centre, radius, attempt.is_multiple_of(2));
        let Some(here) = self.point(centre, 1.0, &offset)? else { return Ok(()) };
        let first_axis = match attempt % 3 {
            _ if n == self.dimension => Some(0),
            0 => None,
            1 => Some(0),
            _ => Some(self.random.usize(..n).min(n - self.dimension)),
        };
        let worst = self.worst_direction(&here, 1e-6 * radius, first_axis)?;
        let any = self.random_vector(n);
        let moves = worst.iter().flat_map(|v| [0.3, -0.3, 0.01].map(|share| (share / norms(v).largest, v)));
        for (share, direction) in moves.chain([(1.0, &any)]) {
            if let Some(there) = self.point(&here.x, share * radius, direction)? {
                self.judge(&here, there);
            }
        }
        Ok(())
    }

    /// The direction in which F rises least, within the span of the axes from `first_axis` on, or else within a Krylov
    /// space of the Jacobian.
    fn worst_direction(&mut self, here: &Point, h: f64, first_axis: Option<usize>) -> Result<Option<Vec<f64>>> {
        let n = here.x.len();
        let mut basis = Vec::<Vec<f64>>::new();
        let mut images = Vec::<Vec<f64>>::new();
        for count in 0..self.dimension {
            let candidate = match (first_axis, images.last()) {
                (Some(first), _) => (0..n).map(|at| f64::from(at == first + count)).collect(),
                (None, Some(image)) => image.clone(),
                (None, None) => self.random_vector(n),
            };
            let Some(v) = orthonormalised(candidate, &basis) else { break };
            let Some(near) = self.point(&here.x, h, &v)? else { break };
            images.push(near.residual.iter().zip(&here.residual).map(|(near, here)| (near - here) / h).collect());
            basis.push(v);
        }
        let entry = |i: usize, j: usize| dot(&basis[i], &images[j]).midpoint(dot(&basis[j], &images[i]));
        let matrix: Vec<Vec<f64>> = (0..basis.len()).map(|i| (0..basis.len()).map(|j| entry(i, j)).collect()).collect();
        if basis.is_empty() || !matrix.iter().flatten().all(|entry| entry.is_finite()) {
            return Ok(None);
        }
        let (_, weights) = eigenpairs(matrix).swap_remove(0);
        Ok(Some((0..n).map(|at| basis.iter().zip(&weights).map(|(v, weight)| weight * v[at]).sum()).collect()))
    }

    fn judge(&mut self, from: &Point, to: Point) {
        let mut product = 0.0;
        let mut size = 0.0;
        for at in 0..from.x.len() {
            let moved = to.x[at] - from.x[at];
            product += (to.residual[at] - from.residual[at]) * moved;
            // F may be a small difference of terms as large as x, or as 1.
            size += (to.residual[at].abs() + from.residual[at].abs() + 1e-4 * (from.x[at].abs() + 1.0)) * moved.abs();
        }
        self.found.pairs += 1;
        if product < -MARGIN * size && self.found.violation.is_none() {
            self.found.violation = Some(Violation { x: from.x.clone(), y: to.x, product });
        }
    }
}

/// The part of `v` that is orthogonal to the `basis`, with length 1. `None` if next to nothing is left.
fn orthonormalised(mut v: Vec<f64>, basis: &[Vec<f64>]) -> Option<Vec<f64>> {
    let before = dot(&v, &v).sqrt();
    for other in basis {
        let overlap = dot(&v, other);
        for (element, other) in v.iter_mut().zip(other) {
            *element -= overlap * other;
        }
    }
    let length = dot(&v, &v).sqrt();
    (length > 1e-6 * before && length.is_finite()).then(|| v.into_iter().map(|element| element / length).collect())
}
