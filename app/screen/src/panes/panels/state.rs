//! The side panels, and which of them are open.

use optlab_base::Result;
use optlab_host::SearchReport;

use crate::event::Sender;
use crate::panes::panels::contours::ContoursPanel;
use crate::panes::panels::cost::CostPanel;
use crate::panes::panels::line_search::LineSearchPanel;
use crate::panes::panels::pictures::PicturesPanel;
use crate::panes::panels::versions::VersionsPanel;
use crate::panes::panels::{PanelContext, PanelKind, SidePanel};
use crate::state::View;

/// From this height on, a wide screen has room for two panels.
const TWO_PANELS_HEIGHT: u16 = 44;

pub struct Panels {
    /// The panels that the user has opened. The newest is last.
    opened: Vec<PanelKind>,
    /// The panels that the user has closed, which no longer open by themselves.
    dismissed: Vec<PanelKind>,
    pub line_search: LineSearchPanel,
    contours: ContoursPanel,
    pub cost: CostPanel,
    pub pictures: PicturesPanel,
    versions: VersionsPanel,
}

impl Panels {
    pub fn new(events: &Sender) -> Result<Self> {
        Ok(Self {
            opened: Vec::new(),
            dismissed: Vec::new(),
            line_search: LineSearchPanel::new(events)?,
            contours: ContoursPanel::new(events)?,
            cost: CostPanel::default(),
            pictures: PicturesPanel::new(events)?,
            versions: VersionsPanel,
        })
    }

    pub fn get(&self, kind: PanelKind) -> &dyn SidePanel {
        match kind {
            PanelKind::LineSearch => &self.line_search,
            PanelKind::Contours => &self.contours,
            PanelKind::Cost => &self.cost,
            PanelKind::Pictures => &self.pictures,
            PanelKind::Versions => &self.versions,
        }
    }

    pub fn get_mut(&mut self, kind: PanelKind) -> &mut dyn SidePanel {
        match kind {
            PanelKind::LineSearch => &mut self.line_search,
            PanelKind::Contours => &mut self.contours,
            PanelKind::Cost => &mut self.cost,
            PanelKind::Pictures => &mut self.pictures,
            PanelKind::Versions => &mut self.versions,
        }
    }

    /// The line search that was inspected last.
    pub fn search_report(&self) -> Option<&SearchReport> {
        self.line_search.report()
    }

    pub fn is_open(&self, kind: PanelKind) -> bool {
        self.opened.contains(&kind)
    }

    pub fn open(&mut self, kind: PanelKind) {
        self.opened.retain(|&other| other != kind);
        self.opened.push(kind);
    }

    pub fn dismiss(&mut self, kind: PanelKind) {
        self.opened.retain(|&other| other != kind);
        self.dismissed.push(kind);
    }

    /// Closes the panels that the user has opened.
    pub fn close_all(&mut self) {
        self.opened.clear();
    }

    /// The newest panels that the user has opened, as far as they fit.
    pub fn chosen(&self, context: &PanelContext, view: &View) -> Vec<PanelKind> {
        let mut chosen: Vec<_> = self.opened.iter().copied().filter(|&kind| self.get(kind).applies(context)).collect();
        let room = if view.is_wide() && view.size.height >= TWO_PANELS_HEIGHT { 2 } else { 1 };
        chosen.split_off(chosen.len().saturating_sub(room))
    }

    /// The one panel that opens by itself. It never takes room from the charts.
    pub fn automatic(&self, context: &PanelContext, view: &View, shows_checks: bool) -> Option<PanelKind> {
        let is_wanted = |kind: &PanelKind| match kind {
            PanelKind::Cost => self.cost.follows_sweep,
            PanelKind::Versions => shows_checks && context.checks.versions.len() > 1,
            PanelKind::Pictures => view.has_room_beside_runs() && self.pictures.is_cheap_and_safe(context),
            PanelKind::Contours => view.has_room_beside_runs() && view.is_wide() && ContoursPanel::is_safe(context),
            PanelKind::LineSearch => false,
        };
        let may_open = |kind: &PanelKind| {
            !self.is_open(*kind) && !self.dismissed.contains(kind) && self.get(*kind).applies(context)
        };
        [PanelKind::Cost, PanelKind::Pictures, PanelKind::Versions, PanelKind::Contours]
            .into_iter()
            .filter(may_open)
            .find(is_wanted)
    }
}
