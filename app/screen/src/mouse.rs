//! The mouse. What lies where is known from the last frame.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use crate::dialogs::{FieldEditor, Filter};
use crate::keys::dispatch;
use crate::places::Target;
use crate::screen::Screen;
use crate::state::{Pane, StudyPane};

const WHEEL_ZOOM: f64 = 1.4;

pub fn handle(screen: &mut Screen, mouse: MouseEvent) {
    let place = Position::new(mouse.column, mouse.row);
    let Some(&(area, target)) = screen.hits.iter().rfind(|(area, _)| area.contains(place)) else { return };
    let along = f64::from(place.x - area.x) / f64::from(area.width.max(2) - 1);
    match (mouse.kind, target) {
        (MouseEventKind::Down(MouseButton::Left), _) => click(screen, target, along),
        (MouseEventKind::Drag(MouseButton::Left), Target::Plot(_) | Target::Scrubber) => click(screen, target, along),
        (MouseEventKind::ScrollUp, _) => scroll(screen, target, along, -1),
        (MouseEventKind::ScrollDown, _) => scroll(screen, target, along, 1),
        _ => {}
    }
}

fn click(screen: &mut Screen, target: Target, along: f64) {
    let is_filtering = screen.is_open::<Filter>();
    let bench = &mut screen.bench;
    match target {
        Target::Key(code) => _ = dispatch(screen, code),
        Target::Dialog => {}
        Target::Choice(at) => choose(screen, at),
        Target::Item(pane, at) if is_filtering && pane == bench.focus => {
            select(screen, pane, at);
            screen.accept();
        }
        _ if screen.dialog.is_some() => screen.cancel(),
        Target::Cell { row, column }
            if bench
                .shown_study()
                .is_some_and(|it| (it.focus, it.row.at, it.column.at) == (StudyPane::Grid, row, column)) =>
        {
            bench.open_cell()
        }
        Target::Cell { row, column } => bench.in_study(|study| {
            study.focus = StudyPane::Grid;
            study.row.at = row;
            study.select(column);
        }),
        Target::Variant(variant) => bench.in_study(|study| {
            study.focus = StudyPane::Board;
            study.select(variant);
        }),
        Target::StudyPane(pane) => bench.in_study(|study| study.focus = pane),
        Target::Pane(pane) => bench.focus_on(pane),
        Target::Item(pane, at) => select(screen, pane, at),
        Target::Step { up } => bench.step_field(up),
        Target::Plot(axis) => {
            bench.focus_on(Pane::Charts);
            bench.point_at(axis.value(along));
        }
        Target::Scrubber => bench.seek((along * bench.end() as f64).round() as u64),
    }
}

/// A click on the choice that is already selected accepts it.
fn choose(screen: &mut Screen, at: usize) {
    let Some(dialog) = &mut screen.dialog else { return };
    if dialog.prompt().is_some_and(|prompt| prompt.cursor.at == at) {
        return screen.accept();
    }
    dialog.pick(at);
    dialog.picked(&mut screen.bench);
}

/// A click on what is already selected opens it.
fn select(screen: &mut Screen, pane: Pane, at: usize) {
    let bench = &mut screen.bench;
    let had_focus = bench.focus == pane;
    bench.focus_on(pane);
    let selected = match pane {
        Pane::Solvers | Pane::Problems => bench.list().cursor.at,
        Pane::Form => bench.form.cursor.at,
        Pane::Charts | Pane::Runs => bench.runs.cursor.at,
    };
    match pane {
        Pane::Form if had_focus && selected == at => screen.open(FieldEditor::new(&screen.bench)),
        Pane::Runs if had_focus && selected == at => bench.runs.toggle_hidden(),
        _ => bench.move_by(at as isize - selected as isize),
    }
}

fn scroll(screen: &mut Screen, target: Target, along: f64, by: isize) {
    let bench = &mut screen.bench;
    match target {
        _ if screen.dialog.is_some() => screen.move_by(by),
        Target::Plot(axis) => bench.zoom(WHEEL_ZOOM.powi(-by as i32), Some(axis.value(along))),
        Target::Cell { .. } => bench.in_study(|study| study.row.step(by, study.order.len())),
        Target::Variant(_) => bench.in_study(|study| study.step_across(by)),
        Target::Scrubber => bench.single_step(by as i64),
        Target::Pane(pane) | Target::Item(pane, _) => {
            bench.focus_on(pane);
            bench.move_by(by);
        }
        _ => {}
    }
}
