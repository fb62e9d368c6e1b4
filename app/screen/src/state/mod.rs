//! Data that belongs to no single pane.

mod checks;
mod cursor;
mod experiment;
mod messages;
mod pane;
mod saved_state;
mod undo;
mod values;
mod view;

pub use checks::{CheckedVersion, Checks, SavedMethod};
pub use cursor::Cursor;
pub use experiment::{Experiment, FieldKey, Given, NONE, OWN_DATA, Swept, named_as_in};
pub use messages::Messages;
pub use pane::Pane;
pub use saved_state::{SavedForm, SavedState};
pub use undo::{Undo, UndoHistory};
pub use values::around;
pub use view::{Exportable, Maximised, View};
