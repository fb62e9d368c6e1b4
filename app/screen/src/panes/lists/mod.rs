//! The list of solvers and the list of problems.

mod draw;
mod keys;
mod state;

pub use draw::draw;
pub use keys::KEYS;
pub use state::{Item, Lists, OWN, first_solver};
