//! The charts of ‖g‖ and f, with their cursor, zoom and playback.

mod draw;
mod keys;
mod playback;
mod playback_bar;
mod state;

pub use draw::draw;
pub use keys::{FOCUSED_KEYS, KEYS, SPEED_KEYS, URGENT_KEYS};
pub use playback_bar::draw_playback_bar;
pub use state::Charts;
