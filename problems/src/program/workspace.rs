//! The memory of a running program.

use super::machine::BlockInterpreter;

/// All the memory that running takes, set aside beforehand.
pub(crate) struct Workspace {
    pub(super) slots: Vec<f64>,
    pub(super) scratch: Vec<Vec<f64>>,
    /// One for each thread that has been used.
    pub(super) machines: Vec<BlockInterpreter>,
}
