//! A solver that runs its own loop. The host still counts what it evaluates, and judges each iterate that it reports.

use std::cell::RefCell;

use optlab_plugin::abi::{OPTLAB_FAILED, OPTLAB_OK, OPTLAB_STOP, OPTLAB_VALUE};
use optlab_sessions::Status;

use super::ending::Ending;
use super::hyperplane::NextIterate;
use super::instance::Instance;
use super::state::{Phase, RunState};
use super::trials::VALUE_AND_SLOPE;

pub(super) fn run(solver: &Instance, state: &RefCell<RunState>) -> Ending {
    let mut x = state.borrow().vectors.x.to_vec();
    if let Err(ending) = state.borrow_mut().begin() {
        return ending;
    }
    state.borrow_mut().phase = Phase::WholeSolver;
    // SAFETY: the state is this component's, and x has n elements.
    let status = solver.table.solve.map(|solve| unsafe { solve(solver.state, solver.host(), x.as_mut_ptr()) });

    let state = &mut *state.borrow_mut();
    state.phase = Phase::Host;
    if let Some(ending) = state.ending.take() {
        return ending;
    }
    if !matches!(status, Some(OPTLAB_OK | OPTLAB_STOP | OPTLAB_FAILED)) {
        return solver.crashed();
    }
    // The point that the solver returns may be one that it has not reported, and may pass the test.
    let has_reported = state.iterate.k > 0;
    let judged = state.report_iterate(&x, f64::NAN);
    // With no evaluation but those at x₀ and at this point, it did make exactly one step.
    let evaluations = state.objective.f_evals.max(state.objective.g_evals);
    state.hides_iterations = !has_reported && state.iterate.k > 0 && evaluations > 2;
    if let Err(ending) = judged {
        return ending;
    }
    let ending =
        Ending::new(Status::LineSearchFailed, format!("{} ended before the stopping test held", solver.title()));
    if status != Some(OPTLAB_FAILED) {
        return ending.advise("tighten its own tolerances");
    }
    let explanation = solver.take_explanation();
    let mut ending = ending.reason(explanation.reason);
    ending.diagnosis.advice.extend(explanation.advice);
    ending
}

impl RunState<'_> {
    /// Evaluates what is `wanted` at `x`, and returns f and g. What was not asked for has no meaning.
    pub(super) fn evaluate_for_solver(&mut self, x: &[f64], wanted: u32) -> Result<(f64, &[f64]), Ending> {
        let x = &*self.region.evaluable(x);
        // So far only the host has evaluated anything, at x₀.
        let is_first_call = self.objective.f_evals == 1 && self.objective.g_evals <= 1;
        let is_prepaid = is_first_call || wanted & !self.prepaid == 0;
        if is_prepaid && *x == *self.vectors.x {
            self.prepaid &= !self.update.evaluation(wanted).computed;
            self.objective.check_pause_and_stop()?;
            return Ok((self.iterate.f, self.region.whole_gradient(&self.vectors)));
        }
        self.place_point(x, wanted);
        let trial = self.complete_trial(wanted)?;
        let f = if wanted & OPTLAB_VALUE != 0 { trial.and_then(|trial| trial.counted_f()) } else { None };
        Ok((f.unwrap_or(f64::NAN), &self.vectors.g_trial))
    }

    /// Makes `x` the latest trial. Asking for g after f at one point continues that evaluation, but asking for either
    /// a second time is a new one.
    fn place_point(&mut self, x: &[f64], wanted: u32) {
        let continues_latest = match self.search.trials.last() {
            Some(latest) => *x == *self.vectors.x_trial && latest.counted & wanted == 0,
            None => false,
        };
        if !continues_latest {
            self.vectors.x_trial.copy_from_slice(x);
            self.search.clear();
            self.search.push(1.0, true);
        }
    }

    /// Takes `x` as the next iterate, unless it is the present one.
    pub(super) fn report_iterate(&mut self, x: &[f64], alpha: f64) -> Result<(), Ending> {
        let x = &*self.region.projected(x);
        if *x == *self.vectors.x {
            return self.objective.check_pause_and_stop();
        }
        self.place_point(x, 0);
        self.prepaid = VALUE_AND_SLOPE & !self.search.trials.last().map_or(0, |trial| trial.counted);
        let f = self.complete_trial(VALUE_AND_SLOPE)?.and_then(|trial| trial.counted_f()).unwrap_or(f64::NAN);
        let alpha = if alpha > 0.0 && alpha.is_finite() { alpha } else { 1.0 };
        self.vectors.set_direction_to_trial(alpha);
        let slope = self.vectors.trial_slope_and_sums();
        if !(f.is_finite() && slope.is_finite()) {
            return Err(Ending::new(Status::NonFinite, "the solver reported a point where f or g is not finite")
                .advise("make it shorten such steps"));
        }
        self.search.clear();
        self.advance(NextIterate { alpha, f, slope }, false)
    }
}
