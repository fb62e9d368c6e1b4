//! A limit on the time to set up a problem. It is counted in work units, so that it is the same on every machine.

use optlab_base::{Error, Result};

/// A few seconds of work, and more for a large problem.
const ALLOWED: f64 = 3e10;
const ALLOWED_PER_VARIABLE: f64 = 1e5;

/// The work that may still be spent. One unit is one simple arithmetic operation on one element.
pub(crate) struct SetupBudget(f64);

impl SetupBudget {
    /// What it costs to handle one node of a graph, or one entry of a table.
    pub const ENTRY_COST: f64 = 400.0;

    pub fn for_size(n: usize) -> Self {
        Self(ALLOWED + ALLOWED_PER_VARIABLE * n as f64)
    }

    /// Call this before doing the `work`.
    pub fn spend(&mut self, work: f64) -> Result<()> {
        self.0 -= work;
        if self.0 >= 0.0 {
            return Ok(());
        }
        Err(Error::new("setting this problem up would take too long")
            .cause("its constants and indices have too many terms")
            .fix("choose a smaller n, or shorter ranges"))
    }
}
