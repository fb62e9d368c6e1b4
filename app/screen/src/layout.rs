//! Where each pane goes. That depends on the size of the screen and on what there is to show, but not on the focus.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect, Size};
use ratatui::text::Line;

use crate::areas::{Areas, Target};
use crate::painter::{Painter, below, right_of, row, split_bottom, top};
use crate::panes::panels::PanelKind;
use crate::panes::sizes::{GAP, TALL, stacked};
use crate::panes::{about, charts, lists, messages, runs, settings, status, study, welcome};
use crate::state::{Exportable, Maximised, Pane};
use crate::text::wrapped;
use crate::theme::Theme;
use crate::workbench::Workbench;

const MIN_SIZE: Size = Size::new(36, 12);
/// Two charts of six rows, each with its title and its axis. No message or automatic panel takes these rows.
const CHART_ROWS: usize = 16;
/// Messages leave the table of runs this many rows, if the charts can spare them.
const MIN_TABLE_ROWS: usize = 4;
/// From this width of the charts on, a panel that the user has chosen stands beside them and does not replace them.
const ROOM_BESIDE_CHARTS: u16 = 86;
const MIN_PANEL_WIDTH: u16 = 26;

/// Leaves the footer's row empty. Returns `None` on a screen that is too small.
pub fn draw(painter: &mut Painter, workbench: &Workbench) -> Option<Areas> {
    let screen = painter.buffer.area;
    if screen.width < MIN_SIZE.width || screen.height < MIN_SIZE.height {
        let lines =
            wrapped(&[Line::from(format!("optlab needs {}×{}", MIN_SIZE.width, MIN_SIZE.height))], screen.width);
        painter.lines(screen, lines);
        return None;
    }
    let area = screen.inner(Margin::new(u16::from(workbench.view.is_wide()), 0));
    let padding = usize::from(screen.height >= TALL);
    match workbench.shown_study() {
        Some(shown) => study::headline(painter, row(area, 0), shown),
        None => status::draw(painter, row(area, 0), workbench),
    }
    let (body, last) = split_bottom(below(area, 1 + padding), 1);
    let mut areas = Areas { body, footer: last, ..Areas::default() };
    let height = usize::from(body.height);
    let for_messages =
        if workbench.runs.is_empty() || workbench.shown_study().is_some() || height < CHART_ROWS + MIN_TABLE_ROWS {
            height / 2
        } else {
            (height - CHART_ROWS).min(height / 2)
        };
    let free = messages::draw(painter, body, for_messages, workbench);

    let is_maximised = workbench.view.maximised.is_some();
    if let Some(shown) = workbench.shown_study() {
        study::draw(painter, free, shown);
    } else if is_maximised {
        maximised(painter, free, workbench, &mut areas);
    } else if !workbench.view.is_narrow() {
        let width = (screen.width / 4).clamp(27, 44);
        results(painter, right_of(free, usize::from(width) + GAP + padding), height, workbench);
        choices(painter, Rect { width, ..free }, height, workbench, &mut areas);
    } else if workbench.focus.shows_runs() {
        results(painter, free, height, workbench);
    } else {
        choices(painter, free, height, workbench, &mut areas);
    }
    Some(areas)
}

/// The exportable figures that a frame would show now.
pub fn visible_figures(workbench: &Workbench) -> Vec<Exportable> {
    let mut buffer = Buffer::empty(Rect::new(0, 0, workbench.view.size.width, workbench.view.size.height));
    let mut painter = Painter::new(&mut buffer, Theme::new(false));
    draw(&mut painter, workbench);
    painter.exportables
}

fn maximised(painter: &mut Painter, area: Rect, workbench: &Workbench, areas: &mut Areas) {
    match (workbench.focus, workbench.view.maximised) {
        (Pane::Charts, Some(Maximised::Panel(kind))) if workbench.visible_panels().contains(&kind) => {
            panel(painter, area, workbench, kind)
        }
        (Pane::Charts, _) => {
            let area = charts::draw_playback_bar(painter, area, workbench);
            charts::draw(painter, area, workbench);
        }
        (Pane::Runs, _) => runs::draw(painter, area, workbench),
        (pane, _) => {
            let (area, help) = split_bottom(area, usize::from(area.height) / 3);
            about::draw_selection(painter, help, workbench);
            if pane == Pane::Form {
                areas.field = settings::draw(painter, area, workbench);
            } else {
                lists::draw(painter, area, workbench, pane, areas);
            }
        }
    }
}

/// The lists, the settings, and a description of the selection. `height` includes the rows that messages have taken,
/// so that a message moves nothing.
fn choices(painter: &mut Painter, area: Rect, height: usize, workbench: &Workbench, areas: &mut Areas) {
    let padding = usize::from(painter.buffer.area.height >= TALL);
    let solver_rows = 1 + workbench.lists.solvers.total().min(height / 5);
    let problem_rows = 1 + height / 7;
    // On a small screen, a panel that opened by itself takes the place of the description.
    let corner_panel = if workbench.view.has_room_beside_runs() { None } else { workbench.automatic_panel() };
    let corner_rows = match corner_panel {
        Some(_) => height * 2 / 7,
        None if height < CHART_ROWS => 0,
        None => (height / 4).min(11),
    };
    lists::draw(painter, top(area, solver_rows), workbench, Pane::Solvers, areas);
    let rest = below(area, solver_rows + padding);
    lists::draw(painter, top(rest, problem_rows), workbench, Pane::Problems, areas);
    let rest = below(rest, problem_rows + padding);
    let (rest, corner) = split_bottom(rest, corner_rows.min(usize::from(rest.height) / 2));
    areas.field = settings::draw(painter, rest, workbench);
    match corner_panel {
        Some(kind) => panel(painter, corner, workbench, kind),
        None => about::draw_selection(painter, below(corner, padding), workbench),
    }
}

/// The charts above the table of runs, with their panels. `height` is as in [`choices`].
fn results(painter: &mut Painter, area: Rect, height: usize, workbench: &Workbench) {
    if workbench.runs.is_empty() {
        return welcome::draw(painter, area, workbench);
    }
    let beside_runs = if workbench.view.has_room_beside_runs() { workbench.automatic_panel() } else { None };
    let least_chart_rows = CHART_ROWS.min(height * 3 / 4);
    let most_table_rows = (height * 3 / 8).min(height - least_chart_rows);
    let table_rows =
        if beside_runs.is_some() { most_table_rows } else { runs::wanted_rows(workbench).min(most_table_rows) };
    let chart_rows =
        (height - table_rows).min(usize::from(area.height).saturating_sub(MIN_TABLE_ROWS).max(least_chart_rows));
    let upper = top(area, chart_rows);
    let lower = charts::draw_playback_bar(painter, below(area, chart_rows), workbench);

    let table = match beside_runs {
        Some(kind) => {
            let width = if kind == PanelKind::Versions { lower.width * 3 / 10 } else { lower.width * 2 / 5 };
            let (table, beside) = split_right(lower, width.max(MIN_PANEL_WIDTH));
            panel(painter, beside, workbench, kind);
            table
        }
        None => lower,
    };
    runs::draw(painter, table, workbench);

    painter.hit(upper, Target::Pane(Pane::Charts));
    let chosen = workbench.chosen_panels();
    if chosen.is_empty() {
        return charts::draw(painter, upper, workbench);
    }
    let for_panels = if upper.width >= ROOM_BESIDE_CHARTS {
        let (left, beside) = split_right(upper, upper.width * 17 / 40);
        charts::draw(painter, left, workbench);
        beside
    } else {
        upper
    };
    for (&kind, area) in chosen.iter().zip(stacked(for_panels, chosen.len())) {
        panel(painter, area, workbench, kind);
    }
}

/// Splits off `width` columns on the right, and a gap before them.
fn split_right(area: Rect, width: u16) -> (Rect, Rect) {
    let left = area.width.saturating_sub(width + GAP as u16);
    (Rect { width: left, ..area }, right_of(area, usize::from(left) + GAP))
}

fn panel(painter: &mut Painter, area: Rect, workbench: &Workbench, kind: PanelKind) {
    if !area.is_empty() {
        workbench.panels.get(kind).draw(painter, area, &workbench.panel_context());
    }
}
