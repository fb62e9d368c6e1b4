//! The method for n > `memory`: CG, with visits to the subspace of its last directions.

use std::mem::swap;

use optlab_plugin::*;

use crate::last_step::LastStep;
use crate::quasi_newton::QuasiNewton;
use crate::schedule::TestSchedule;
use crate::span::Span;
use crate::trust::GuessTrust;
use crate::unprobed::Unprobed;

/// The distances of g from the span, divided by ‖g‖, at which the subspace is entered and left.
const ENTER_DISTANCE: f64 = 1e-3;
const LEAVE_DISTANCE: f64 = 0.9;
/// The floor on β, as a share of g₁ᵀd₁ / ‖d₁‖².
const BETA_FLOOR: f64 = 0.4;
/// It restarts after this many times n steps.
const RESTART_PERIOD: u64 = 6;

/// How d₁ was made.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// d = −g + βd₁, after testing whether g lies in the span.
    Tested {
        beta: f64,
    },
    /// A step of CG with a guessed length: see `unprobed`.
    Unprobed,
    /// A step to the line's minimiser, after a guessed step length was far off.
    Correction,
    Subspace,
    Other,
}

pub struct Large {
    /// CG guesses its step lengths only while [`LastStep::bend`] is below this.
    max_bend: f64,
    phase: Phase,
    schedule: TestSchedule,
    trust: GuessTrust,
    /// The estimate sᵀy / ‖y‖² of the last step length, if the search made a probe for it. `trust` compares it with α.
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
    pub fn new(settings: &Settings, memory: usize, max_bend: f64) -> Result<Self, String> {
        settings.check_room(memory + Unprobed::VECTORS)?;
        let [z, z1, p] = [(); 3].map(|()| vec![0.0; memory]);
        let span = Span::new(settings, memory)?;
        let unprobed = Unprobed::new(settings)?;
        let schedule = TestSchedule::new(0, memory);
        let model = QuasiNewton::new(memory, memory);
        Ok(Self {
            max_bend,
            phase: Phase::Other,
            schedule,
            trust: GuessTrust::new(),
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
        if at.since_restart >= RESTART_PERIOD * at.n as u64 {
            return Step::restart();
        }
        if self.phase == Phase::Subspace {
            swap(&mut self.z, &mut self.z1);
            let has_left = self.project_gradient(at) > LEAVE_DISTANCE;
            self.model.remember(last.length, &self.p, &self.z, &self.z1);
            return if has_left { self.leave(at) } else { self.subspace_step(at).hint(last.hint()) };
        }
        let is_tested = self.schedule.is_due(at.k);
        if !is_tested {
            self.span.clear();
        } else if self.try_enter_subspace(at, &last) {
            return self.subspace_step(at);
        }
        self.conjugate(at, &last, is_tested)
    }

    /// Sets z, and returns the distance of g from the span, divided by ‖g‖.
    fn project_gradient(&mut self, at: &Iterate) -> f64 {
        at_least(0.0, 1.0 - self.span.project(at, G, &mut self.z) / at.dot(G, G)).sqrt()
    }

    /// Adds d₁ to the span. If g lies in it, starts a model of f there from the last step, and returns true.
    fn try_enter_subspace(&mut self, at: &Iterate, last: &LastStep) -> bool {
        self.span.push(at, if let Phase::Tested { beta } = self.phase { Some(beta) } else { None });
        if !(self.project_gradient(at) <= ENTER_DISTANCE) {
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

    fn subspace_step(&mut self, at: &Iterate) -> Step {
        self.phase = Phase::Subspace;
        self.model.direction(&self.z, &mut self.p);
        record_subspace_step(at);
        at.write_direction(|mut d| {
            d.fill(0.0);
            self.span.add(at, &self.p, d);
        })
    }

    /// A step of CG, preconditioned by the model's H on the span and by σ = sᵀy / ‖y‖² off it.
    fn leave(&mut self, at: &Iterate) -> Step {
        self.phase = Phase::Other;
        self.schedule = TestSchedule::new(at.k, self.z.len());
        let sigma = at.dot(S, Y) / at.dot(Y, Y);
        // H takes y's part in the span to s, so that part drops out of β.
        let mut gy = at.dot(G, Y);
        let mut yy = at.dot(Y, Y);
        for (z, z1) in self.z.iter().zip(&self.z1) {
            gy -= z * (z - z1);
            yy -= (z - z1) * (z - z1);
        }
        let beta = sigma * floored_beta(at, gy, yy);
        self.model.direction(&self.z, &mut self.p);
        for (p, z) in self.p.iter_mut().zip(&self.z) {
            *p += sigma * z;
        }
        record_cg_step(at, beta);
        at.write_direction(|mut d| {
            at.combine(-sigma * G + beta * D1, d.view_mut());
            self.span.add(at, &self.p, d);
        })
    }

    fn conjugate(&mut self, at: &Iterate, last: &LastStep, is_tested: bool) -> Step {
        let last_was_unprobed = self.phase == Phase::Unprobed;
        let is_probed = !last_was_unprobed && self.phase != Phase::Correction;
        // |gᵀg₁| > ‖g‖², where exact CG on a quadratic has gᵀg₁ = 0.
        let lost_orthogonality = (at.dot(G, G) - at.dot(G, Y)).abs() > at.dot(G, G);
        if is_probed && lost_orthogonality {
            return Step::restart();
        }
        if last.bend < self.max_bend
            && self.trust.is_trusted()
            && let Some((step, beta)) = self.unprobed.next(at, last_was_unprobed)
        {
            self.phase = Phase::Unprobed;
            if self.unprobed.has_missed() {
                self.phase = Phase::Correction;
                self.trust.record_miss();
            }
            record_cg_step(at, beta);
            return step;
        }
        let beta = floored_beta(at, at.dot(G, Y), at.dot(Y, Y));
        self.guess = Some(at.dot(S, Y) / at.dot(Y, Y));
        self.phase = if is_tested { Phase::Tested { beta } } else { Phase::Other };
        record_cg_step(at, beta);
        Step::along(-G + beta * D1)
    }
}

/// Records the series `beta` and `subspace`.
fn record_cg_step(at: &Iterate, beta: f64) {
    at.record([beta, 0.0]);
}

pub fn record_subspace_step(at: &Iterate) {
    at.record([f64::NAN, 1.0]);
}

/// Hager and Zhang's β with φ = 1, from gᵀy and ‖y‖².
fn floored_beta(at: &Iterate, gy: f64, yy: f64) -> f64 {
    let dy = at.dot(D1, Y);
    at_least(BETA_FLOOR * at.dot(G1, D1) / at.dot(D1, D1), (gy - yy * (at.dot(G, D1) / dy)) / dy)
}
