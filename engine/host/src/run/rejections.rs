//! Counts the answers of components that the host could not use. The run goes on without them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Rejections {
    /// Directions with gᵀd ≥ 0.
    pub uphill: Tally,
    /// Directions and step lengths that were not finite.
    pub not_finite: Tally,
}

/// How often something happened, and in which iteration it first did.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub count: u64,
    pub first_k: Option<u64>,
}

impl Tally {
    pub(super) fn add(&mut self, k: u64) {
        self.count += 1;
        self.first_k.get_or_insert(k);
    }
}
