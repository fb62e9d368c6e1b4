//! Checks what a line search assumes: that f is smooth, and that g is its gradient.

use optlab_kernels::vector::dot;

use super::probe::{Point, Probe};
use super::scales::{VariableScales, largest};
use crate::differences::{self, DerivativeEstimate};

/// Whether the slope along `d` jumps at `x`. A smooth f's change of slope shrinks with the interval, and a jump does not.
fn jumps(x: &[f64], d: &[f64], trial: &mut Point, probe: &mut Probe) -> Option<bool> {
    let mut change = |h: f64| {
        let mut slope = |t: f64| trial.move_to(x, t, d, probe).map(|()| dot(&trial.g, d));
        let (after, before) = (slope(h)?, slope(-h)?);
        Some((after - before, after.abs() + before.abs()))
    };
    let (wide, _) = change(1e-6)?;
    let (narrow, slopes) = change(1e-9)?;
    Some(narrow > 1e-6 * slopes && narrow > 0.5 * wide && narrow < 2.0 * wide)
}

/// An irregular direction, which is unlikely to follow a kink or a symmetry.
fn irregular_direction(here: &Point, scales: &VariableScales) -> Vec<f64> {
    here.x.iter().enumerate().map(|(at, &x)| scales.near(at, x) * libm::sin(1.0 + (at * at) as f64)).collect()
}

/// The size of the rounding noise in f, if it exceeds `floor`. Unlike curvature or a kink, noise does not shrink with
/// the step.
pub(super) fn noise(here: &Point, floor: f64, scales: &VariableScales, probe: &mut Probe) -> Option<f64> {
    if probe.left < 60 {
        return None;
    }
    let d = irregular_direction(here, scales);
    let mut x = here.x.clone();
    let slope = dot(&here.g, &d);
    let mut departure = |h: f64| {
        [1.0, -1.7, 2.9, -4.3].into_iter().try_fold(0.0, |most: f64, t| {
            optlab_kernels::vector::step(&here.x, t * h, &d, &mut x);
            Some(most.max((probe.evaluate(&x, None)? - here.f - t * h * slope).abs()))
        })
    };
    let near = departure(1e-12).filter(|&near| near > floor && near.is_finite())?;
    (near > 0.05 * departure(1e-9)?).then_some(near)
}

/// Whether f has a kink at `here`, or at its least value along −g.
pub(super) fn has_kink(here: &Point, scales: &VariableScales, probe: &mut Probe) -> Option<bool> {
    let mut trial = here.clone();
    let size = |at: usize| scales.near(at, here.x[at]);
    if jumps(&here.x, &irregular_direction(here, scales), &mut trial, probe)? {
        return Some(true);
    }
    let reach = here.g.iter().enumerate().map(|(at, g)| g.abs() / size(at)).fold(0.0, f64::max);
    let down: Vec<f64> = here.g.iter().map(|g| -g / reach).collect();
    let mut low = 0.0;
    let mut high = f64::INFINITY;
    // Leaves enough of the budget for Newton's method.
    if probe.left < 200 || largest(&here.g) == 0.0 {
        return Some(false);
    }
    for _ in 0..80 {
        let t = if high.is_finite() { f64::midpoint(low, high) } else { (4.0 * low).max(1e-6) };
        trial.move_to(&here.x, t, &down, probe)?;
        if dot(&trial.g, &down) < 0.0 {
            low = t;
        } else {
            high = t;
        }
        if high - low < 1e-10 {
            return jumps(&trial.x.clone(), &down, &mut trial, probe);
        }
    }
    Some(false)
}

/// An element of g that differences of f contradict.
pub(super) fn wrong_element(here: &Point, probe: &mut Probe) -> Option<DerivativeEstimate> {
    // Near a minimum g suffers from cancellation, so only a gross difference counts.
    let is_wrong = |found: &DerivativeEstimate| {
        let g = here.g[found.index];
        !found.agrees_with(g) && (g - found.estimate).abs() > 1e3 * found.uncertainty + 0.01 * largest(&here.g)
    };
    let mut x = here.x.clone();
    let spare = probe.left / 2;
    let mut f = |x: &[f64]| if probe.left > spare { probe.evaluate(x, None).ok_or(()) } else { Err(()) };
    let indices = differences::sample(x.len()).into_iter();
    indices
        .map_while(|index| differences::estimate_one(&mut x, index, differences::UNBOUNDED, &mut f).ok())
        .find(is_wrong)
}
