//! The size of the screen, and what it shows apart from the panes' own states.

use optlab_notebook::ChartSpec;
use ratatui::layout::Size;

use crate::panes::panels::PanelKind;

/// Below this many columns, the choices and the charts take turns.
const NARROW: u16 = 66;
/// From this many columns on, the contours open by themselves.
const WIDE: u16 = 130;
/// From this size on, a panel fits beside the table of runs.
const ROOM_BESIDE_RUNS: Size = Size::new(100, 30);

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
    pub maximised: Option<Maximised>,
}

impl View {
    pub fn is_narrow(&self) -> bool {
        self.size.width < NARROW
    }

    pub fn is_wide(&self) -> bool {
        self.size.width >= WIDE
    }

    pub fn has_room_beside_runs(&self) -> bool {
        self.size.width >= ROOM_BESIDE_RUNS.width && self.size.height >= ROOM_BESIDE_RUNS.height
    }
}
