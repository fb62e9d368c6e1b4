//! The dialogs. Each has its own state, keys and drawing.

mod completion;
mod details;
mod field;
mod filter;
mod help;
mod history;
mod lemma;
mod menu;
mod page;
mod palette;
mod path;
mod plugin;
mod save;
mod series;
mod text_input;

pub use details::{command, details, difference};
pub use field::{DECLARE, FieldEditor, NEW_LINE, OPEN_EDITOR};
pub use filter::{Filter, filter};
pub use help::Help;
pub use history::{Browser, HISTORY_KEYS};
pub use lemma::LemmaPage;
pub use menu::{benchmark, papers};
pub use page::Page;
pub use palette::{Command, Palette};
pub use path::{COMPLETE, problem_file};
pub use plugin::PluginPicker;
pub use save::{save, save_figure, save_solver};
pub use series::SeriesPicker;
pub use text_input::{TextInput, note, rename, study};
