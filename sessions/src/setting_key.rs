//! The key of a solver's setting, such as `direction.psi` or `search.sigma`.

use std::borrow::{Borrow, Cow};
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Qualified keys, with their values as a user would type them.
pub type Settings = BTreeMap<SettingKey, String>;

/// A qualified key is the prefix of its [`Owner`], a dot, and the parameter's name. A key that names a step rule, such
/// as `search` or `search.inner`, is itself the prefix of that rule's keys.
///
/// A key that a user typed may lack the prefix, until the host resolves it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct SettingKey(Cow<'static, str>);

/// The part of a run that a setting belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Direction,
    /// The step rule, or a rule that it runs.
    StepRule,
    /// A solver that runs its own loop.
    Solver,
    Problem,
    /// The user, who declares parameters for typed formulas.
    Let,
}

impl Owner {
    const ALL: [Self; 5] = [Self::Direction, Self::StepRule, Self::Solver, Self::Problem, Self::Let];

    pub const fn prefix(self) -> &'static str {
        match self {
            Self::Direction => "direction",
            Self::StepRule => "search",
            Self::Solver => "solver",
            Self::Problem => "problem",
            Self::Let => "let",
        }
    }

    /// The qualified key of this owner's parameter `name`.
    pub fn key(self, name: &str) -> SettingKey {
        SettingKey::new(self.prefix(), name)
    }
}

impl SettingKey {
    /// Names the step rule.
    pub const SEARCH: Self = Self(Cow::Borrowed(Owner::StepRule.prefix()));
    /// The condition on which the host restarts a direction.
    pub const RESTART: Self = Self(Cow::Borrowed("direction.restart"));
    /// The first trial step of a search.
    pub const INITIAL: Self = Self(Cow::Borrowed("search.initial"));
    /// The value that a search compares its trials with.
    pub const REFERENCE: Self = Self(Cow::Borrowed("search.reference"));
    /// The step that is taken in place of the accepted one.
    pub const RESCALE: Self = Self(Cow::Borrowed("search.rescale"));
    /// What the host does with a search that fails after a first trial that was too long.
    pub const RUNAWAY: Self = Self(Cow::Borrowed("search.runaway"));
    /// For equations: how far the next iterate goes past the separating hyperplane.
    pub const RELAX: Self = Self(Cow::Borrowed("search.relax"));
    /// For equations: the greatest weight of the last step in the point that a search starts from.
    pub const INERTIA: Self = Self(Cow::Borrowed("search.inertia"));

    pub fn new(prefix: &str, name: &str) -> Self {
        format!("{prefix}.{name}").into()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Everything before the last dot.
    pub fn prefix(&self) -> Option<&str> {
        self.0.rsplit_once('.').map(|(prefix, _)| prefix)
    }

    /// The parameter's name: everything after the last dot.
    pub fn name(&self) -> &str {
        self.0.rsplit_once('.').map_or(&self.0, |(_, name)| name)
    }

    /// `None` for a key that is not qualified. The key that names the step rule belongs to the step rule.
    pub fn owner(&self) -> Option<Owner> {
        if *self == Self::SEARCH {
            return Some(Owner::StepRule);
        }
        let (first, _) = self.0.split_once('.')?;
        Owner::ALL.into_iter().find(|owner| owner.prefix() == first)
    }

    pub fn belongs_to(&self, owner: Owner) -> bool {
        self.owner() == Some(owner)
    }

    /// The `NAME` of `let.NAME`.
    pub fn let_name(&self) -> Option<&str> {
        self.0.strip_prefix(Owner::Let.prefix())?.strip_prefix('.')
    }

    /// The key as a run's label shows it: a parameter that the user declared has no prefix there.
    pub fn for_label(&self) -> &str {
        self.let_name().unwrap_or(&self.0)
    }
}

impl From<String> for SettingKey {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl From<&str> for SettingKey {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl Borrow<str> for SettingKey {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for SettingKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_knows_its_owner_and_its_name() {
        let cases = [
            ("direction.psi", Some(Owner::Direction), "psi"),
            ("search", Some(Owner::StepRule), "search"),
            ("search.inner.sigma", Some(Owner::StepRule), "sigma"),
            ("let.c", Some(Owner::Let), "c"),
            ("letter.c", None, "c"),
            ("psi", None, "psi"),
        ];
        for (text, owner, name) in cases {
            let key = SettingKey::from(text);
            assert_eq!((key.owner(), key.name()), (owner, name), "{text}");
            assert_eq!(key.let_name().is_some(), owner == Some(Owner::Let), "{text}");
        }
    }
}
