//! Whether f and g are what a line search takes them for: smooth, and each other's.

use optlab_kernels::vector::dot;

use super::probe::{Point, Probe};
use super::scales::{VariableScales, largest};
use crate::differences::{self, DerivativeEstimate};

/// Whether the slope along `d` jumps at `x`. A smooth f's change of slope shrinks with the interval, and a jump does not.
fn jumps(x: &[f64], d: &[f64], trial: &mut Point, probe: &mut Probe) -> Option<bool> {
    let mut change = |h: f64| {
        let mut slope = |t: f64| trial.place(x, t, d, probe).map(|()| dot(&trial.g, d));
        let (after, before) = (slope(h)?, slope(-h)?);
        Some((after - before, after.abs() + before.abs()))
    };
    let ((wide, _), (narrow, slopes)) = (change(1e-6)?, change(1e-9)?);
    Some(narrow > 1e-6 * slopes && narrow > 0.5 * wide && narrow < 2.0 * wide)
}

/// A direction along which no kink and no symmetry is likely to lie.
fn across(here: &Point, scales: &VariableScales) -> Vec<f64> {
    here.x.iter().enumerate().map(|(at, &x)| scales.near(at, x) * libm::sin(1.0 + (at * at) as f64)).collect()
}

/// How far rounding moves f here, if that is over `floor`. Unlike a bend or a kink, it does not shrink with the step.
pub(super) fn noise(here: &Point, floor: f64, scales: &VariableScales, probe: &mut Probe) -> Option<f64> {
    if probe.left < 60 {
        return None;
    }
    let (d, mut x) = (across(here, scales), here.x.clone());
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
    let (mut trial, size) = (here.clone(), |at: usize| scales.near(at, here.x[at]));
    if jumps(&here.x, &across(here, scales), &mut trial, probe)? {
        return Some(true);
    }
    let reach = here.g.iter().enumerate().map(|(at, g)| g.abs() / size(at)).fold(0.0, f64::max);
    let down: Vec<f64> = here.g.iter().map(|g| -g / reach).collect();
    let (mut low, mut high) = (0.0, f64::INFINITY);
    // Newton's method is to have its share of the budget.
    if probe.left < 200 || largest(&here.g) == 0.0 {
        return Some(false);
    }
    for _ in 0..80 {
        let t = if high.is_finite() { f64::midpoint(low, high) } else { (4.0 * low).max(1e-6) };
        trial.place(&here.x, t, &down, probe)?;
        *(if dot(&trial.g, &down) < 0.0 { &mut low } else { &mut high }) = t;
        if high - low < 1e-10 {
            return jumps(&trial.x.clone(), &down, &mut trial, probe);
        }
    }
    Some(false)
}

/// An element of g that differences of f contradict.
pub(super) fn wrong_element(here: &Point, probe: &mut Probe) -> Option<DerivativeEstimate> {
    // Near a minimum g is all cancellation, so only a gross difference counts.
    let is_wrong = |found: &DerivativeEstimate| {
        let g = here.g[found.index];
        !found.agrees_with(g) && (g - found.estimate).abs() > 1e3 * found.uncertainty + 0.01 * largest(&here.g)
    };
    let (mut x, spare) = (here.x.clone(), probe.left / 2);
    let mut f = |x: &[f64]| (probe.left > spare).then(|| probe.evaluate(x, None)).flatten().ok_or(());
    let indices = differences::sample(x.len()).into_iter();
    indices.map_while(|index| differences::estimate_one(&mut x, index, &mut f).ok()).find(is_wrong)
}
