//! Which side panels are visible, and keeping them up to date.

use optlab_notebook::Series;

use crate::panes::charts::Charts;
use crate::panes::panels::{PanelContext, PanelKind};
use crate::panes::runs::Runs;
use crate::state::{Maximised, Pane};
use crate::workbench::Workbench;

impl Workbench {
    pub fn panel_context(&self) -> PanelContext<'_> {
        PanelContext {
            runs: &self.runs,
            charts: &self.charts,
            catalog: &self.catalog,
            form: &self.form,
            checks: &self.checks,
            is_focused: self.focus == Pane::Charts,
        }
    }

    pub fn chosen_panels(&self) -> Vec<PanelKind> {
        self.panels.chosen(&self.panel_context(), &self.view)
    }

    pub fn automatic_panel(&self) -> Option<PanelKind> {
        if self.runs.is_empty() {
            None
        } else {
            self.panels.automatic(&self.panel_context(), &self.view, self.shows_checks())
        }
    }

    /// The panels that are drawn now, with the user's newest first.
    pub fn visible_panels(&self) -> Vec<PanelKind> {
        self.chosen_panels().into_iter().rev().chain(self.automatic_panel()).collect()
    }

    pub fn panel_applies(&self, kind: PanelKind) -> bool {
        self.panels.get(kind).applies(&self.panel_context())
    }

    /// Opens a panel, or enlarges one that had opened by itself. A panel that the user had opened is closed.
    pub fn toggle_panel(&mut self, kind: PanelKind) {
        if !self.panel_applies(kind) {
            return self.messages.warn(format!("that panel needs {}", kind.requirement()));
        }
        let was_open = self.chosen_panels().contains(&kind);
        if was_open {
            self.panels.dismiss(kind);
        } else {
            self.panels.open(kind);
        }
        if self.view.maximised.is_some() {
            self.view.maximised = Some(if was_open { Maximised::Pane } else { Maximised::Panel(kind) });
        }
        if !was_open && (kind == PanelKind::LineSearch || self.view.maximised.is_some() || self.view.is_narrow()) {
            self.focus = Pane::Charts;
        }
    }

    pub fn toggle_series(&mut self, series: Series) {
        self.charts.toggle_series(series);
        // A panel may have replaced the charts.
        if !self.view.is_wide() {
            self.panels.close_all();
        }
    }

    /// Lets each panel receive what a worker has computed for it, and ask for what it needs next.
    pub fn update_panels(&mut self) {
        let visible = self.visible_panels();
        // Not `panel_context`, which would borrow the panels too.
        let context = PanelContext {
            runs: &self.runs,
            charts: &self.charts,
            catalog: &self.catalog,
            form: &self.form,
            checks: &self.checks,
            is_focused: self.focus == Pane::Charts,
        };
        for kind in PanelKind::ALL {
            self.panels.get_mut(kind).update(&context, visible.contains(&kind));
        }
    }

    /// Changes the playback. A replay takes the notice off the screen.
    pub fn control_playback(&mut self, change: impl FnOnce(&mut Charts, &mut Runs)) {
        change(&mut self.charts, &mut self.runs);
        if self.charts.playback.is_replaying() {
            self.messages.notice = None;
        }
    }
}
