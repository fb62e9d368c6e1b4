//! The memory of a running program.

use super::interpreter::BlockInterpreter;

/// All the memory that a run needs, allocated in advance.
pub(crate) struct Workspace {
    pub(super) slots: Vec<f64>,
    pub(super) scratch: Vec<Vec<f64>>,
    /// One for each thread that has been used.
    pub(super) interpreters: Vec<BlockInterpreter>,
}
