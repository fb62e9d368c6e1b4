//! The frame in which any direction runs with bounds.
//!
//! A variable is held if it is on a bound and −g does not point into the box. The direction sees every vector with
//! zeros for those variables. The search then follows the path P(x + αd), on which each element stops at its bound.

use std::mem::swap;
use std::sync::Arc;

use optlab_kernels::{Aligned, vector};
use optlab_plugin::abi::{OPTLAB_D, OPTLAB_G};
use optlab_problems::FeasibleSet;

use super::vectors::{Norms, Vectors};

/// The vectors that the frame allocates.
pub(super) const VECTORS: usize = 5;
/// A d with gᵀd above −this·‖g‖² is restarted. When the held variables change, a CG formula can give such a d again and
/// again, since its descent lemma does not hold then.
const LEAST_DESCENT: f64 = 1e-3;

pub(super) struct BoxFrame {
    pub set: Arc<FeasibleSet>,
    /// The whole gradient at the iterate, and at the one before.
    pub gradient: Aligned,
    previous_gradient: Aligned,
    /// 1 for a free variable, and 0 for a held one.
    pub free: Aligned,
    /// The step at which each element of the path reaches its bound. It is 0 where dᵢ is 0.
    breakpoints: Aligned,
    work: Aligned,
    pub active_count: usize,
    pub has_held_set_changed: bool,
}

impl BoxFrame {
    pub fn new(set: Arc<FeasibleSet>) -> Self {
        let [gradient, previous_gradient, free, breakpoints, work] =
            [(); VECTORS].map(|()| Aligned::zeros(set.lower().len()));
        Self { set, gradient, previous_gradient, free, breakpoints, work, active_count: 0, has_held_set_changed: false }
    }

    /// Finds the held variables at a new iterate, restricts the vectors, and returns the norms of P(x − g) − x.
    /// The previous iterate is in `x_trial`, unless `alpha` is 0.
    #[inline(never)]
    pub fn arrive(&mut self, vectors: &mut Vectors, alpha: f64) -> Norms {
        swap(&mut self.gradient, &mut self.previous_gradient);
        self.gradient.copy_from_slice(&vectors.g);

        let mut has_changed = false;
        let points = vectors.x.iter().zip(self.gradient.iter());
        for ((free, (&x, &g)), (low, high)) in self.free.iter_mut().zip(points).zip(self.set.intervals()) {
            let is_held = ((x == low) & (g >= 0.0)) | ((x == high) & (g <= 0.0));
            has_changed |= is_held != (*free == 0.0);
            *free = if is_held { 0.0 } else { 1.0 };
        }
        self.has_held_set_changed = has_changed && alpha > 0.0;
        self.active_count = self.set.active_count(&vectors.x);

        if alpha > 0.0 {
            self.shorten_last_direction(vectors, alpha);
        }
        vectors.rewrite_history(&self.previous_gradient, |vector| self.restrict(vector));
        self.set.projected_gradient(&vectors.x, &self.gradient, &mut self.work);
        Norms::of(&self.work)
    }

    /// Where an element stopped at its bound, d₁ becomes (x − x₁)/α, so that s = αd₁ still holds.
    fn shorten_last_direction(&self, vectors: &mut Vectors, alpha: f64) {
        let points = vectors.x.iter().zip(vectors.x_trial.iter());
        for ((d1, (&x, &x1)), (low, high)) in vectors.d1.iter_mut().zip(points).zip(self.set.intervals()) {
            *d1 = if (x == low) | (x == high) { (x - x1) / alpha } else { *d1 };
        }
    }

    pub fn restrict(&self, vector: &mut [f64]) {
        for (element, &free) in vector.iter_mut().zip(self.free.iter()) {
            *element = if free == 0.0 { 0.0 } else { *element };
        }
    }

    /// Zeroes each dᵢ that is held or points out of the box, and returns whether d is then steep enough.
    #[inline(never)]
    pub fn restrict_direction(&self, vectors: &mut Vectors, has_own_scale: bool) -> bool {
        self.restrict(&mut vectors.d);
        for ((d, &x), (low, high)) in vectors.d.iter_mut().zip(vectors.x.iter()).zip(self.set.intervals()) {
            *d = if is_stopped(x, *d, low, high) { 0.0 } else { *d };
        }
        let is_descent = vectors.adopt_edited_direction();
        // The length of a quasi-Newton d is not that of g, so the two cannot be compared.
        let least = if has_own_scale { 0.0 } else { LEAST_DESCENT * vectors.dot(OPTLAB_G, OPTLAB_G) };
        // A sum of squares that has overflowed says nothing.
        is_descent && (-vectors.dot(OPTLAB_G, OPTLAB_D) >= least || least.is_infinite())
    }

    /// Returns the last breakpoint, beyond which the path does not move.
    #[inline(never)]
    pub fn find_breakpoints(&mut self, vectors: &Vectors) -> f64 {
        let line = vectors.x.iter().zip(vectors.d.iter());
        for ((breakpoint, (&x, &d)), (low, high)) in self.breakpoints.iter_mut().zip(line).zip(self.set.intervals()) {
            let bound = if d > 0.0 { high } else { low };
            *breakpoint = if d == 0.0 { 0.0 } else { (bound - x) / d };
        }
        vector::norms(&self.breakpoints).largest.clamp(f64::MIN_POSITIVE, f64::MAX)
    }

    pub fn next_breakpoint(&self, alpha: f64) -> f64 {
        self.breakpoints.iter().copied().filter(|&breakpoint| breakpoint > alpha).fold(f64::INFINITY, f64::min)
    }

    /// An element that has passed its breakpoint is set to its bound exactly.
    #[inline(never)]
    pub fn place_trial(&self, vectors: &mut Vectors, alpha: f64) -> bool {
        vector::step(&vectors.x, alpha, &vectors.d, &mut vectors.x_trial);
        let path = vectors.d.iter().zip(self.breakpoints.iter());
        for ((z, (&d, &breakpoint)), (low, high)) in vectors.x_trial.iter_mut().zip(path).zip(self.set.intervals()) {
            let bound = if d > 0.0 { high } else { low };
            // Just short of a breakpoint, rounding can still put x + αd outside.
            let has_arrived = ((breakpoint <= alpha) & (d != 0.0)) | (*z < low) | (*z > high);
            *z = if has_arrived { bound } else { *z };
        }
        *vectors.x_trial != *vectors.x
    }

    /// The slope from the right, to which the elements that have stopped add nothing. It is NaN if any element of g is
    /// not finite, even one on a bound, and so the trial counts as too long.
    #[inline(never)]
    pub fn trial_slope(&mut self, vectors: &mut Vectors) -> f64 {
        let path = vectors.x_trial.iter().zip(vectors.d.iter());
        for ((tangent, (&z, &d)), (low, high)) in self.work.iter_mut().zip(path).zip(self.set.intervals()) {
            *tangent = if is_stopped(z, d, low, high) { 0.0 } else { d };
        }
        vectors.trial_slope_along(&self.work)
    }
}

/// Whether x is on the bound that d points to.
#[inline(always)]
fn is_stopped(x: f64, d: f64, low: f64, high: f64) -> bool {
    ((x == low) & (d < 0.0)) | ((x == high) & (d > 0.0))
}
