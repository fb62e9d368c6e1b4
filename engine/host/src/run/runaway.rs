//! Recognises a search that failed because its first trial left the basin of x.
//!
//! Most rules expect a step to give the same first-order decrease as the last. After a step that lands almost on a
//! minimiser, gᵀd falls by many orders of magnitude, and that guess is too long by the same factor. If f is unbounded
//! far away, the search never comes back.

use optlab_plugin::abi::{OPTLAB_D1, OPTLAB_G, OPTLAB_G1};
use optlab_sessions::Status;

use super::state::RunState;

/// A trial is far away if it moves x this many times further than the last step did.
const FAR: f64 = 2.0;

/// The first trial for a second search, if the one that has just ended with `status` ran away.
#[cold]
pub(super) fn shorter_first_trial(status: Status, state: &mut RunState) -> Option<f64> {
    if state.iterate.k == 0 || !matches!(status, Status::Unbounded | Status::LineSearchFailed) {
        return None;
    }
    // If ‖g‖ grew in the last step, the run was already leaving, and the first trial is not to blame.
    if state.vectors.dot(OPTLAB_G, OPTLAB_G) >= state.vectors.dot(OPTLAB_G1, OPTLAB_G1) {
        return None;
    }
    let last_length = state.iterate.alpha * state.vectors.dot(OPTLAB_D1, OPTLAB_D1).sqrt();
    let same_length = last_length / state.search.line.d_norm;

    let trials = &state.search.trials;
    let values = trials.iter().filter_map(|trial| Some((trial.alpha, trial.counted_f().filter(|f| f.is_finite())?)));
    let (lowest_alpha, lowest_f) = values.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_far = |alpha: f64| alpha > FAR * same_length;
    // A decrease that rounding can explain is a failure at the limit of precision, which no second search can mend.
    let has_fallen = state.iterate.f - lowest_f > 1e-6 * state.iterate.f.abs();
    (same_length > 0.0 && is_far(trials.first()?.alpha) && is_far(lowest_alpha) && has_fallen).then_some(same_length)
}
