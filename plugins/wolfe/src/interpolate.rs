//! Where to try next, from two trials. A model with no answer gives NaN or an infinity.

use optlab_plugin::Trial;

/// The zero of the straight line through both slopes.
pub fn secant(a: Trial, b: Trial) -> f64 {
    // Starting from the flatter end avoids cancellation.
    let (a, b) = if a.slope.abs() <= b.slope.abs() { (a, b) } else { (b, a) };
    a.alpha + a.slope / (a.slope - b.slope) * (b.alpha - a.alpha)
}

/// The stationary point of the parabola with both values and the slope at `a`.
pub fn quadratic(a: Trial, b: Trial) -> f64 {
    let width = b.alpha - a.alpha;
    a.alpha + 0.5 * a.slope / ((a.f - b.f) / width + a.slope) * width
}

/// The local minimiser of the cubic with both values and both slopes.
pub fn cubic(a: Trial, b: Trial) -> f64 {
    let width = b.alpha - a.alpha;
    let theta = 3.0 * (a.f - b.f) / width + a.slope + b.slope;
    let scale = theta.abs().max(a.slope.abs()).max(b.slope.abs());
    let root = ((theta / scale) * (theta / scale) - (a.slope / scale) * (b.slope / scale)).sqrt();
    let gamma = (scale * root).copysign(width);
    // Two forms of one root: each cancels where the other does not.
    let share = if (theta + a.slope) * gamma < 0.0 {
        a.slope / (theta + a.slope - gamma)
    } else {
        (gamma + theta + a.slope) / (2.0 * theta + a.slope + b.slope)
    };
    a.alpha + share * width
}

pub fn between(alpha: f64, a: Trial, b: Trial) -> bool {
    a.alpha.min(b.alpha) < alpha && alpha < a.alpha.max(b.alpha)
}

/// A factor that is squared at each use after the first few, so that any scale is reached in a dozen more.
#[derive(Clone)]
pub struct Stride {
    factor: f64,
    patience: u32,
}

impl Stride {
    pub fn new(factor: f64, patience: u32) -> Self {
        Self { factor, patience }
    }

    pub fn take(&mut self) -> f64 {
        match self.patience.checked_sub(1) {
            Some(patience) => self.patience = patience,
            None => self.factor = (self.factor * self.factor).min(1e30),
        }
        self.factor
    }
}

/// A point inside an interval on which no model helps. A wide one is split by orders of magnitude.
pub fn split(a: Trial, b: Trial, shrink: &mut Stride) -> f64 {
    let short = a.alpha.min(b.alpha);
    let long = a.alpha.max(b.alpha);
    if short == 0.0 {
        long / shrink.take()
    } else if long > 100.0 * short {
        short.sqrt() * long.sqrt()
    } else {
        short.midpoint(long)
    }
}
