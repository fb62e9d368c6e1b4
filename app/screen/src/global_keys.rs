//! The keys that belong to no single pane.

use crossterm::event::KeyCode::*;

use crate::dialogs::{self, Browser, Page, PluginPicker};
use crate::screen::{KeyGroup, MOVES, Scope, key, move_selection};
use crate::workbench::Workbench;

/// These come first in the footer while they apply.
pub const URGENT_KEYS: KeyGroup = KeyGroup {
    title: "Anywhere",
    scope: Scope::AnyPane,
    bindings: &[
        key(&[Char('r')], "r", |screen, _| screen.workbench.when_current(Workbench::run))
            .footer("run")
            .command("run", "over the earlier runs; a list or a range runs each value"),
        key(&[Esc], "Esc", |screen, _| screen.workbench.messages.errors.clear())
            .footer("dismiss")
            .when(|workbench| !workbench.messages.errors.is_empty()),
        key(&[Esc], "Esc", |screen, _| screen.workbench.skip())
            .footer("skip")
            .when(|workbench| workbench.runs.unfinished().count() > 1),
        key(&[Esc], "Esc", |screen, _| screen.workbench.skip())
            .footer("stop")
            .command("stop", "the run in flight; else leave the replay, the cursor, the zoom")
            .when(|workbench| workbench.runs.solving().is_some() || workbench.charts.playback.head().is_some()),
        key(&[Char('X')], "X", |screen, _| screen.workbench.stop())
            .footer("stop all")
            .command("stop all", "and drop the runs that wait")
            .when(|workbench| workbench.runs.unfinished().count() > 1),
        key(&[Char('X')], "X", |screen, _| screen.workbench.stop()),
        key(&[Esc], "Esc", |screen, _| screen.workbench.view.maximised = None)
            .footer("all panes")
            .when(|workbench| workbench.view.maximised.is_some()),
        key(&[Char('l')], "l", |screen, _| screen.open(PluginPicker::default()))
            .footer("load again")
            .when(|workbench| workbench.reloading.waiting.is_some() && !workbench.reloading.offered.is_empty()),
    ],
};

pub const COMMON_KEYS: KeyGroup = KeyGroup {
    title: "Anywhere",
    scope: Scope::AnyPane,
    bindings: &[
        key(&[Tab, BackTab], "Tab", |screen, key| screen.workbench.next_pane(key == Tab))
            .footer("pane")
            .help("next pane; with Shift, the one before"),
        key(MOVES, "↑↓", move_selection).help("move the selection; also PgUp, PgDn, Home and End"),
        key(&[Char('/')], "/", |screen, _| dialogs::filter(screen)).command("filter", "the solvers or the problems"),
        key(&[Char('s')], "s", |screen, _| dialogs::save(screen))
            .footer("save")
            .command("save", "the runs on show as a session")
            .when(|workbench| !workbench.runs.is_empty()),
        key(&[Char('s')], "s", |screen, _| dialogs::save_figure(screen))
            .command("export", "with a name in .pdf, .svg, .tex or .csv, save the figure on show"),
        key(&[Char('g')], "g", |screen, _| screen.workbench.in_study(|study| study.is_shown = true))
            .footer("study")
            .command("back to the study", "its leaderboard")
            .when(|workbench| workbench.study.is_some()),
        key(&[Char('b')], "b", |screen, _| dialogs::benchmark(screen))
            .footer("bench")
            .command("bench", "is it any good? Against the baselines, on cute or the collection chosen"),
        key(&[Char('o')], "o", |screen, _| screen.open(Browser::default()))
            .footer("history")
            .command("history", "open an earlier run, session or study"),
        key(&[Char('L')], "L", |screen, _| screen.open(dialogs::LemmaPage::default()))
            .footer("lemma")
            .command("lemma", "can d point uphill? Test the method's descent against an adversary"),
        key(&[Char('l')], "l", |screen, _| screen.open(PluginPicker::default()))
            .footer("plugin")
            .command("plugin", "load and watch a method of your own, or start a new one"),
        key(&[Char('z')], "z", |screen, _| screen.workbench.cycle_maximised())
            .footer("zoom pane")
            .command("zoom pane", "give it the whole screen; in the charts, each panel in turn"),
        key(&[Char('u')], "u", |screen, _| screen.workbench.undo())
            .footer("undo")
            .command("undo", "a deletion, or a change to the form"),
        key(&[Char('y')], "y", |screen, _| dialogs::command(screen))
            .footer("copy")
            .command("copy command", "the shell command that repeats the run"),
        key(&[Char('P')], "P", |screen, _| screen.open(dialogs::papers()))
            .footer("paper")
            .command("paper", "start from one of the five"),
    ],
};

pub const RARE_KEYS: KeyGroup = KeyGroup {
    title: "Anywhere",
    scope: Scope::AnyPane,
    bindings: &[
        key(&[Char('S')], "S", |screen, _| screen.open(dialogs::study(&screen.workbench)))
            .footer("study")
            .command("study", "the form's lists, every value of the setting, or the solvers on show, on many problems"),
        key(&[Char('O')], "O", |screen, _| screen.open(dialogs::problem_file()))
            .footer("problem file")
            .command("problem file", "open one; it is reloaded when you edit it"),
        key(&[Char('w')], "w", |screen, _| screen.open(dialogs::save_solver()))
            .footer("save solver")
            .command("save solver", "keep the settings under a name, as a solver of its own"),
        key(&[Char('i')], "i", |screen, _| screen.open(Page::new(dialogs::details)))
            .footer("details")
            .command("details", "all about the error, run, setting, solver or problem"),
    ],
};
