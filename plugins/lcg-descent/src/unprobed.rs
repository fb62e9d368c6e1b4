//! CG with one evaluation of f and g a step, for where f is close to a quadratic.
//!
//! There g is linear in x, so any step along u tells where the line's minimiser x* is, and its gradient g*. CG goes on
//! from x* without visiting it: the next u is −g* + βu, and the step tried is d = (x* − x) + τu, for a guess τ at the
//! step along u. On a quadratic the points x* are those of CG with exact searches, whatever steps are taken.

use optlab_plugin::ndarray::Zip;
use optlab_plugin::*;

use crate::trust::GuessTrust;

pub struct Unprobed {
    u: ScratchVector,
    /// g* at the point where u starts. Within `next` it holds y, the change in g along u.
    g_star: ScratchVector,
    shifted: ScratchVector,
    tau: f64,
}

impl Unprobed {
    pub const VECTORS: usize = 3;

    pub fn new(settings: &Settings) -> Result<Self, String> {
        Ok(Self { u: settings.scratch()?, g_star: settings.scratch()?, shifted: settings.scratch()?, tau: 1.0 })
    }

    /// Whether the last guess was so far off that the step just given only goes to x*.
    pub fn has_missed(&self) -> bool {
        self.tau == 0.0
    }

    /// The step and its β, or `None` if the last step fits no convex quadratic.
    pub fn next(&mut self, at: &Iterate, last_was_unprobed: bool) -> Option<(Step, f64)> {
        let (alpha, tau) = if last_was_unprobed { (at.alpha, self.tau) } else { (1.0, at.alpha) };
        if !last_was_unprobed {
            at.combine(D1, self.u.view_mut());
            at.combine(G1, self.g_star.view_mut());
        }
        // The gradient at x* + ατu, which is x itself after a whole step.
        let g = if alpha == 1.0 {
            at.vector(G)
        } else {
            at.combine(G - (1.0 - alpha) * G1, self.shifted.view_mut());
            at.update(self.shifted.view_mut(), 1.0, 1.0 - alpha, self.g_star.view(), self.u.view());
            self.shifted.view()
        };
        let uy = at.update(self.g_star.view_mut(), -1.0, -1.0, g, self.u.view());
        let y = self.g_star.view();
        // The minimiser lies further on by this share of the step along u.
        let further = -at.inner(self.u.view(), g) / uy;
        let exact = (1.0 + further) * alpha * tau;
        let yy = at.inner(y, y);
        let beta = at_least(0.0, (at.inner(y, g) + further * yy) / uy);
        // sᵀy / ‖y‖², the scale that L-BFGS would give to the new direction.
        self.tau = alpha * tau * (uy / yy);
        if !(uy > 0.0 && exact > 0.0 && exact.is_finite() && beta.is_finite() && self.tau.is_normal()) {
            return None;
        }
        if !GuessTrust::is_good(exact / tau) {
            self.tau = 0.0;
        }
        let (back, along, tau) = (1.0 - alpha, exact - tau, self.tau);
        let step = at.write_direction(|d| {
            let vectors = Zip::from(d).and(self.u.view_mut()).and(self.g_star.view_mut()).and(g).and(at.vector(D1));
            vectors.for_each(|d, u, y, g, d1| {
                let (g_star, u1) = (g + further * *y, *u);
                (*y, *u) = (g_star, beta * u1 - g_star);
                *d = back * d1 + along * u1 + tau * *u;
            });
        });
        Some((step.hint(1.0), beta))
    }
}
