//! Where things lie in a frame, for the mouse and for the dialogs.

use crossterm::event::KeyCode;
use optlab_report::AxisRange;
use ratatui::layout::Rect;

use crate::panes::study::StudyPane;
use crate::state::Pane;

/// What the mouse can point at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Pane(Pane),
    /// A line of a list, the form or the runs.
    Item(Pane, usize),
    /// An arrow beside the selected field.
    Step {
        up: bool,
    },
    /// The inside of a chart, with its x axis.
    Plot(AxisRange),
    Scrubber,
    /// A cell of a study's grid.
    Cell {
        row: usize,
        column: usize,
    },
    /// A line of a study's leaderboard, with the index of its variant.
    Variant(usize),
    StudyPane(StudyPane),
    /// A key of the footer.
    Key(KeyCode),
    Dialog,
    /// A choice of the open dialog.
    Choice(usize),
}

/// The mouse targets of a frame. Later ones lie on top.
pub type HitMap = Vec<(Rect, Target)>;

/// The areas of a frame that the footer and the dialogs are placed by.
#[derive(Clone, Copy, Default)]
pub struct Areas {
    /// Between the top line and the footer.
    pub body: Rect,
    pub footer: Rect,
    /// The form's selected field.
    pub field: Option<Rect>,
    /// The focused list's heading, after its title.
    pub heading: Option<Rect>,
}
