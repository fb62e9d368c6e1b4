//! From the trial that the step rule accepted to the next iterate, and what else differs between an objective and a
//! system of equations.

use optlab_plugin::abi::{OPTLAB_SLOPE, OPTLAB_VALUE};
use optlab_sessions::Stop;

use super::ending::Ending;
use super::hyperplane::{Hyperplane, NextIterate, Workspace};
use super::search_log::{SearchLog, Trial};
use super::vectors::Vectors;
use crate::{Objective, SolverConfig};

pub(super) enum Update {
    /// The accepted trial is the next iterate, so its f and g are used as they are.
    Accept,
    /// For equations: x is projected onto the hyperplane that the trial puts between x and every root.
    Hyperplane(Box<Hyperplane>),
}

/// What an evaluation computes and what it is counted as, as masks of `OPTLAB_VALUE` and `OPTLAB_SLOPE`.
#[derive(Clone, Copy)]
pub(super) struct Evaluation {
    pub computed: u32,
    pub counted: u32,
}

impl Update {
    pub fn of(objective: &dyn Objective, config: &SolverConfig, stop: &Stop) -> Self {
        if objective.has_equations() { Self::Hyperplane(Box::new(Hyperplane::new(config, stop))) } else { Self::Accept }
    }

    /// The evaluation that gives what is `wanted`. One call of F gives both f and the slope, and counts as one f.
    pub fn evaluation(&self, wanted: u32) -> Evaluation {
        match self {
            Self::Accept => Evaluation { computed: wanted, counted: wanted },
            Self::Hyperplane(_) => Evaluation { computed: OPTLAB_VALUE | OPTLAB_SLOPE, counted: OPTLAB_VALUE },
        }
    }

    /// Evaluates F at the latest trial. `None` for an objective, whose f and g are evaluated as they are asked for.
    #[inline(always)]
    pub fn complete_residual(
        &mut self,
        search: &mut SearchLog,
        work: Workspace,
    ) -> Option<Result<Option<Trial>, Ending>> {
        match self {
            Self::Accept => None,
            Self::Hyperplane(hyperplane) => Some(hyperplane.complete_trial(search, work)),
        }
    }

    /// If the next search starts from another point than the iterate, leaves that point and its F in the trial
    /// vectors, and returns its f.
    #[inline(always)]
    pub fn base_point(&mut self, k: u64, work: Workspace) -> Result<Option<f64>, Ending> {
        match self {
            Self::Accept => Ok(None),
            Self::Hyperplane(hyperplane) => hyperplane.base_point(k, work),
        }
    }

    /// Leaves the next iterate and its gradient in the trial vectors. `trial` has a finite f and slope.
    #[inline(always)]
    pub fn next_iterate(&mut self, trial: Trial, work: Workspace) -> Result<NextIterate, Ending> {
        match self {
            Self::Accept => Ok(NextIterate { alpha: trial.alpha, f: trial.f, slope: trial.slope }),
            Self::Hyperplane(hyperplane) => hyperplane.next_iterate(trial.alpha, trial.f, trial.slope, work),
        }
    }

    /// The point that passed the test of convergence in the middle of an iteration, if one did. It is left in the trial
    /// vectors.
    pub fn take_root(&mut self, vectors: &mut Vectors) -> Option<NextIterate> {
        match self {
            Self::Accept => None,
            Self::Hyperplane(hyperplane) => hyperplane.take_root(vectors),
        }
    }

    /// g, or F, at the trial that the last search accepted. At k = 0 it is that at the start.
    pub fn last_trial_gradient<'v>(&'v self, vectors: &'v Vectors) -> &'v [f64] {
        match self {
            Self::Hyperplane(hyperplane) if !hyperplane.trial_residual.is_empty() => &hyperplane.trial_residual,
            _ => &vectors.g,
        }
    }
}
