//! Formulas and text as LaTeX that needs only amsmath.
//!
//! [`print`] walks a syntax tree, and a [`Notation`] says how its names are written. TeX may break the result between
//! terms. What TeX cannot break, such as a fraction, is kept narrow enough for a column by naming its parts.

mod letter;
mod math;
mod printer;
pub mod symbols;
#[cfg(test)]
mod tests;
mod text;
mod value;
mod width;

pub use letter::Letter;
pub use math::{Math, Precedence};
pub use printer::{Notation, print, print_value};
pub use text::{escape, is_known_to_pdflatex};
pub use value::Value;
