//! What the charts show: the x axis, the zoom, the cursor and the further panels.

use optlab_notebook::{ChartSpec, Series};
use optlab_sessions::{SettingKey, WorkMeasure};
use ratatui::layout::Size;

/// A panel beside the charts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Search,
    Contours,
    /// The cost against what was swept.
    Against,
    /// x as a picture or a signal.
    Gallery,
}

/// Something on show that can go to a file.
#[derive(Clone, Debug)]
pub enum Picture {
    Chart(ChartSpec),
    Side(Side),
    Profile,
    Response,
}

/// What has the whole screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Full {
    /// Whichever has the focus.
    Pane,
    Side(Side),
}

/// The part of the x axis that is on show.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Zoom {
    /// All of it, unless a straggler would squeeze the other runs into a corner.
    #[default]
    Auto,
    Whole,
    Window(f64, f64),
}

#[derive(Default)]
pub struct View {
    /// Of the last frame.
    pub size: Size,
    /// Whether a list has been used since the last run, so that its preview takes the place of the charts.
    pub previewing: bool,
    pub cost: WorkMeasure,
    /// Whether f is charted as it is, not less the best known.
    pub plain_f: bool,
    /// Whether ‖g‖ is charted as the least so far.
    pub best_so_far: bool,
    pub full: Option<Full>,
    /// The names of the keys that were last swept.
    pub against: Vec<SettingKey>,
    pub zoom: Zoom,
    pub cursor: Option<u64>,
    /// The newest is last.
    pub series: Vec<Series>,
    /// The panels that the user asked for; the newest is last.
    pub sides: Vec<Side>,
    /// Contours come unasked where there is room, until they are turned off.
    pub declines_contours: bool,
    /// So do the pictures.
    pub declines_gallery: bool,
    /// Whether α has the other scale than the one that suits the search.
    pub flips_alpha: bool,
}
