//! The keys that open and close the side panels.

use crossterm::event::KeyCode::*;

use crate::panes::panels::PanelKind;
use crate::screen::{KeyGroup, Scope, key};

pub const KEYS: KeyGroup = KeyGroup {
    title: "Once there are runs",
    scope: Scope::WithRuns,
    bindings: &[
        key(&[Char('e')], "e", |screen, _| screen.workbench.toggle_panel(PanelKind::LineSearch))
            .footer("search")
            .command("line search", "explain the one at the cursor"),
        key(&[Char('E')], "E", |screen, _| {
            screen.workbench.panels.line_search.flips_alpha = !screen.workbench.panels.line_search.flips_alpha
        })
        .command("scale of α", "log or linear, in the line search"),
        key(&[Char('c')], "c", |screen, _| screen.workbench.toggle_panel(PanelKind::Contours))
            .footer("contours")
            .command("contours", "the path over the contours of f, for n = 2")
            .when(|workbench| workbench.panel_applies(PanelKind::Contours)),
        key(&[Char('c')], "c", |screen, _| screen.workbench.messages.warn("contours need a run with n = 2")),
        key(&[Char('I')], "I", |screen, _| screen.workbench.toggle_panel(PanelKind::Pictures))
            .footer("picture")
            .command("picture", "x as a picture or a signal, beside the data")
            .when(|workbench| workbench.panel_applies(PanelKind::Pictures)),
        key(&[Char('I')], "I", |screen, _| {
            screen.workbench.messages.warn("this needs a run on a problem with pictures, such as apps/denoise")
        }),
        key(&[Char('C')], "C", |screen, _| screen.workbench.toggle_panel(PanelKind::Cost))
            .command("cost chart", "the runs' cost against the setting in which they differ; a heat map for two"),
    ],
};
