//! Which side panels are visible, and keeping them and the lemma up to date.

use optlab_lab::lemma;
use optlab_lab::lemma::Effort;
use optlab_lab::workers::Method;

use crate::panes::charts::Charts;
use crate::panes::panels::{PanelContext, PanelKind};
use crate::panes::runs::Runs;
use crate::query::IfBusy;
use crate::state::{Maximised, Pane};
use crate::workbench::Workbench;

impl Workbench {
    pub fn panel_context(&self) -> PanelContext<'_> {
        PanelContext {
            runs: &self.runs,
            charts: &self.charts,
            catalog: &self.catalog,
            form: &self.form,
            is_focused: self.focus == Pane::Charts,
        }
    }

    /// The side panels that are drawn now.
    pub fn visible_panels(&self) -> Vec<PanelKind> {
        if self.shows_preview() { Vec::new() } else { self.panels.visible(&self.panel_context(), &self.view) }
    }

    pub fn panel_applies(&self, kind: PanelKind) -> bool {
        self.panels.get(kind).applies(&self.panel_context())
    }

    pub fn toggle_panel(&mut self, kind: PanelKind) {
        let was_visible = self.visible_panels().contains(&kind);
        self.panels.set_by_user(kind, !was_visible);
        self.view.previewing = false;
        if self.view.maximised.is_some() {
            self.view.maximised = Some(if was_visible { Maximised::Pane } else { Maximised::Panel(kind) });
        }
        if (kind == PanelKind::LineSearch || self.view.maximised.is_some()) && !was_visible {
            self.focus = Pane::Charts;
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
            is_focused: self.focus == Pane::Charts,
        };
        for kind in PanelKind::ALL {
            self.panels.get_mut(kind).update(&context, visible.contains(&kind));
        }
    }

    /// Changes the playback. If that starts a replay, the charts take the place of the preview.
    pub fn control_playback(&mut self, change: impl FnOnce(&mut Charts, &mut Runs)) {
        change(&mut self.charts, &mut self.runs);
        if self.charts.playback.is_replaying() {
            self.view.previewing = false;
            self.messages.notice = None;
        }
    }

    /// The form's method, as the lemma tests it.
    pub fn lemma_method(&self) -> Option<Method> {
        self.catalog.method(&self.experiment.resolved).ok()
    }

    /// Tests the form's method while the lemma's page is open, and cancels the test when it closes.
    pub fn update_lemma(&mut self, is_visible: bool) {
        let wanted = if is_visible { self.lemma_method() } else { None };
        if let Some(method) = self.lemma.next_request(wanted, IfBusy::Cancel) {
            let catalog = self.catalog.clone();
            let resolved = self.experiment.resolved.clone();
            self.lemma.send(method, move |_, control| lemma::test(&catalog, &resolved, Effort::default(), control));
        }
    }
}
