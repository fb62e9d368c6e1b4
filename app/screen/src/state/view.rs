//! The size of the screen, and what it shows apart from the panes' own states.

use optlab_notebook::ChartSpec;
use ratatui::layout::Size;

use crate::panes::panels::PanelKind;

/// Below this many columns, the choices and the charts take turns.
const NARROW: u16 = 66;
/// From this many columns on, the side panels stand beside the charts.
const WIDE: u16 = 130;
/// From this many rows on, the pictures open by themselves, below the charts.
const ROOM_FOR_PICTURES: u16 = 30;

/// A figure on the screen that can be saved to a file.
#[derive(Clone, Debug)]
pub enum Exportable {
    Chart(ChartSpec),
    Panel(PanelKind),
    Profile,
    /// A study's cost against the setting that it swept.
    Response,
}

/// What has the whole screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maximised {
    /// Whichever has the focus.
    Pane,
    Panel(PanelKind),
}

#[derive(Default)]
pub struct View {
    /// The size of the last frame.
    pub size: Size,
    /// Whether a list has been used since the last run, so that its preview takes the place of the charts.
    pub previewing: bool,
    pub maximised: Option<Maximised>,
}

impl View {
    pub fn is_narrow(&self) -> bool {
        self.size.width < NARROW
    }

    pub fn is_wide(&self) -> bool {
        self.size.width >= WIDE
    }

    pub fn has_room_for_pictures(&self) -> bool {
        self.size.height >= ROOM_FOR_PICTURES
    }
}
