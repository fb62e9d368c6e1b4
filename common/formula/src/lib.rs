//! What problems, typed methods and costs share: the [`syntax`] of a formula, the [`meaning`] of its functions,
//! operators and constants, a [`machine`] that interprets scalar formulas, and their printing as [`latex`].
//!
//! It must not know their variables (`x`, `g`, `f_evals`), vectors or derivatives.

#![forbid(unsafe_code)]

pub mod latex;
pub mod machine;
pub mod meaning;
pub mod syntax;
