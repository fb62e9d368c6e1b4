//! Places, evaluates and accepts trials. Moving to the accepted one is left to `RunState::advance`.
//!
//! A trial's f and g each count once, however often they are read.

use optlab_plugin::abi::{OPTLAB_SLOPE, OPTLAB_VALUE};
use optlab_sessions::Status;

use super::ending::Ending;
use super::hyperplane::Workspace;
use super::replacements::Cause;
use super::search_log::Trial;
use super::state::RunState;

/// Ends a step rule that never accepts. Halving any step reaches zero in about 2,100 trials.
const MAX_TRIALS: usize = 10_000;
pub(super) const VALUE_AND_SLOPE: u32 = OPTLAB_VALUE | OPTLAB_SLOPE;

impl RunState<'_> {
    /// Makes a new trial, and evaluates what is `wanted` there. Returns `None` if x + αd equals x.
    #[inline(always)]
    pub(super) fn trial(&mut self, alpha: f64, wanted: u32) -> Result<Option<Trial>, Ending> {
        self.place_trial(alpha)?;
        self.complete_trial(wanted)
    }

    #[inline(always)]
    fn place_trial(&mut self, alpha: f64) -> Result<(), Ending> {
        if self.search.trials.len() >= MAX_TRIALS {
            return Err(Ending::new(Status::LineSearchFailed, format!("none of {MAX_TRIALS} trials was accepted")));
        }
        if !(alpha >= 0.0) {
            return Err(self.invalid_step(alpha));
        }
        let alpha = alpha.min(self.search.longest_step);
        let has_moved = self.region.place_trial(&mut self.vectors, alpha);
        self.search.push(alpha, has_moved);
        Ok(())
    }

    #[cold]
    fn invalid_step(&mut self, alpha: f64) -> Ending {
        if alpha.is_nan() {
            self.rejections.not_finite.add(self.iterate.k);
        }
        Ending::new(Status::LineSearchFailed, format!("it asked for the step length {alpha}"))
    }

    /// Evaluates what is `wanted` at the latest trial and is not known yet. Returns `None` if the trial has no point.
    #[inline(always)]
    pub(super) fn complete_trial(&mut self, wanted: u32) -> Result<Option<Trial>, Ending> {
        let Self { search, objective, vectors, region, update, .. } = self;
        if let Some(completed) = update.complete_residual(search, Workspace { vectors, objective, region }) {
            return completed;
        }
        let wants_slope = wanted & OPTLAB_SLOPE != 0;
        // A trial that is likely to be accepted gets its gradient together with f, which saves evaluating f twice.
        // That gradient is counted only if it is then asked for.
        let with_gradient = wants_slope || (objective.is_pure && search.is_likely_to_end());
        if !search.has_point {
            return Ok(None);
        }
        let Some(trial) = search.trials.last_mut() else { return Ok(None) };

        let uncounted = wanted & VALUE_AND_SLOPE & !trial.counted;
        if uncounted != 0 {
            objective.count(uncounted)?;
        }
        let is_known = search.has_gradient || (uncounted == 0 && !wants_slope);
        if !is_known && with_gradient {
            search.has_gradient = true;
            trial.f = objective.evaluate(&vectors.x_trial, Some(&mut vectors.g_trial))?;
            // A trial whose f nobody has asked for is seldom accepted.
            let is_slope_only = trial.counted | wanted == OPTLAB_SLOPE;
            trial.slope = region.trial_slope(vectors, is_slope_only);
        } else if !is_known {
            trial.f = objective.evaluate(&vectors.x_trial, None)?;
        }
        trial.counted |= uncounted;
        if uncounted & OPTLAB_VALUE != 0 {
            objective.check_bounded_below(trial.f)?;
        }
        Ok(Some(*trial))
    }

    /// Makes the step that a rule chose the latest trial, unless it is that already.
    #[inline(always)]
    pub(super) fn return_to(&mut self, alpha: f64) -> Result<(), Ending> {
        if self.search.trials.last().is_some_and(|latest| latest.alpha == alpha) {
            return Ok(());
        }
        self.return_to_earlier(alpha)
    }

    fn return_to_earlier(&mut self, alpha: f64) -> Result<(), Ending> {
        let longest = self.search.longest_step;
        if alpha > longest && longest < f64::MAX {
            return self.return_to(longest);
        }
        let earlier = self.search.trials.iter().rfind(|trial| trial.alpha == alpha).copied();
        self.place_trial(alpha)?;
        // Going back to an earlier trial is the host's own work, so what was counted there is not counted again.
        if let Some(earlier) = earlier
            && let Some(latest) = self.search.trials.last_mut()
        {
            *latest = earlier.without_rejection();
        }
        Ok(())
    }

    /// Evaluates f and g at the step that a rule chose, and halves the step while either is not finite.
    /// Returns `None` if x + αd equals x.
    #[inline(always)]
    pub(super) fn accept(&mut self, alpha: f64) -> Result<Option<Trial>, Ending> {
        self.search.note_length();
        self.return_to(alpha)?;
        let mut max_f = f64::INFINITY;
        loop {
            let Some(trial) = self.complete_trial(VALUE_AND_SLOPE)? else { return Ok(None) };
            if trial.is_finite() && trial.f <= max_f {
                return Ok(Some(trial));
            }
            // If the rule's own step did not raise f, then neither may the shorter one that replaces it.
            if trial.f <= self.search.line.reference {
                max_f = self.search.line.reference;
            }
            self.replacements.note(Cause::Halved, || None);
            self.place_trial(trial.alpha / 2.0)?;
        }
    }
}
