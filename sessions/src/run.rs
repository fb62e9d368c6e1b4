//! One run of a solver on a problem.

use crate::{Identity, Lineage, Outcome, Trace};

/// A run's request, its outcome and its trace.
#[derive(Clone, Debug)]
pub struct Run {
    /// The user's name for it, or empty.
    pub label: String,
    pub identity: Identity,
    pub lineage: Lineage,
    pub outcome: Outcome,
    pub trace: Trace,
}

/// A run without its trace.
#[derive(Clone, Debug)]
pub struct Summary {
    pub label: String,
    pub identity: Identity,
    pub lineage: Lineage,
    pub outcome: Outcome,
}

/// Whether two numbers have the same bits. Files do not keep a NaN's payload, so all NaNs are the same.
pub fn same_bits(a: f64, b: f64) -> bool {
    a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
}
