//! Estimates elements of the gradient by finite differences of f, each with an error bound.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use optlab_problems::FeasibleSet;
use serde::{Deserialize, Serialize};

/// For a larger n, only about this many elements are checked: both ends, and others spread between them.
const MAX_ELEMENTS: usize = 60;
/// Steps from 10⁻² to 10⁻⁹ of the element's size are tried.
const STEPS: i32 = 8;
/// The interval of a variable that has no bounds.
pub(crate) const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// One element of g, estimated from f alone.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DerivativeEstimate {
    /// From 0.
    pub index: usize,
    pub estimate: f64,
    /// How far truncation and rounding may have moved the estimate.
    pub uncertainty: f64,
}

/// Estimates a sample of the elements. If that is not all and `g` agrees with it, a slope along a random direction looks
/// at the rest, and the element that it finds to be wrong is added.
///
/// It evaluates f only inside `set`, so a fixed variable gets no estimate.
pub fn estimate<E>(
    x: &mut [f64],
    g: &[f64],
    set: Option<&FeasibleSet>,
    mut f: impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<Vec<DerivativeEstimate>, E> {
    let interval = |index: usize| set.map_or(UNBOUNDED, |set| (set.lower()[index], set.upper()[index]));
    let is_movable = |&index: &usize| interval(index).0 < interval(index).1;
    let indices = sample(x.len());
    let is_partial = indices.len() < x.len();
    let movable = indices.into_iter().filter(is_movable);
    let mut estimates =
        movable.map(|index| estimate_one(x, index, interval(index), &mut f)).collect::<Result<Vec<_>, _>>()?;
    if is_partial
        && estimates.iter().all(|estimate| estimate.agrees_with(g[estimate.index]))
        && let Some(index) = suspect(x, g, set, &mut f)?.filter(is_movable)
    {
        estimates.push(estimate_one(x, index, interval(index), &mut f)?);
    }
    Ok(estimates)
}

/// The element that makes the slope along a random direction wrong, found by bisection.
fn suspect<E>(
    x: &[f64],
    g: &[f64],
    set: Option<&FeasibleSet>,
    f: &mut impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<Option<usize>, E> {
    let mut elements = 0..x.len();
    if slope_agrees(x, g, set, elements.clone(), f)? {
        return Ok(None);
    }
    while elements.len() > 1 {
        let middle = elements.start.midpoint(elements.end);
        if slope_agrees(x, g, set, elements.start..middle, f)? {
            elements.start = middle;
        } else {
            elements.end = middle;
        }
    }
    Ok(Some(elements.start))
}

/// Whether gᵀd is the slope of f along d, a fixed random direction that moves only these elements. In a `set`
/// each moves towards its further bound, and reaches it no sooner than at the step 1.
fn slope_agrees<E>(
    x: &[f64],
    g: &[f64],
    set: Option<&FeasibleSet>,
    elements: Range<usize>,
    f: &mut impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<bool, E> {
    let element_of_d = |i: usize| {
        let bits = BuildHasherDefault::<DefaultHasher>::default().hash_one(i);
        let random = bits as f64 / u64::MAX as f64 - 0.5;
        // Its size is at least 1/2, so that no element is hidden.
        let free = (random + 0.5_f64.copysign(random)) * x[i].abs().max(1.0);
        let Some(set) = set else { return free };
        let (below, above) = (x[i] - set.lower()[i], set.upper()[i] - x[i]);
        if below > above { -free.abs().min(below) } else { free.abs().min(above) }
    };
    let d: Vec<_> = elements.clone().map(element_of_d).collect();
    let mut moved = x.to_vec();
    let mut along = |step: &[f64]| {
        for (i, d) in elements.clone().zip(&d) {
            moved[i] = x[i] + step[0] * d;
        }
        if let Some(set) = set {
            set.project(&mut moved);
        }
        f(&moved)
    };
    let slope = estimate_one(&mut [0.0], 0, if set.is_some() { (0.0, 1.0) } else { UNBOUNDED }, &mut along)?;
    Ok(slope.agrees_with(g[elements].iter().zip(&d).map(|(g, d)| g * d).sum()))
}

/// The elements to try.
pub(crate) fn sample(n: usize) -> Vec<usize> {
    let third = MAX_ELEMENTS / 3;
    // An odd stride visits both odd and even elements, which extended problems treat differently.
    let between = (third..n).step_by((n / third) | 1);
    let mut indices: Vec<_> = (0..n.min(third)).chain(between).chain(n.saturating_sub(third)..n).collect();
    indices.sort_unstable();
    indices.dedup();
    if n <= MAX_ELEMENTS { (0..n).collect() } else { indices }
}

/// Richardson extrapolation of differences at h and h/2, for the h at which the two agree best. They are central, or
/// near a bound one-sided; the error of both is of order h².
pub(crate) fn estimate_one<E>(
    x: &mut [f64],
    index: usize,
    (low, high): (f64, f64),
    f: &mut impl FnMut(&[f64]) -> Result<f64, E>,
) -> Result<DerivativeEstimate, E> {
    let centre = x[index];
    let (room_below, room_above) = (centre - low, high - centre);
    let mut difference = |h: f64, is_central: bool| {
        let mut at = |offset: f64| {
            x[index] = (centre + offset).clamp(low, high);
            let value = f(x);
            x[index] = centre;
            value
        };
        // The second value bounds the rounding error, assuming that f is accurate to 16 units in the last place.
        if is_central {
            let (above, below) = (at(h)?, at(-h)?);
            return Ok(((above - below) / (2.0 * h), 16.0 * f64::EPSILON * above.abs().max(below.abs()) / h));
        }
        let step = if room_above >= room_below { h } else { -h };
        let (here, near, far) = (at(0.0)?, at(step)?, at(2.0 * step)?);
        Ok(((4.0 * near - 3.0 * here - far) / (2.0 * step), 64.0 * f64::EPSILON * here.abs().max(far.abs()) / h))
    };
    let mut at_scale = |scale: f64| {
        let mut best = DerivativeEstimate { index, estimate: f64::NAN, uncertainty: f64::INFINITY };
        // The longest step then fits twice on one side.
        let scale = scale.min(40.0 * room_below.max(room_above));
        for step in 0..STEPS {
            let h = scale * 0.1f64.powi(step + 2);
            let is_central = h <= room_below.min(room_above);
            let (coarse, _) = difference(h, is_central)?;
            let (fine, rounding) = difference(h / 2.0, is_central)?;
            let uncertainty = (fine - coarse).abs() + rounding;
            // A shorter step must be clearly better, since noise can make two differences agree by chance.
            if uncertainty < best.uncertainty / 2.0 {
                best = DerivativeEstimate { index, estimate: fine + (fine - coarse) / 3.0, uncertainty };
            } else if best.uncertainty < 1e-3 * best.estimate.abs() {
                break;
            }
        }
        Ok(best)
    };
    // A tiny element may be effectively zero, or f may vary on its small scale, so both scales are tried.
    let own = if centre != 0.0 && centre.abs() < 1e-3 { Some(at_scale(centre.abs())?) } else { None };
    let usual = at_scale(centre.abs().max(1.0))?;
    let doubt = |found: &DerivativeEstimate| found.uncertainty / found.estimate.abs();
    Ok(own.filter(|own| doubt(own) < 1e-4 && !(doubt(&usual) <= doubt(own))).unwrap_or(usual))
}

impl DerivativeEstimate {
    /// Whether `element` is this derivative, as far as differences can tell.
    pub fn agrees_with(&self, element: f64) -> bool {
        element.is_finite()
            && !((element - self.estimate).abs() > 10.0 * self.uncertainty + 1e-6 * self.estimate.abs() + 1e-12)
    }
}
