//! The set in which the iterates must stay, and how far an iterate is from being stationary in it.

use std::borrow::Cow;
use std::sync::Arc;

use optlab_problems::FeasibleSet;
use optlab_sessions::ProblemKind;

use super::box_frame::BoxFrame;
use super::vectors::{Norms, Vectors};
use crate::Objective;

pub(super) enum Region {
    /// All of ℝⁿ.
    Whole,
    /// The bounds of a minimisation. Nothing is evaluated outside them.
    Box(Box<BoxFrame>),
    /// The set of a system of equations. The iterates lie in it, but trials need not.
    Convex(Arc<FeasibleSet>),
}

/// The measure of convergence, in both norms. It is zero exactly at a stationary point.
///
/// The stop rule, the trace and the outcome report it as `gnorm` and `gnorm_inf`. Code that needs the length of the
/// vector g itself, such as the cosine or a descent guarantee, reads [`Vectors::g_norms`] instead.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stationarity {
    pub norm: f64,
    pub norm_inf: f64,
}

impl From<Norms> for Stationarity {
    fn from(norms: Norms) -> Self {
        Self { norm: norms.two, norm_inf: norms.inf }
    }
}

impl Region {
    pub fn of(objective: &dyn Objective) -> Self {
        match objective.feasible_set() {
            None => Self::Whole,
            Some(set) if objective.kind() == ProblemKind::Equations => Self::Convex(set),
            Some(set) => Self::Box(Box::new(BoxFrame::new(set))),
        }
    }

    pub fn set(&self) -> Option<&FeasibleSet> {
        match self {
            Self::Whole => None,
            Self::Box(frame) => Some(&frame.set),
            Self::Convex(set) => Some(set),
        }
    }

    pub fn project(&self, x: &mut [f64]) {
        if let Some(set) = self.set() {
            set.project(x);
        }
    }

    /// The nearest point of the set. It is a copy only if `x` is outside.
    pub fn projected<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        let mut point = Cow::Borrowed(x);
        if let Some(set) = self.set().filter(|set| !set.contains(x)) {
            set.project(point.to_mut());
        }
        point
    }

    /// Where f is evaluated when a solver or a formula asks for it at `x`.
    pub fn evaluable<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        match self {
            Self::Box(_) => self.projected(x),
            Self::Whole | Self::Convex(_) => Cow::Borrowed(x),
        }
    }

    /// Takes in a new iterate, which the step `alpha` led to, and returns its measure. In a box, it also restricts the
    /// vectors to the variables that are free there.
    #[inline(always)]
    pub fn arrive(&mut self, vectors: &mut Vectors, alpha: f64) -> Stationarity {
        match self {
            Self::Box(frame) => frame.arrive(vectors, alpha).into(),
            Self::Whole | Self::Convex(_) => vectors.g_norms.into(),
        }
    }

    /// The gradient at the iterate, with the elements of the variables that are held.
    pub fn whole_gradient<'v>(&'v self, vectors: &'v Vectors) -> &'v [f64] {
        match self {
            Self::Box(frame) => &frame.gradient,
            Self::Whole | Self::Convex(_) => &vectors.g,
        }
    }

    /// 1 for each free variable and 0 for each held one, if variables can be held.
    pub fn free_variables(&self) -> Option<&[f64]> {
        if let Self::Box(frame) = self { Some(&frame.free) } else { None }
    }

    /// Sets the elements of the held variables to zero.
    pub fn restrict(&self, vector: &mut [f64]) {
        if let Self::Box(frame) = self {
            frame.restrict(vector);
        }
    }

    /// How many variables are on a bound, if the trace has that series.
    #[inline(always)]
    pub fn active_count(&self) -> Option<usize> {
        if let Self::Box(frame) = self { Some(frame.active_count) } else { None }
    }

    pub fn has_held_set_changed(&self) -> bool {
        matches!(self, Self::Box(frame) if frame.has_held_set_changed)
    }

    /// Removes from the method's d what the region does not allow. Returns `None` if it allows every d, and otherwise
    /// whether the rest is steep enough to search. `has_own_scale` is true for a quasi-Newton d.
    #[inline(always)]
    pub fn restrict_direction(&self, vectors: &mut Vectors, has_own_scale: bool) -> Option<bool> {
        if let Self::Box(frame) = self { Some(frame.restrict_direction(vectors, has_own_scale)) } else { None }
    }

    /// Prepares the path of a search along d, and returns its longest step.
    #[inline(always)]
    pub fn begin_path(&mut self, vectors: &Vectors) -> f64 {
        match self {
            Self::Box(frame) => frame.find_breakpoints(vectors),
            Self::Whole | Self::Convex(_) => f64::MAX,
        }
    }

    /// The least step above `alpha` at which the path bends.
    pub fn next_breakpoint(&self, alpha: f64) -> f64 {
        if let Self::Box(frame) = self { frame.next_breakpoint(alpha) } else { f64::INFINITY }
    }

    /// Sets the trial point to the point of the path at `alpha`. Returns false if that equals x.
    #[inline(always)]
    pub fn place_trial(&self, vectors: &mut Vectors, alpha: f64) -> bool {
        match self {
            Self::Box(frame) => frame.place_trial(vectors, alpha),
            Self::Whole | Self::Convex(_) => vectors.place_trial(alpha),
        }
    }

    /// The slope of the path at the trial point. `is_slope_only` says that the trial is unlikely to be accepted.
    #[inline(always)]
    pub fn trial_slope(&mut self, vectors: &mut Vectors, is_slope_only: bool) -> f64 {
        match self {
            Self::Box(frame) => frame.trial_slope(vectors),
            Self::Whole | Self::Convex(_) if is_slope_only => vectors.trial_slope(),
            Self::Whole | Self::Convex(_) => vectors.trial_slope_and_sums(),
        }
    }
}
