//! The keys that act on the selected run.

use crossterm::event::KeyCode::*;

use crate::dialogs;
use crate::screen::{KeyGroup, Scope, key};
use crate::state::Pane;

pub const KEYS: KeyGroup = KeyGroup {
    title: "In the runs and the charts",
    scope: Scope::Focused(&[Pane::Runs, Pane::Charts]),
    bindings: &[
        key(&[Enter], "Enter", |screen, _| screen.workbench.load_settings())
            .footer("to form")
            .command("to form", "the run's settings, on the version that made it")
            .when(|workbench| workbench.focus == Pane::Runs),
        key(&[Char('h')], "h", |screen, _| screen.workbench.runs.toggle_hidden())
            .footer("hide")
            .command("hide", "or show the run"),
        key(&[Char('H')], "H", |screen, _| screen.workbench.runs.toggle_others())
            .command("show all", "or only this run"),
        key(&[Char('*')], "*", |screen, _| screen.workbench.toggle_star())
            .footer("star")
            .command("star", "keep the run for good"),
        key(&[Char('d'), Delete], "d", |screen, _| screen.workbench.delete_runs(false))
            .footer("delete")
            .command("delete", "the run, from the screen"),
        key(&[Char('#')], "#", |screen, _| screen.open(dialogs::note(&screen.workbench)))
            .footer("note")
            .command("note", "write one on the run"),
        key(&[Char('m'), F(2)], "m", |screen, _| screen.open(dialogs::rename(&screen.workbench)))
            .footer("rename")
            .command("rename", "give the run a name"),
        key(&[Char('D')], "D", |screen, _| screen.workbench.delete_runs(true))
            .command("delete all", "clear the screen of runs"),
        key(&[Char('k')], "k", |screen, _| screen.workbench.runs.toggle_ranking(screen.workbench.charts.x_axis()))
            .footer("rank")
            .command("rank", "the runs by the x axis, or stop ranking"),
        key(&[Right, Left], "←→", |screen, key| {
            screen.workbench.charts.move_cursor(&screen.workbench.runs, if key == Right { 1 } else { -1 })
        }),
    ],
};
