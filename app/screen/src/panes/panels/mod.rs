//! The side panels. Each is one file that implements [`SidePanel`].

mod contours;
mod cost;
mod kind;
mod line_search;
mod panel;
mod pictures;
mod state;
mod versions;

pub use kind::PanelKind;
pub use line_search::search_details;
pub use panel::{PanelContext, SidePanel};
pub use pictures::downsampled;
pub use state::Panels;
