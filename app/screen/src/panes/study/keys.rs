//! The keys of a study.

use crossterm::event::KeyCode::*;

use crate::dialogs::{self, Browser, Page, TextInput};
use crate::panes::study::draw::why;
use crate::panes::study::{StudyPane, StudyView};
use crate::screen::{AfterAccept, KeyGroup, MOVES, Scope, Screen, key, move_selection};
use crate::workbench::Workbench;

pub const KEYS: KeyGroup = KeyGroup {
    title: "In a study",
    scope: Scope::Study,
    bindings: &[
        key(&[Esc], "Esc", |screen, _| screen.workbench.messages.errors.clear())
            .footer("dismiss")
            .when(|workbench| !workbench.messages.errors.is_empty()),
        key(&[Esc], "Esc", |screen, _| screen.workbench.in_study(|study| study.is_maximised = false))
            .when(|workbench| study_is(workbench, |study| study.is_maximised)),
        key(&[Esc], "Esc", |screen, _| screen.workbench.in_study(StudyView::stop))
            .footer("stop")
            .command("stop", "starting the study again goes on from there")
            .when(|workbench| study_is(workbench, |study| study.is_running() || study.is_rerunning())),
        key(&[Char('w')], "w", |screen, _| explain_failures(screen))
            .footer("why")
            .command("why", "where the solver fails or loses, by cause"),
        key(&[Enter], "Enter", |screen, _| screen.workbench.rerun_study_cell())
            .footer("charts")
            .command("chart the run", "make it again, and check it against its record")
            .when(|workbench| study_is(workbench, |study| study.focus == StudyPane::Grid)),
        key(&[Enter], "Enter", |screen, _| {
            screen.workbench.in_study(|study| {
                study.focus = StudyPane::Grid;
                study.follows_leader = false;
            })
        })
        .footer("problems")
        .command("problems", "the cost of every run"),
        key(&[Char('k')], "k", |screen, _| screen.workbench.in_study(StudyView::next_sort))
            .footer("sort")
            .when(|workbench| study_is(workbench, |study| study.focus == StudyPane::Grid)),
        key(&[Char('f')], "f", |screen, _| screen.workbench.in_study(StudyView::next_problem_filter))
            .footer("failures")
            .when(|workbench| study_is(workbench, |study| study.focus == StudyPane::Grid)),
        key(&[Char('v')], "v", |screen, _| {
            screen.workbench.in_study(|study| study.prefers_profile = !study.prefers_profile)
        })
        .footer("figure")
        .command("profile or cost", "swap the profile and the cost against what was swept")
        .when(|workbench| {
            study_is(workbench, |study| {
                study.focus != StudyPane::Grid && study.analysis.as_ref().is_some_and(|it| it.response.is_some())
            })
        }),
        key(&[Tab, BackTab], "Tab", |screen, key| screen.workbench.in_study(|study| study.next_pane(key == Tab)))
            .footer("pane")
            .help("the leaderboard, the figure or the problems"),
        key(&[Char('g'), Esc], "g", |screen, _| screen.workbench.hide_study())
            .footer("back")
            .command("back", "to the workbench, while the study goes on"),
        key(&[Char('s')], "s", |screen, _| dialogs::save_figure(screen))
            .footer("export")
            .command("export", "save the figure or the table as PDF, SVG, pgfplots or CSV"),
        key(&[Char('x'), Char('c')], "x", |screen, _| screen.workbench.in_study(StudyView::next_cost))
            .footer("cost")
            .command("cost", "evaluations, iterations or seconds"),
        key(&[Char('B')], "B", |screen, _| screen.workbench.in_study(StudyView::make_baseline))
            .footer("baseline")
            .command("baseline", "measure the ratios against this solver"),
        key(&[Char('h')], "h", |screen, _| screen.workbench.in_study(StudyView::toggle_hidden))
            .footer("hide")
            .command("hide", "or show the solver; the ratios are made again"),
        key(&[Char('k')], "k", |screen, _| screen.workbench.in_study(StudyView::next_sort))
            .footer("sort")
            .command("sort", "the problems as given, by the solver's ratio, or by failure"),
        key(&[Char('f')], "f", |screen, _| screen.workbench.in_study(StudyView::next_problem_filter))
            .footer("failures")
            .command("failures", "list only the solver's failures, or its losses too"),
        key(&[Char('/')], "/", |screen, _| screen.open(filter_problems(&screen.workbench)))
            .footer("filter")
            .command("filter", "the problems by name"),
        key(&[Char(' ')], "space", |screen, _| screen.workbench.in_study(StudyView::toggle_pause))
            .footer("pause")
            .command("pause", "and resume")
            .when(|workbench| study_is(workbench, StudyView::is_running)),
        key(&[Right, Left], "←→", |screen, key| {
            screen.workbench.in_study(|study| study.step_across(if key == Right { 1 } else { -1 }))
        })
        .footer("solver")
        .help("another solver"),
        key(MOVES, "↑↓", move_selection).help("another solver of the leaderboard, or another problem"),
        key(&[Char('z')], "z", |screen, _| screen.workbench.in_study(|study| study.is_maximised = !study.is_maximised))
            .footer("zoom")
            .command("zoom pane", "give it the whole screen"),
        key(&[Char('y')], "y", |screen, _| dialogs::command(screen))
            .footer("copy")
            .command("copy command", "the shell command that repeats the run"),
        key(&[Char('o')], "o", |screen, _| screen.open(Browser::default()))
            .footer("history")
            .command("history", "open an earlier run or study"),
        key(&[Char('u')], "u", |screen, _| screen.workbench.undo()),
        key(&[Char('i')], "i", |screen, _| screen.open(Page::new(dialogs::details)))
            .footer("details")
            .command("details", "the run, the whole verdict, and where the results are"),
    ],
};

fn study_is(workbench: &Workbench, test: fn(&StudyView) -> bool) -> bool {
    workbench.study.as_ref().is_some_and(test)
}

fn explain_failures(screen: &mut Screen) {
    let catalog = screen.workbench.catalog.clone();
    screen.workbench.in_study(|study| study.explain_failures(catalog));
    screen.open(Page::new(|workbench, theme, _| {
        workbench.study.as_ref().map(|study| why(study, theme)).unwrap_or_default()
    }));
}

fn filter_problems(workbench: &Workbench) -> TextInput {
    TextInput::new(
        "Only the problems called",
        workbench.study.as_ref().map_or("", |study| &study.filter),
        |_, _| "Any part of a name. The leaderboard still counts them all.".into(),
        |workbench, words| {
            workbench.in_study(|study| {
                study.filter = words.into();
                study.show_grid();
            });
            Ok(AfterAccept::Close)
        },
    )
}
