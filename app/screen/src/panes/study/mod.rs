//! The view of a study or a benchmark, which takes the place of all other panes.

mod analysis;
mod draw;
mod export;
mod grid;
mod keys;
mod leaderboard;
mod profile;
mod state;
mod tasks;

pub use draw::{details, draw, headline};
pub use export::focused_table;
pub use keys::{KEYS, VIEWS};
pub use state::{StudyPane, StudyView};
pub use tasks::{StartSweep, StudyUpdate};
