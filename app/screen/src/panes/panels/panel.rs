//! What a side panel is.

use optlab_lab::catalog::Catalog;
use optlab_report::AnyFigure;
use ratatui::layout::Rect;

use crate::painter::Painter;
use crate::panes::charts::Charts;
use crate::panes::runs::Runs;
use crate::panes::settings::Form;
use crate::state::Checks;

/// What a panel may read.
pub struct PanelContext<'a> {
    pub runs: &'a Runs,
    pub charts: &'a Charts,
    pub catalog: &'a Catalog,
    pub form: &'a Form,
    pub checks: &'a Checks,
    /// Whether the charts, and with them the panels, have the focus.
    pub is_focused: bool,
}

/// A panel beside the charts or the runs, about the chosen run. It owns its state, and anything that a worker computes for
/// it.
pub trait SidePanel {
    /// Whether it has anything to show for the chosen run.
    fn applies(&self, _: &PanelContext) -> bool {
        true
    }

    /// Polls its [`Query`](crate::query::Query) and sends the next request. It is called after each frame, also for a
    /// hidden panel, which should cancel its request.
    fn update(&mut self, _: &PanelContext, _is_visible: bool) {}

    /// Draws the panel. If it has a figure, it pushes `Exportable::Panel` to `painter.exportables`, so that it can be
    /// saved.
    fn draw(&self, painter: &mut Painter, area: Rect, context: &PanelContext);

    /// What it shows, as a figure for a file. `None` if that is not ready.
    fn figure(&self, _: &PanelContext) -> Option<AnyFigure> {
        None
    }
}
