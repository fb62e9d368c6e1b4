//! The keys and commands that act on the selected run.

use crossterm::event::KeyCode::*;

use crate::dialogs;
use crate::screen::{KeyGroup, Scope, command, key};
use crate::state::Pane;

pub const KEYS: KeyGroup = KeyGroup {
    title: "In the runs and the charts",
    scope: Scope::Focused(&[Pane::Runs, Pane::Charts]),
    bindings: &[
        key(&[Right, Left], "←→", |screen, key| {
            screen.workbench.charts.move_cursor(&mut screen.workbench.runs, if key == Right { 1 } else { -1 })
        })
        .footer("cursor")
        .help("move the cursor; in a pause, step by one iteration"),
        key(&[Enter], "Enter", |screen, _| screen.workbench.load_settings())
            .footer("load settings")
            .command("load settings", "of the run, with the version that made it"),
        key(&[Delete], "Del", |screen, _| screen.workbench.delete_runs(false))
            .footer("delete")
            .command("delete", "the run, from the screen"),
        command("hide", "or show the run", |screen, _| screen.workbench.runs.toggle_hidden()),
        command("show all", "or only this run", |screen, _| screen.workbench.runs.toggle_others()),
        command("star", "keep the run for good", |screen, _| screen.workbench.toggle_star()),
        command("note", "write one on the run", |screen, _| screen.open(dialogs::note(&screen.workbench))),
        command("rename", "give the run a name", |screen, _| screen.open(dialogs::rename(&screen.workbench))),
        command("rank", "the runs by the x axis, or stop ranking", |screen, _| {
            screen.workbench.runs.toggle_ranking(screen.workbench.charts.x_axis())
        }),
        command("diff", "show how your method's source changed between two runs", |screen, _| {
            dialogs::difference(screen)
        }),
    ],
};
