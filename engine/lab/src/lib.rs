//! Everything between a name and a finished run: the plugin store, workers, the catalog, reloading, verifying and
//! checking. It knows nothing of studies or the screen, and only [`algorithm`] knows the bundled solvers' formulas.

pub mod algorithm;
pub mod builds;
pub mod catalog;
pub mod command;
pub mod file_kind;
pub mod folders;
pub mod gallery;
pub mod lemma;
mod method_errors;
pub mod pictures;
pub mod plugin_check;
mod probe;
pub mod problems;
pub mod projects;
pub mod reimplementations;
pub mod reload;
pub mod saved_solver;
pub mod scripts;
pub mod verify;
pub mod versions;
pub mod workers;
