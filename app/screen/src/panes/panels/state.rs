//! The side panels, and which of them are open.

use optlab_base::Result;
use optlab_host::SearchReport;

use crate::event::Sender;
use crate::panes::panels::contours::ContoursPanel;
use crate::panes::panels::cost::CostPanel;
use crate::panes::panels::line_search::LineSearchPanel;
use crate::panes::panels::pictures::PicturesPanel;
use crate::panes::panels::{PanelContext, PanelKind, SidePanel};
use crate::state::View;

/// From this height on, a wide screen has room for two panels.
const TWO_PANELS_HEIGHT: u16 = 44;

pub struct Panels {
    /// The panels that the user has opened. The newest is last.
    opened: Vec<PanelKind>,
    /// The panels that the user has opened or closed. The others may open by themselves where there is room.
    toggled: Vec<PanelKind>,
    pub(super) line_search: LineSearchPanel,
    contours: ContoursPanel,
    pub cost: CostPanel,
    pub pictures: PicturesPanel,
}

impl Panels {
    pub fn new(events: &Sender) -> Result<Self> {
        Ok(Self {
            opened: Vec::new(),
            toggled: Vec::new(),
            line_search: LineSearchPanel::new(events)?,
            contours: ContoursPanel::new(events)?,
            cost: CostPanel::default(),
            pictures: PicturesPanel::new(events)?,
        })
    }

    pub fn get(&self, kind: PanelKind) -> &dyn SidePanel {
        match kind {
            PanelKind::LineSearch => &self.line_search,
            PanelKind::Contours => &self.contours,
            PanelKind::Cost => &self.cost,
            PanelKind::Pictures => &self.pictures,
        }
    }

    pub fn get_mut(&mut self, kind: PanelKind) -> &mut dyn SidePanel {
        match kind {
            PanelKind::LineSearch => &mut self.line_search,
            PanelKind::Contours => &mut self.contours,
            PanelKind::Cost => &mut self.cost,
            PanelKind::Pictures => &mut self.pictures,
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
        self.close(kind);
        self.opened.push(kind);
    }

    pub fn close(&mut self, kind: PanelKind) {
        self.opened.retain(|&other| other != kind);
    }

    pub fn close_all(&mut self) {
        self.opened.clear();
    }

    /// Opens or closes a panel, which from now on never opens by itself.
    pub fn set_by_user(&mut self, kind: PanelKind, is_open: bool) {
        if is_open {
            self.open(kind);
        } else {
            self.close(kind);
        }
        if !self.toggled.contains(&kind) {
            self.toggled.push(kind);
        }
    }

    /// The panels to draw: the newest open ones that fit, and those that open by themselves.
    pub fn visible(&self, context: &PanelContext, view: &View) -> Vec<PanelKind> {
        let mut visible: Vec<_> = self.opened.iter().copied().filter(|&kind| self.get(kind).applies(context)).collect();
        let may_open = |kind| !self.toggled.contains(&kind) && self.get(kind).applies(context);
        if view.is_wide() && may_open(PanelKind::Contours) && ContoursPanel::is_safe(context) {
            visible.insert(0, PanelKind::Contours);
        }
        if visible.is_empty()
            && view.has_room_for_pictures()
            && may_open(PanelKind::Pictures)
            && self.pictures.is_cheap_and_safe(context)
        {
            visible.push(PanelKind::Pictures);
        }
        let room = if view.is_wide() && view.size.height >= TWO_PANELS_HEIGHT { 2 } else { 1 };
        visible.split_off(visible.len().saturating_sub(room))
    }
}
