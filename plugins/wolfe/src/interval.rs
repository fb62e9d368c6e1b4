//! Moré and Thuente's choice of the next trial.

use optlab_plugin::{Line, Trial};

use crate::conditions::{origin, usable};
use crate::interpolate::{Stride, between, cubic, quadratic, secant, split};

/// Two trials must leave no more than this share of the interval, or it is split.
const PROGRESS: f64 = 0.66;
/// A parabola through a far trial can fall much too near the low end.
const LEAST_SHARE: f64 = 0.1;
/// Values of f this close, relative to f, may differ by rounding alone.
pub const NOISE: f64 = 1e-13;

/// The paper's interval of uncertainty.
#[derive(Clone)]
pub struct Interval {
    f0: f64,
    /// The lowest trial. Its slope points into the interval.
    pub best: Trial,
    /// The other end, once an acceptable step is known to lie between them.
    pub other: Option<Trial>,
    /// σm while the search still minimises ψ(α) = φ(α) − σαm; then 0.
    tilt: f64,
    /// The widths two trials and one trial ago.
    widths: [f64; 2],
    /// The trials that have been too long with none yet too short.
    overshoots: u32,
    grow: Stride,
    shrink: Stride,
}

impl Interval {
    pub fn new(line: &Line, sigma: f64) -> Self {
        Self {
            f0: line.at.f,
            best: origin(line),
            other: None,
            tilt: sigma * line.slope,
            widths: [f64::INFINITY; 2],
            overshoots: 0,
            grow: Stride::new(4.0, 10),
            shrink: Stride::new(10.0, 2),
        }
    }

    /// Takes in a rejected trial. `None` if no untried step is left.
    pub fn next_trial(&mut self, trial: Trial) -> Option<f64> {
        let last = self.best.alpha;
        let proposal = self.narrow(trial);
        self.safeguarded(proposal, last, trial)
    }

    /// Like [`next_trial`](Self::next_trial), for conditions that put an acceptable step between `low` and `high`,
    /// one of which is the trial. Where the paper's choice disagrees, or a slope is missing, a parabola decides.
    pub fn next_between(&mut self, line: &Line, trial: Trial, low: Trial, high: Option<Trial>) -> Option<f64> {
        let last = self.best.alpha;
        let before = self.clone();
        if !(trial.slope.is_nan() && trial.f.is_finite() || self.best.slope.is_nan()) {
            let is_inside = |&alpha: &f64| low.alpha < alpha && high.is_none_or(|high| alpha < high.alpha);
            if let Some(alpha) = self.next_trial(trial).filter(is_inside) {
                return Some(alpha);
            }
        }
        *self = Self { best: low, other: high, ..before };
        let Some(high) = high else {
            return self.safeguarded(quadratic(origin(line), low), last.min(low.alpha / 2.0), low);
        };
        let proposal = quadratic(if low.slope.is_nan() { origin(line) } else { low }, high);
        let least = low.alpha + LEAST_SHARE * (high.alpha - low.alpha);
        self.safeguarded(if between(proposal, low, high) { proposal.max(least) } else { f64::NAN }, last, trial)
    }

    /// `last` is the best step before the trial.
    fn safeguarded(&mut self, proposal: f64, last: f64, trial: Trial) -> Option<f64> {
        let Some(other) = self.other else {
            let advance = trial.alpha - last;
            let least = trial.alpha + 1.1 * advance;
            let most = trial.alpha + self.grow.take() * advance;
            let alpha = if proposal > trial.alpha { proposal.clamp(least, most) } else { most };
            return (trial.alpha < f64::MAX).then_some(usable(alpha));
        };
        let width = (other.alpha - self.best.alpha).abs();
        self.overshoots = if self.best.alpha == 0.0 { self.overshoots + 1 } else { 0 };
        let trusted = between(proposal, self.best, other) && width < PROGRESS * self.widths[0] && self.overshoots < 6;
        self.widths = [self.widths[1], width];
        let alpha = if trusted { proposal } else { split(self.best, other, &mut self.shrink) };
        (between(alpha, self.best, other) && width > 1e-12 * alpha).then_some(alpha)
    }

    /// Moves an end to the trial, and proposes the next by the paper's four cases.
    fn narrow(&mut self, trial: Trial) -> f64 {
        if !trial.f.is_finite() {
            self.other = Some(trial);
            return f64::NAN;
        }
        let decreased = trial.f <= self.f0 + self.tilt * trial.alpha;
        if decreased && trial.slope >= 0.0 {
            self.tilt = 0.0;
        }
        let tilt = if !decreased && trial.f <= self.best.f { self.tilt } else { 0.0 };
        let tilted = |end: Trial| Trial::new(end.alpha, end.f - tilt * end.alpha, end.slope - tilt);
        let mut l = tilted(self.best);
        let mut t = tilted(trial);
        let other = self.other.map(tilted);
        let by_slopes = 0.5 * (l.slope + t.slope) * (t.alpha - l.alpha);
        let noise = NOISE * self.f0.abs();
        if (t.f - l.f).abs() <= noise && by_slopes.abs() <= noise {
            l.f = 0.0;
            t.f = by_slopes;
        }

        let by_cubic = cubic(l, t);
        let by_secant = secant(l, t);
        let from = |end: Trial, alpha: f64| (alpha - end.alpha).abs();
        if t.f > l.f {
            self.other = Some(trial);
            let by_parabola = quadratic(l, t);
            return if from(l, by_cubic) < from(l, by_parabola) { by_cubic } else { by_cubic.midpoint(by_parabola) };
        }
        let passed = std::mem::replace(&mut self.best, trial);
        if (t.slope > 0.0) != (l.slope > 0.0) {
            self.other = Some(passed);
            return if from(t, by_cubic) > from(t, by_secant) { by_cubic } else { by_secant };
        }
        if t.slope.abs() >= l.slope.abs() {
            return other.map_or(f64::INFINITY, |other| cubic(t, other));
        }
        let beyond = (by_cubic - t.alpha) * (t.alpha - l.alpha) > 0.0;
        let by_cubic = if beyond { by_cubic } else { other.map_or(f64::INFINITY, |other| other.alpha) };
        let Some(other) = other else { return by_cubic.max(by_secant) };
        let nearer = if from(t, by_cubic) < from(t, by_secant) { by_cubic } else { by_secant };
        let limit = t.alpha + PROGRESS * (other.alpha - t.alpha);
        if from(t, nearer) < from(t, limit) { nearer } else { limit }
    }
}
