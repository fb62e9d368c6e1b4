//! Where each pane goes, for the size of the screen and the focus.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect, Size};
use ratatui::text::{Line, Span};

use crate::areas::{Areas, Target};
use crate::painter::{Painter, below, right_of, row, split_bottom, top};
use crate::panes::panels::PanelKind;
use crate::panes::sizes::{GAP, TALL, stacked};
use crate::panes::{about, charts, lists, messages, preview, runs, settings, status, study};
use crate::state::{Exportable, Maximised, Pane};
use crate::text::wrapped;
use crate::theme::Theme;
use crate::workbench::Workbench;

const MIN_SIZE: Size = Size::new(36, 12);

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
    let (body, last) = split_bottom(below(area, 1 + padding), 1 + padding);
    let mut areas = Areas { body, footer: split_bottom(last, 1).1, ..Areas::default() };
    let is_alone = workbench.view.is_narrow() || workbench.view.maximised.is_some();
    if let Some(shown) = workbench.shown_study() {
        let body = messages::draw(painter, body, workbench);
        study::draw(painter, body, shown);
    } else if is_alone && workbench.focus.shows_runs() {
        results(painter, body, workbench);
    } else if is_alone {
        let body = messages::draw(painter, body, workbench);
        match workbench.focus {
            _ if workbench.view.maximised.is_none() => choices(painter, body, workbench, &mut areas),
            Pane::Form => form_with_help(painter, body, workbench, &mut areas),
            pane => lists::draw(painter, body, workbench, pane, &mut areas),
        }
    } else {
        let width = (screen.width / 4).clamp(27, 44);
        results(painter, right_of(body, usize::from(width) + GAP + padding), workbench);
        choices(painter, Rect { width, ..body }, workbench, &mut areas);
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

/// The lists, the form and the help for its field.
fn choices(painter: &mut Painter, area: Rect, workbench: &Workbench, areas: &mut Areas) {
    let height = usize::from(area.height);
    let is_tall = area.height + 4 >= TALL;
    let padding = usize::from(is_tall);
    let solvers =
        1 + workbench.lists.solvers.total().min(height / if workbench.focus == Pane::Solvers { 2 } else { 5 });
    let solvers = if is_tall || workbench.focus == Pane::Solvers { solvers } else { 2 };
    let problems = match workbench.focus {
        Pane::Problems => (height - solvers) * 3 / 4,
        _ if is_tall => height / 8,
        _ => 2,
    };
    lists::draw(painter, top(area, solvers), workbench, Pane::Solvers, areas);
    let area = below(area, solvers + padding);
    lists::draw(painter, top(area, problems), workbench, Pane::Problems, areas);
    form_with_help(painter, below(area, problems + padding), workbench, areas);
}

fn form_with_help(painter: &mut Painter, area: Rect, workbench: &Workbench, areas: &mut Areas) {
    let padding = usize::from(painter.buffer.area.height >= TALL);
    let helps = workbench.focus == Pane::Form && area.height >= 12;
    let (area, help) = split_bottom(area, if helps { (usize::from(area.height) * 2 / 5).min(11) } else { 0 });
    if helps {
        let range = Span::styled(about::range_of(&workbench.form.field().parameter), painter.theme.muted);
        let inside = painter.heading(below(help, padding), about::field_title(workbench.form.field()), range, false);
        painter.paragraph(inside, &about::field(workbench.form.field(), &painter.theme));
    }
    areas.field = settings::draw(painter, area, workbench);
}

fn results(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    let area = messages::draw(painter, area, workbench);
    if workbench.shows_preview() {
        return preview::draw(painter, area, workbench);
    }
    let panels = workbench.visible_panels();
    let padding = usize::from(area.height + 4 >= TALL);
    if workbench.view.maximised.is_some() && workbench.focus == Pane::Runs {
        return runs::draw(painter, area, workbench);
    }
    let table = if workbench.view.maximised.is_some() { 0 } else { runs::height(area, workbench, &painter.theme) };
    let (area, table) = split_bottom(area, table);
    let (area, bar) = split_bottom(area, 1 + padding);
    if !table.is_empty() {
        runs::draw(painter, table, workbench);
    }
    charts::draw_playback_bar(painter, row(bar, 0), workbench);
    painter.hit(area, Target::Pane(Pane::Charts));

    let panel_area = match workbench.view.maximised {
        Some(Maximised::Panel(maximised)) if panels.contains(&maximised) => {
            return side(painter, area, workbench, maximised);
        }
        maximised if maximised.is_some() || panels.is_empty() => return charts::draw(painter, area, workbench),
        _ if workbench.view.is_wide() && panels != [PanelKind::Pictures] => {
            let width = area.width * 11 / 20;
            charts::draw(painter, Rect { width, ..area }, workbench);
            right_of(area, usize::from(width) + GAP)
        }
        _ => {
            let height = match usize::from(area.height) {
                height @ 12.. if panels == [PanelKind::Cost] && workbench.panels.cost.keys.len() < 2 => height / 2,
                height if panels == [PanelKind::Pictures] && workbench.view.has_room_for_pictures() => height * 9 / 20,
                height @ 24.. => height / 3,
                _ => 0,
            };
            charts::draw(painter, top(area, height), workbench);
            below(area, height)
        }
    };
    for (&which, area) in panels.iter().zip(stacked(panel_area, panels.len())) {
        side(painter, area, workbench, which);
    }
}

fn side(painter: &mut Painter, area: Rect, workbench: &Workbench, kind: PanelKind) {
    workbench.panels.get(kind).draw(painter, area, &workbench.panel_context());
}
