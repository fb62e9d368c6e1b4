//! Python and `.m` files as components. The user's own interpreter runs them, as a child of the worker.

mod abi_calls;
mod call;
mod interpreter;
mod language;
mod loading;
mod m_dependencies;
mod m_file;
mod m_interface;
mod m_statements;
pub(crate) mod messages;
mod pipe_folder;
mod script;
mod usage;

pub(crate) use interpreter::EXIT_LIMIT;
pub(crate) use language::Adapter;
pub use language::{defines_a_component, is_m_file_without_function};
pub(crate) use loading::{Interpreters, OpenedScript};
pub use m_interface::files_called_by;
pub(crate) use pipe_folder::PipeFolder;
pub(crate) use script::{ProblemForm, Script};
pub(crate) use usage::call_needs_m_file;
pub use usage::{Place, Usage};
