//! The kinds of problem.

use crate::abi;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum ProblemKind {
    /// Minimise f over all x.
    Unconstrained = abi::OPTLAB_UNCONSTRAINED,
    /// Minimise f over a box. Every vector but `X` is zero in the variables that are held at a bound, and trials lie on
    /// the path P(x + αd).
    Bounded = abi::OPTLAB_BOUNDED,
    /// Solve F(x) = 0 in a convex set. `G` is F, f is ½‖F‖², and `S` is the difference of the last two x, not α·d₁.
    Equations = abi::OPTLAB_EQUATIONS,
}

impl ProblemKind {
    pub const ALL: [Self; 3] = [Self::Unconstrained, Self::Bounded, Self::Equations];
    /// With bounds or without.
    pub const MINIMISATION: [Self; 2] = [Self::Unconstrained, Self::Bounded];
}
