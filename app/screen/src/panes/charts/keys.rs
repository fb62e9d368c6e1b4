//! The keys of the charts and the playback.

use crossterm::event::KeyCode::{self, *};

use crate::dialogs;
use crate::dialogs::SeriesPicker;
use crate::panes::charts::state::Zoom;
use crate::panes::panels::PanelKind;
use crate::screen::{KeyGroup, Scope, Screen, key};
use crate::state::Pane;
use crate::workbench::Workbench;

/// These come first in the footer while they apply.
pub const URGENT_KEYS: KeyGroup = KeyGroup {
    title: "Once there are runs",
    scope: Scope::WithRuns,
    bindings: &[
        key(&[Char(' ')], "space", toggle_pause)
            .footer("resume")
            .when(|workbench| workbench.charts.playback.is_paused()),
        key(&[Char(' ')], "space", toggle_pause)
            .footer("pause")
            .command("pause", "and resume; with nothing running, replay")
            .when(|workbench| workbench.charts.playback.is_moving(&workbench.runs)),
        key(&[Char('n'), Char('N')], "n N", |screen, key| single_step(screen, if key == Char('n') { 1 } else { -1 }))
            .footer("step")
            .when(|workbench| workbench.charts.playback.is_paused()),
        key(&[Esc], "Esc", |screen, _| screen.workbench.view.previewing = false)
            .footer("charts")
            .when(|workbench| workbench.shows_preview()),
        key(&[Esc], "Esc", |screen, _| {
            screen.workbench.charts.cursor = None;
            screen.workbench.charts.reset_zoom();
        })
        .when(|workbench| workbench.charts.cursor.is_some() || workbench.charts.zoom != Zoom::Auto),
        key(&[Esc], "Esc", |screen, _| screen.workbench.panels.close_all()),
    ],
};

pub const FOCUSED_KEYS: KeyGroup = KeyGroup {
    title: "In the charts",
    scope: Scope::Focused(&[Pane::Charts]),
    bindings: &[
        key(&[Right, Left], "←→", |screen, key| {
            screen.workbench.charts.move_cursor(&screen.workbench.runs, if key == Right { 1 } else { -1 })
        })
        .footer("cursor")
        .help("move the cursor, or scrub a replay"),
        key(&[PageDown, PageUp], "PgUp PgDn", |screen, key| {
            screen.workbench.charts.jump_cursor(&screen.workbench.runs, if key == PageDown { 0.1 } else { -0.1 })
        })
        .help("by a tenth of the axis; so do Shift and ←→"),
        key(&[Home, End], "Home End", |screen, key| {
            screen.workbench.charts.put_cursor(&screen.workbench.runs, if key == Home { 0 } else { u64::MAX })
        })
        .help("to the first or last iteration"),
        key(&[Char('I')], "I", |screen, _| screen.workbench.toggle_panel(PanelKind::Pictures))
            .footer("picture")
            .when(|workbench| workbench.panel_applies(PanelKind::Pictures)),
        key(&[Char('+'), Char('='), Char('-'), Char('0')], "+-", zoom).footer("zoom"),
        key(&[Char('e'), Enter], "e", |screen, _| screen.workbench.toggle_panel(PanelKind::LineSearch))
            .footer("search"),
        key(&[Char('v')], "v", |screen, _| screen.open(SeriesPicker::default())).footer("series"),
    ],
};

pub const KEYS: KeyGroup = KeyGroup {
    title: "Once there are runs",
    scope: Scope::WithRuns,
    bindings: &[
        key(&[Char(' ')], "space", toggle_pause).footer("replay"),
        key(&[Char('n')], "n", |screen, _| single_step(screen, 1)).command("step", "one iteration on"),
        key(&[Char('N')], "N", |screen, _| single_step(screen, -1)).command("step back", "one iteration"),
        key(&[Char('p')], "p", |screen, _| {
            screen.workbench.control_playback(|charts, runs| charts.playback.replay(runs))
        })
        .command("replay", "from the start"),
        key(&[Char('x')], "x", |screen, _| screen.workbench.charts.next_x_axis(&mut screen.workbench.runs))
            .footer("axis")
            .command("x axis", "iterations, evaluations or seconds"),
        key(&[Char('f')], "f", |screen, _| screen.workbench.charts.plain_f = !screen.workbench.charts.plain_f)
            .command("plain f", "as it is, or less the best known"),
        key(&[Char('B')], "B", |screen, _| screen.workbench.charts.best_so_far = !screen.workbench.charts.best_so_far)
            .command("best so far", "the least ‖g‖ up to each iteration, for a noisy one"),
        key(&[Char('V')], "V", |screen, _| dialogs::difference(screen))
            .command("diff", "how your method's source changed between two runs' versions"),
        key(&[Char('v')], "v", |screen, _| screen.open(SeriesPicker::default()))
            .footer("series")
            .command("series", "chart α, β, the angle, …"),
        key(&[Char('+'), Char('=')], "+", zoom).command("zoom in", "round the cursor"),
        key(&[Char('-')], "-", zoom).command("zoom out", "by half"),
        key(&[Char('0')], "0", zoom).command("zoom to all", "every iteration of every run"),
    ],
};

/// The speed can be chosen before the first run.
pub const SPEED_KEYS: KeyGroup = KeyGroup {
    title: "Anywhere",
    scope: Scope::AnyPane,
    bindings: &[
        key(&[Char('[')], "[", |screen, _| change_speed(&mut screen.workbench, false))
            .command("slower", "draw runs at a lower pace"),
        key(&[Char(']')], "]", |screen, _| change_speed(&mut screen.workbench, true))
            .command("faster", "draw runs at a higher pace"),
    ],
};

fn toggle_pause(screen: &mut Screen, _: KeyCode) {
    screen.workbench.control_playback(|charts, runs| charts.playback.toggle_pause(runs));
}

fn single_step(screen: &mut Screen, by: i64) {
    screen.workbench.control_playback(|charts, runs| charts.single_step(runs, by));
}

fn zoom(screen: &mut Screen, key: KeyCode) {
    let Workbench { charts, runs, .. } = &mut screen.workbench;
    match key {
        Char('0') => charts.zoom = Zoom::Whole,
        Char('-') => charts.zoom(runs, 0.5, None),
        _ => charts.zoom(runs, 2.0, None),
    }
}

fn change_speed(workbench: &mut Workbench, faster: bool) {
    workbench.charts.playback.change_speed(&workbench.runs, faster);
    // The preview hides the line that shows the speed.
    if workbench.shows_preview() {
        workbench.messages.say(format!("pace: {}", workbench.charts.playback.speed()));
    }
}
