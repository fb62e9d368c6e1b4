//! From the trial that the step rule accepted to the next iterate.

use super::ending::Ending;
use super::search_log::Trial;
use super::state::{NextIterate, RunState};

#[derive(Clone, Copy, Debug)]
pub(super) enum Update {
    /// The accepted trial is the next iterate, so its f and g are used as they are.
    Accept,
}

impl Update {
    /// Leaves the next iterate and its gradient in the state's trial vectors. `trial` has a finite f and slope.
    #[inline(always)]
    pub fn next_iterate(self, trial: Trial, _state: &mut RunState) -> Result<NextIterate, Ending> {
        match self {
            Self::Accept => Ok(NextIterate { alpha: trial.alpha, f: trial.f, slope: trial.slope }),
        }
    }
}
