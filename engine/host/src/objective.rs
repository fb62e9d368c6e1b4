//! The interface through which a run sees its problem.

use std::sync::Arc;

use optlab_base::Error;
use optlab_problems::{FeasibleSet, Measures};
use optlab_sessions::{Diagnosis, ProblemKind};

/// What the iteration needs of a problem.
pub trait Objective {
    /// Returns f, and writes g if it is asked for. An error means that the problem's own code has crashed.
    fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Result<f64, Box<Diagnosis>>;

    /// Whether g is the F of a system of equations. Then f is ½‖F‖².
    fn has_equations(&self) -> bool {
        false
    }

    /// The set that a run must keep to, if there is one.
    fn feasible_set(&self) -> Option<Arc<FeasibleSet>> {
        None
    }

    fn kind(&self) -> ProblemKind {
        ProblemKind::of(self.has_equations(), self.feasible_set().is_some())
    }

    /// Why f or g is not finite at `x`, if the problem can say.
    fn explain(&mut self, _x: &[f64]) -> Option<Error> {
        None
    }

    /// Its metrics and pictures, if it can have any.
    fn measures(&mut self) -> Option<&mut Measures> {
        None
    }

    /// Whether asking for g as well changes nothing but the time. The host may then do so before it is needed.
    fn is_pure(&self) -> bool {
        false
    }
}
