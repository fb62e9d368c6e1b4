//! Why a run ends.

use optlab_base::Advice;
use optlab_sessions::{Diagnosis, Status};

#[derive(Clone, Debug)]
pub(crate) struct Ending {
    pub status: Status,
    /// It is boxed to keep the `Result` of every trial small.
    pub diagnosis: Box<Diagnosis>,
}

impl Ending {
    #[cold]
    #[inline(never)]
    pub fn new(status: Status, what: impl Into<String>) -> Self {
        Self { status, diagnosis: Box::new(Diagnosis::new(what)) }
    }

    pub fn converged() -> Self {
        Self { status: Status::Converged, diagnosis: Box::default() }
    }

    pub fn reason(mut self, reason: impl Into<String>) -> Self {
        self.diagnosis.reasons.push(reason.into());
        self
    }

    pub fn advise(mut self, advice: impl Into<Advice>) -> Self {
        self.diagnosis.advice.push(advice.into());
        self
    }
}
