//! Sets of the branches of a direction's formulas. Each `if`, comparison, `min` and `max` has two branches.

/// Branches are numbered in the order of the formulas' code.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Branches(u128);

impl Branches {
    /// Later branches are not tracked.
    pub const MAX: usize = u128::BITS as usize;

    pub fn from_flags(is_taken: &[bool]) -> Self {
        let taken = (0..is_taken.len().min(Self::MAX)).filter(|&branch| is_taken[branch]);
        Self(taken.map(|branch| 1 << branch).sum())
    }

    pub fn contains(self, branch: usize) -> bool {
        branch < Self::MAX && self.0 >> branch & 1 == 1
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether it has all the branches of formulas that have `count` of them.
    pub fn is_all_of(self, count: usize) -> bool {
        (0..count).all(|branch| self.contains(branch))
    }
}
