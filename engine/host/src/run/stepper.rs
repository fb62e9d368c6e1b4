//! Takes a run forward one stage at a time, for a caller who chooses the steps. The test of a lemma is that caller.
//!
//! The direction and the step rule run exactly as in any other run.

use optlab_plugin::abi::OptlabTrial;
use optlab_sessions::{Diagnosis, Status};

use super::ending::Ending;
use super::guarantees;
use super::iteration::Iteration;

/// Why a stepper cannot go on.
pub(crate) enum StepperStop {
    /// A real run would end here too: the search failed, or the step does not move x.
    Ended,
    Crashed(Box<Diagnosis>),
    /// A formula has asked for f or g at a point of its own.
    EvaluatedExtraPoint,
}

impl From<Ending> for StepperStop {
    fn from(ending: Ending) -> Self {
        if ending.status == Status::Crashed { Self::Crashed(ending.diagnosis) } else { Self::Ended }
    }
}

/// What a direction declares of the d that it gave.
#[derive(Clone, Copy, Default)]
pub(crate) struct DirectionClaims {
    /// The c of gᵀd ≤ −c‖g‖², or 0 if it declares none.
    pub descent: f64,
    /// The C of ‖d‖ ≤ C‖g‖, or 0 if it declares none.
    pub length: f64,
    /// A bound on the rounding error of d.
    pub rounding_error: f64,
}

/// A step α, with φ(α) and φ′(α).
#[derive(Clone, Copy)]
pub(crate) struct LinePoint {
    pub alpha: f64,
    pub f: f64,
    pub slope: f64,
}

pub(crate) struct Stepper<'r, 'a> {
    iteration: Iteration<'r, 'a>,
    /// Whether the present d is a restart.
    is_restart: bool,
}

impl<'r, 'a> Stepper<'r, 'a> {
    pub(super) fn begin(mut iteration: Iteration<'r, 'a>) -> Result<Self, StepperStop> {
        // The caller chooses among the steps that the rule accepts, and the rule says nothing of a rescaled one.
        iteration.search.rescale = None;
        iteration.search.retries_runaway = false;
        iteration.state.borrow_mut().begin()?;
        Ok(Self { iteration, is_restart: false })
    }

    /// Writes the method's own d, even one that the host then replaces because it is not a descent direction.
    pub fn direction(&mut self, d: &mut [f64]) -> Result<DirectionClaims, StepperStop> {
        let state = self.iteration.state;
        let uphill_before = state.borrow().rejections.uphill.count;
        let mut claims = DirectionClaims::default();
        let chosen = self.iteration.direction.choose(state, |step, vectors| {
            d.copy_from_slice(&vectors.d);
            let rounding_error = guarantees::rounding_error(step, vectors);
            claims = DirectionClaims { descent: step.descent, length: step.length, rounding_error };
        })?;
        self.is_restart = chosen.is_restart;

        let state = state.borrow();
        let was_uphill = state.rejections.uphill.count > uphill_before;
        if chosen.is_restart && !was_uphill {
            d.copy_from_slice(&state.vectors.d);
            claims = DirectionClaims::default();
        }
        Ok(claims)
    }

    /// If the present d is a fallback because a value was not finite, says which.
    pub fn defect(&self) -> Option<String> {
        self.iteration.state.borrow().replacements.pending_defect().map(String::from)
    }

    /// For each branch of the formulas that choose d, a clause that says that it was never reached.
    pub fn describe_branches(&mut self) -> Vec<String> {
        let mut branches = Vec::new();
        self.iteration.direction.for_each_formula(|formula| branches.extend(formula.describe_branches()));
        branches
    }

    /// For each of those branches, whether the present d came through it.
    pub fn take_branches(&mut self) -> Vec<bool> {
        let mut branches = Vec::new();
        self.iteration.direction.for_each_formula(|formula| branches.extend(formula.take_branches()));
        branches
    }

    /// Runs the step rule from the trial step `first`, or else its own, and returns the point that it accepts.
    pub fn search(&mut self, first: Option<f64>) -> Result<LinePoint, StepperStop> {
        let trial = self.iteration.search.run(self.iteration.state, 0.0, first)?;
        Ok(LinePoint { alpha: trial.alpha, f: trial.f, slope: trial.slope })
    }

    /// Whether the rule would accept `point` on the line of the last search. `None` if the rule does not say.
    pub fn accepts(&self, point: LinePoint) -> Option<bool> {
        let LinePoint { alpha, f, slope } = point;
        let trial = OptlabTrial { size: size_of::<OptlabTrial>() as u32, alpha, f, slope };
        self.iteration.search.rule.accepts(self.iteration.state, &trial)
    }

    /// Evaluates x + αd afresh, and moves on from there.
    pub fn take_step(&mut self, alpha: f64) -> Result<(), StepperStop> {
        let state = &mut *self.iteration.state.borrow_mut();
        state.search.clear();
        let trial = state.accept(alpha)?.ok_or(StepperStop::Ended)?;
        Ok(state.move_on(trial, self.is_restart)?)
    }
}
