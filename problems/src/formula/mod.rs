//! Problems written as formulas in a TOML file.

mod array;
mod body;
mod bounds;
mod columns;
mod data;
mod file;
mod form;
mod lower;
mod names;
mod outputs;
mod params;
mod random;
mod read;
mod start;
mod text;

pub(crate) use data::{is_data_name, read_data};
pub(crate) use file::Outline;
pub(crate) use form::Form;
pub(crate) use read::parse;
pub use start::{start_from, start_warning};
