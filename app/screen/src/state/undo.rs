//! What `u` can take back.

use optlab_notebook::Trashed;
use optlab_sessions::WorkMeasure;

use super::experiment::Experiment;
use super::runs::ShownRun;

const DEPTH: usize = 200;

pub enum Undo {
    /// The form as it was.
    Form(Box<Experiment>),
    /// With the ranking that they were in.
    Runs(Vec<ShownRun>, Option<WorkMeasure>),
    Files(Vec<Trashed>),
}

pub struct Undoing {
    /// The newest is last.
    pub steps: Vec<Undo>,
    /// The form after the last change.
    pub settled: Experiment,
    /// Whether that change was a move in a list. A whole walk through one is undone at once.
    pub is_browsing: bool,
}

impl Undoing {
    pub fn new(settled: Experiment) -> Self {
        Self { steps: Vec::new(), settled, is_browsing: false }
    }

    pub fn push(&mut self, step: Undo) {
        self.steps.drain(..self.steps.len().saturating_sub(DEPTH));
        self.steps.push(step);
        self.is_browsing = false;
    }
}
