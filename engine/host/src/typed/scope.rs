//! What a formula can see, and what it must give.

use optlab_formula::machine::Infinity;

/// When a formula is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Before d is known.
    Direction,
    /// Before d is known, unless the formula reads d.
    Restart,
    Search,
    /// Once before each search, so that it may remember earlier values of f.
    Reference,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted<'a> {
    Number,
    Vector,
    /// With an example for the error message.
    Condition(&'a str),
}

#[derive(Clone, Copy)]
pub(crate) enum Binding<'a> {
    Number(f64),
    /// One of the user's shared definitions.
    Formula(&'a str),
}

pub(crate) struct Scope<'a> {
    pub stage: Stage,
    pub wanted: Wanted<'a>,
    /// What `min` and `max` do with an infinite argument. A β or d that is not finite means a restart, which a floor or
    /// a clamp must not hide. A formula about a trial has no restart to fall back on.
    pub infinity: Infinity,
    pub locals: &'a [String],
    /// If two have the same name, the first wins. All shadow the built-in names.
    pub parameters: &'a [(&'a str, Binding<'a>)],
}
