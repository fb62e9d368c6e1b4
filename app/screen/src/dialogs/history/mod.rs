//! The history: every run and study, to find, mark, delete and open. A path opens a session from elsewhere.

mod browser;
mod drawing;
mod rows;

pub use browser::Browser;
