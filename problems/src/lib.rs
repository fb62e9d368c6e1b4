//! Problem files, their derivatives, the SIF reader and the problem collections. It must not know solvers, runs or
//! sessions.
//!
//! A [`Source`] is a problem's text, a [`Definition`] is that text parsed, and an [`Evaluator`] is a definition at one
//! size, ready to compute f and g. On the way it becomes a graph (`model`) and then a `program` over blocks.

#![forbid(unsafe_code)]

mod budget;
pub mod collections;
mod definition;
mod evaluator;
mod extended_range;
mod feasible_set;
mod formats;
mod formula;
mod hashing;
mod kind;
mod measures;
mod model;
mod program;
mod reading;
mod sif;
mod sizes;
mod source;

pub use definition::{Definition, Param};
pub use evaluator::Evaluator;
pub use feasible_set::FeasibleSet;
pub use formula::{start_from, start_warning};
pub use kind::{Notation, ProblemKind};
pub use measures::Measures;
pub use model::MAX_N;
pub use sizes::Sizes;
pub use source::{Format, Source, split_part};
