//! The panes. One that has state or keys of its own is a folder with `state.rs`, `keys.rs` and `draw.rs`.

pub mod about;
mod bars;
pub mod charts;
pub mod figure;
pub mod lists;
pub mod messages;
pub mod panels;
pub mod runs;
pub mod settings;
pub mod sizes;
pub mod status;
pub mod study;
pub mod welcome;
