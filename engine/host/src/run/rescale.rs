//! The setting `rescale`: a formula for a step that is taken in place of the one that the rule accepted.

use optlab_plugin::abi::{OPTLAB_SLOPE, OPTLAB_VALUE};

use super::ending::Ending;
use super::replacements::Cause;
use super::search_log::Trial;
use super::state::RunState;
use crate::settings::host_parameters::RESCALE_LOCALS;
use crate::typed::Program;

/// What must be evaluated at the accepted trial for each of [`RESCALE_LOCALS`].
const EVALUATIONS_OF_LOCALS: [u32; RESCALE_LOCALS.len()] = [0, OPTLAB_VALUE, OPTLAB_VALUE, OPTLAB_SLOPE];

pub(super) struct Rescale {
    program: Program,
    /// What the formula reads of the accepted trial. Nothing else is evaluated there.
    wanted: u32,
}

impl Rescale {
    pub fn new(program: Program) -> Self {
        let mut wanted = 0;
        for (local, evaluation) in EVALUATIONS_OF_LOCALS.into_iter().enumerate() {
            if program.reads_local(local) {
                wanted |= evaluation;
            }
        }
        Self { program, wanted }
    }

    /// Like [`RunState::accept`]. It keeps `alpha` if the new step is not positive and finite, or does not move x.
    pub fn accept(&mut self, alpha: f64, state: &mut RunState) -> Result<Option<Trial>, Ending> {
        state.return_to(alpha)?;
        let Some(trial) = state.complete_trial(self.wanted)? else { return Ok(None) };
        let trial = trial.for_step_rule();
        let decrease = state.search.line.reference - trial.f;
        let rescaled = self.program.number(state, &[alpha, trial.f, decrease, trial.slope]);
        if let Some(ending) = state.ending.take() {
            return Err(ending);
        }
        // An exact 0 asks to keep the step, and at k = 0 a formula may have no value yet.
        if state.iterate.k > 0 && !(0.0..f64::INFINITY).contains(&rescaled) {
            state.replacements.note(Cause::Rescale, || self.program.explain_failure());
        }
        if rescaled > 0.0 && rescaled.is_finite() && rescaled != alpha {
            state.search.reject(b"rescaled");
            if let Some(trial) = state.accept(rescaled)? {
                return Ok(Some(trial));
            }
        }
        state.accept(alpha)
    }
}
