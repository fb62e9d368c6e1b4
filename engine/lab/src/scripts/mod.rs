//! Python and `.m` files as components. The user's own interpreter runs them, as a child of the worker.

mod calls;
mod interpreter;
mod language;
mod loading;
pub(crate) mod messages;

pub use language::defines_a_component;
pub(crate) use loading::Interpreters;
