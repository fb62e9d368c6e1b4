//! The history of runs and the figures made from runs, shared by the screen and the command line. It knows neither of
//! them.
//!
//! The [`History`] has a [`HistoryEntry`] for each run of the sessions folder, which a [`Filter`] narrows. The rest
//! turns runs into figures: their [`Convergence`], a line search, paths over contours, and the cost against a setting.

#![forbid(unsafe_code)]

pub mod contours;
mod convergence;
mod entry;
pub mod facts;
mod filter;
mod history;
mod index;
mod search;
mod series;
mod swept_cost;
pub mod time;
mod trash;

pub use convergence::{ChartSpec, Convergence};
pub use entry::HistoryEntry;
pub use filter::Filter;
pub use history::{History, SavedStudy};
pub use search::LineSearchPlot;
pub use series::{Series, SeriesPoint};
pub use swept_cost::cost_against;
pub use trash::Trashed;
