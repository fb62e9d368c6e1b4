//! The layout, and a file for each pane. Drawing only reads the state.

pub mod about;
mod charts;
mod contours;
pub mod exhibit;
mod form;
mod gallery;
mod layout;
mod lists;
pub mod messages;
mod preview;
mod runs;
pub mod search;
pub mod status;
pub mod study;
mod transport;

use layout::{GAP, TALL, stacked};
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::text::{Line, Span};

use crate::painter::{Painter, below, beside, row, split_bottom, top};
use crate::places::{Places, Target};
use crate::state::{Full, Pane, Picture, Side, Workbench};
use crate::text::wrapped;
use crate::theme::Theme;

const LEAST: (u16, u16) = (36, 12);

/// Leaves the footer's row empty. Returns `None` on a screen that is too small.
pub fn draw(painter: &mut Painter, bench: &Workbench) -> Option<Places> {
    let screen = painter.buffer.area;
    if screen.width < LEAST.0 || screen.height < LEAST.1 {
        let lines = wrapped(&[Line::from(format!("optlab needs {}×{}", LEAST.0, LEAST.1))], screen.width);
        painter.lines(screen, lines);
        return None;
    }
    let area = screen.inner(Margin::new(u16::from(bench.is_wide()), 0));
    let air = usize::from(screen.height >= TALL);
    match bench.shown_study() {
        Some(shown) => study::headline(painter, row(area, 0), shown),
        None => status::draw(painter, row(area, 0), bench),
    }
    let (body, last) = split_bottom(below(area, 1 + air), 1 + air);
    let mut places = Places { body, footer: split_bottom(last, 1).1, ..Places::default() };
    let is_alone = bench.is_narrow() || bench.view.full.is_some();
    if let Some(shown) = bench.shown_study() {
        let body = messages::draw(painter, body, bench);
        study::draw(painter, body, shown);
    } else if is_alone && bench.focus.shows_runs() {
        results(painter, body, bench);
    } else if is_alone {
        let body = messages::draw(painter, body, bench);
        match bench.focus {
            _ if bench.view.full.is_none() => choices(painter, body, bench, &mut places),
            Pane::Form => form_with_help(painter, body, bench, &mut places),
            pane => lists::draw(painter, body, bench, pane, &mut places),
        }
    } else {
        let width = (screen.width / 4).clamp(27, 44);
        results(painter, beside(body, usize::from(width) + GAP + air), bench);
        choices(painter, Rect { width, ..body }, bench, &mut places);
    }
    Some(places)
}

/// What a frame would show now that can go to a file.
pub fn pictures(bench: &Workbench) -> Vec<Picture> {
    let mut buffer = Buffer::empty(Rect::new(0, 0, bench.view.size.width, bench.view.size.height));
    let mut painter = Painter::new(&mut buffer, Theme::new(false));
    draw(&mut painter, bench);
    painter.pictures
}

/// The lists, the form and the help for its field.
fn choices(painter: &mut Painter, area: Rect, bench: &Workbench, places: &mut Places) {
    let height = usize::from(area.height);
    let is_tall = area.height + 4 >= TALL;
    let air = usize::from(is_tall);
    let solvers = 1 + bench.lists.solvers.total().min(height / if bench.focus == Pane::Solvers { 2 } else { 5 });
    let solvers = if is_tall || bench.focus == Pane::Solvers { solvers } else { 2 };
    let problems = match bench.focus {
        Pane::Problems => (height - solvers) * 3 / 4,
        _ if is_tall => height / 8,
        _ => 2,
    };
    lists::draw(painter, top(area, solvers), bench, Pane::Solvers, places);
    let area = below(area, solvers + air);
    lists::draw(painter, top(area, problems), bench, Pane::Problems, places);
    form_with_help(painter, below(area, problems + air), bench, places);
}

fn form_with_help(painter: &mut Painter, area: Rect, bench: &Workbench, places: &mut Places) {
    let air = usize::from(painter.buffer.area.height >= TALL);
    let helps = bench.focus == Pane::Form && area.height >= 12;
    let (area, help) = split_bottom(area, if helps { (usize::from(area.height) * 2 / 5).min(11) } else { 0 });
    if helps {
        let range = Span::styled(about::range_of(&bench.form.field().parameter), painter.theme.muted);
        let inside = painter.heading(below(help, air), about::field_title(bench.form.field()), range, false);
        painter.paragraph(inside, &about::field(bench.form.field(), &painter.theme));
    }
    places.field = form::draw(painter, area, bench);
}

fn results(painter: &mut Painter, area: Rect, bench: &Workbench) {
    let area = messages::draw(painter, area, bench);
    if bench.shows_preview() {
        return preview::draw(painter, area, bench);
    }
    let sides = bench.sides();
    let air = usize::from(area.height + 4 >= TALL);
    if bench.view.full.is_some() && bench.focus == Pane::Runs {
        return runs::draw(painter, area, bench);
    }
    let table = if bench.view.full.is_some() { 0 } else { runs::height(area, bench, &painter.theme) };
    let (area, table) = split_bottom(area, table);
    let (area, bar) = split_bottom(area, 1 + air);
    if !table.is_empty() {
        runs::draw(painter, table, bench);
    }
    transport::draw(painter, row(bar, 0), bench);
    painter.hit(area, Target::Pane(Pane::Charts));

    let side_area = match bench.view.full {
        Some(Full::Side(full)) if sides.contains(&full) => return side(painter, area, bench, full),
        full if full.is_some() || sides.is_empty() => return charts::draw(painter, area, bench),
        _ if bench.is_wide() && sides != [Side::Gallery] => {
            let width = area.width * 11 / 20;
            charts::draw(painter, Rect { width, ..area }, bench);
            beside(area, usize::from(width) + GAP)
        }
        _ => {
            let height = match usize::from(area.height) {
                height @ 12.. if sides == [Side::Against] && bench.view.against.len() < 2 => height / 2,
                height if sides == [Side::Gallery] && bench.has_room_for_pictures() => height * 9 / 20,
                height @ 24.. => height / 3,
                _ => 0,
            };
            charts::draw(painter, top(area, height), bench);
            below(area, height)
        }
    };
    for (&which, area) in sides.iter().zip(stacked(side_area, sides.len())) {
        side(painter, area, bench, which);
    }
}

fn side(painter: &mut Painter, area: Rect, bench: &Workbench, side: Side) {
    let cost = (side == Side::Against).then(|| bench.cost_against()).flatten();
    if side != Side::Against || cost.is_some() {
        painter.pictures.push(Picture::Side(side));
    }
    match side {
        Side::Search => search::draw(painter, area, bench),
        Side::Gallery => gallery::draw(painter, area, bench),
        Side::Contours => contours::draw(painter, area, bench),
        Side::Against => match cost {
            Some(cost) => exhibit::draw(painter, area, &cost, bench.focus == Pane::Charts),
            None => {
                let inside = painter.heading(area, "Cost against a setting", "", bench.focus == Pane::Charts);
                let words = "It needs finished runs that differ in a number. Type a list such as 0.01, 0.1, 1 as a value, then r.";
                painter.paragraph(inside, &[Line::styled(words, painter.theme.muted)]);
            }
        },
    }
}
