//! The text of a formula, as a tree. Names are not resolved here.

mod joined_line;
mod lexer;
mod method;
mod parser;
#[cfg(test)]
mod tests;
mod tree;

pub use joined_line::{JoinedLine, joined_line};
pub use method::parse_method;
pub use parser::{MAX_BYTES, MAX_NESTING, is_name, parse, parse_heading};
pub use tree::{Expr, Fold, Heading, Kind, Loop, Name, Op, Span, Statement, SyntaxError};
