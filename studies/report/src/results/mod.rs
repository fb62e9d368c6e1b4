//! The runs of a study, and the files that hold them.

mod columns;
mod csv_file;
mod files;
mod perprof_file;
mod roles;
mod rows;
mod runs;
mod success;
mod workbook;

pub use files::LoadedResults;
pub use roles::ReadOptions;
pub(crate) use runs::{FAILED, STATUSES};
pub use runs::{ProblemKey, ResultRow, Results, Timing};
