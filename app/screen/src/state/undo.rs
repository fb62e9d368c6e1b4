//! The history of changes that can be undone.

use optlab_notebook::Trashed;
use optlab_sessions::WorkMeasure;

use crate::panes::runs::RunEntry;
use crate::state::Experiment;

const DEPTH: usize = 200;

pub enum Undo {
    /// The form as it was.
    Form(Box<Experiment>),
    /// With the ranking that they were in.
    Runs(Vec<RunEntry>, Option<WorkMeasure>),
    Files(Vec<Trashed>),
}

pub struct UndoHistory {
    /// The newest is last.
    pub steps: Vec<Undo>,
    /// The experiment after the last change.
    pub settled: Experiment,
    /// Whether that change was a move in a list. Consecutive moves are undone together.
    pub is_browsing: bool,
}

impl UndoHistory {
    pub fn new(settled: Experiment) -> Self {
        Self { steps: Vec::new(), settled, is_browsing: false }
    }

    pub fn push(&mut self, step: Undo) {
        self.steps.drain(..self.steps.len().saturating_sub(DEPTH));
        self.steps.push(step);
        self.is_browsing = false;
    }
}
