//! The method for n > `memory`: CG, with visits to the subspace of its last directions.

use std::mem::swap;

use optlab_plugin::*;

use crate::last_step::LastStep;
use crate::quasi_newton::QuasiNewton;
use crate::span::Span;
use crate::trust::Trust;
use crate::unprobed::Unprobed;
use crate::watch::Watch;

/// The distances of g from the span, as shares of ‖g‖, at which the subspace is entered and left.
const ENTER: f64 = 1e-3;
const LEAVE: f64 = 0.9;
/// The floor on β, as a share of g₁ᵀd₁ / ‖d₁‖².
const FLOOR: f64 = 0.4;
/// It restarts after this many times n steps.
const CYCLE: u64 = 6;

/// How d₁ was made.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// As −g + βd₁, just after a test.
    Tested {
        beta: f64,
    },
    Unprobed,
    /// As the way to the minimiser that an unprobed step missed.
    Landing,
    Subspace,
    Other,
}

pub struct Large {
    quadratic: f64,
    phase: Phase,
    watch: Watch,
    trust: Trust,
    /// What would have been guessed for the last step, if that was a probed one of CG.
    guess: Option<f64>,
    span: Span,
    unprobed: Unprobed,
    model: QuasiNewton,
    /// g, g₁ and the direction, in the span's coordinates.
    z: Vec<f64>,
    z1: Vec<f64>,
    p: Vec<f64>,
}

impl Large {
    pub fn new(settings: &Settings, memory: usize, quadratic: f64) -> Result<Self, String> {
        settings.check_room(memory + Unprobed::VECTORS)?;
        let [z, z1, p] = [(); 3].map(|()| vec![0.0; memory]);
        let span = Span::new(settings, memory)?;
        let unprobed = Unprobed::new(settings)?;
        let watch = Watch::new(0, memory);
        let model = QuasiNewton::new(memory, memory);
        Ok(Self {
            quadratic,
            phase: Phase::Other,
            watch,
            trust: Trust::new(),
            guess: None,
            span,
            unprobed,
            model,
            z,
            z1,
            p,
        })
    }

    pub fn next(&mut self, at: &Iterate) -> Step {
        let last = LastStep::new(at);
        if let Some(guess) = self.guess.take() {
            self.trust.observe(at.alpha / guess);
        }
        if at.restarted {
            self.phase = Phase::Other;
        }
        if at.since_restart >= CYCLE * at.n as u64 {
            return Step::restart();
        }
        if self.phase == Phase::Subspace {
            swap(&mut self.z, &mut self.z1);
            let has_left = self.distance(at) > LEAVE;
            self.model.remember(last.length, &self.p, &self.z, &self.z1);
            return if has_left { self.leave(at) } else { self.stay(at).hint(last.hint()) };
        }
        let is_tested = self.watch.is_due(at.k);
        if !is_tested {
            self.span.clear();
        } else if self.enters(at, &last) {
            return self.stay(at);
        }
        self.conjugate(at, &last, is_tested)
    }

    /// That of g from the span, as a share of ‖g‖. It also sets z.
    fn distance(&mut self, at: &Iterate) -> f64 {
        at_least(0.0, 1.0 - self.span.project(at, G, &mut self.z) / at.dot(G, G)).sqrt()
    }

    /// Adds d₁ to the span. If g lies in it, starts a model of f there from the last step.
    fn enters(&mut self, at: &Iterate, last: &LastStep) -> bool {
        self.span.push(at, if let Phase::Tested { beta } = self.phase { Some(beta) } else { None });
        if !(self.distance(at) <= ENTER) {
            return false;
        }
        self.span.project(at, G1, &mut self.z1);
        self.span.newest(&mut self.p);
        self.model.forget();
        self.model.remember(last.length, &self.p, &self.z, &self.z1);
        if self.model.is_empty() {
            self.span.clear();
        }
        !self.model.is_empty()
    }

    fn stay(&mut self, at: &Iterate) -> Step {
        self.phase = Phase::Subspace;
        self.model.direction(&self.z, &mut self.p);
        at.record([f64::NAN, 1.0]);
        at.write_direction(|mut d| {
            d.fill(0.0);
            self.span.add(at, &self.p, d);
        })
    }

    /// A step of CG, preconditioned by the model's H on the span and by σ = sᵀy / ‖y‖² off it.
    fn leave(&mut self, at: &Iterate) -> Step {
        self.phase = Phase::Other;
        self.watch = Watch::new(at.k, self.z.len());
        let sigma = at.dot(S, Y) / at.dot(Y, Y);
        // H takes y's part in the span to s, so that part drops out of β.
        let inside = self.z.iter().zip(&self.z1).map(|(z, z1)| (z * (z - z1), (z - z1) * (z - z1)));
        let (gy, yy) = inside.fold((at.dot(G, Y), at.dot(Y, Y)), |(gy, yy), part| (gy - part.0, yy - part.1));
        let beta = sigma * floored_beta(at, gy, yy);
        self.model.direction(&self.z, &mut self.p);
        for (p, z) in self.p.iter_mut().zip(&self.z) {
            *p += sigma * z;
        }
        at.record([beta, 0.0]);
        at.write_direction(|mut d| {
            at.combine(-sigma * G + beta * D1, d.view_mut());
            self.span.add(at, &self.p, d);
        })
    }

    fn conjugate(&mut self, at: &Iterate, last: &LastStep, is_tested: bool) -> Step {
        let goes_on = self.phase == Phase::Unprobed;
        let is_probed = !goes_on && self.phase != Phase::Landing;
        if is_probed && (at.dot(G, G) - at.dot(G, Y)).abs() > at.dot(G, G) {
            return Step::restart();
        }
        if last.bend < self.quadratic
            && self.trust.holds()
            && let Some((step, beta)) = self.unprobed.next(at, goes_on)
        {
            self.phase = Phase::Unprobed;
            if self.unprobed.has_missed() {
                self.phase = Phase::Landing;
                self.trust.lose();
            }
            at.record([beta, 0.0]);
            return step;
        }
        let beta = floored_beta(at, at.dot(G, Y), at.dot(Y, Y));
        self.guess = Some(at.dot(S, Y) / at.dot(Y, Y));
        self.phase = if is_tested { Phase::Tested { beta } } else { Phase::Other };
        at.record([beta, 0.0]);
        Step::along(-G + beta * D1)
    }
}

/// Hager and Zhang's β with φ = 1, from gᵀy and ‖y‖².
fn floored_beta(at: &Iterate, gy: f64, yy: f64) -> f64 {
    let dy = at.dot(D1, Y);
    at_least(FLOOR * at.dot(G1, D1) / at.dot(D1, D1), (gy - yy * (at.dot(G, D1) / dy)) / dy)
}
