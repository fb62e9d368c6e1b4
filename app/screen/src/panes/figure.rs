//! A figure of the report crate, drawn in the terminal: its curves, its bars or its heat map.

use optlab_report::{AnyFigure, Axis, AxisRange, Curve, HeatMap, Panel, Shape, Tone, extent};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::chart::Chart;
use crate::painter::{Painter, below, right_of, row, split_bottom};
use crate::panes::bars;
use crate::panes::sizes::stacked;
use crate::text::cost_text;

/// A further panel is drawn if each gets this many rows.
const PANEL_HEIGHT: u16 = 9;
const WIDEST_CELL: usize = 11;

pub fn draw(painter: &mut Painter, area: Rect, figure: &AnyFigure, focused: bool) {
    match figure {
        AnyFigure::Heat(map) => heat(painter, area, map, focused),
        AnyFigure::Bars(chart) => {
            let costs: Vec<_> = chart.bars.iter().filter_map(|bar| Some((bar.label.clone(), bar.value?))).collect();
            let (best, note) = best_of(&costs, &chart.x_title, &chart.y_title);
            let best = best.and_then(|at| chart.bars.iter().position(|bar| bar.label == costs[at].0));
            let inside = cost_heading(painter, area, [&chart.x_title, &chart.y_title], note, focused);
            bars::draw(painter, inside, chart, best);
        }
        AnyFigure::Curves(figure) => {
            let count = figure.panels.len().min(usize::from(area.height / PANEL_HEIGHT)).max(1);
            for (own, area) in figure.panels.iter().zip(stacked(area, count)) {
                panel(painter, area, own, focused);
            }
        }
    }
}

/// An axis title without the words and LaTeX that only a paper needs.
fn short(title: &str) -> String {
    let title = title.trim_start_matches("Parameter ").trim_end_matches(" of the step rule");
    title.trim_end_matches(" of the direction").replace('$', "").replace(" of f and g", "").replace(" (geometric)", "")
}

/// The index of the least of some labelled costs, and a note on it. There is no best if all are equal.
fn best_of(costs: &[(String, f64)], x_title: &str, y_title: &str) -> (Option<usize>, String) {
    let Some((best, (label, least))) = costs.iter().enumerate().min_by(|a, b| a.1.1.total_cmp(&b.1.1)) else {
        return (None, String::new());
    };
    let cost = format!("{} {}", cost_text(*least), short(y_title).to_lowercase().replace("time in ", ""));
    let ties = costs.iter().filter(|(_, other)| other == least).count();
    match ties {
        1 => (Some(best), format!("best: {} = {label}, {cost}", short(x_title))),
        _ if ties == costs.len() => (None, format!("all take {cost}")),
        _ => (Some(best), format!("best: {label} and {} more, {cost}", ties - 1)),
    }
}

/// A note that does not fit beside the title gets the next row. Returns the area below.
fn cost_heading(painter: &mut Painter, area: Rect, [x_title, y_title]: [&str; 2], note: String, focused: bool) -> Rect {
    let title = format!("{} by {}", short(y_title), short(x_title));
    let note = Span::styled(note, painter.theme.good);
    if title.width() + note.width() + 1 < area.width.into() {
        return painter.heading(area, title, note, focused);
    }
    let inside = painter.heading(area, title, "", focused);
    painter.line(inside, note);
    below(inside, 1)
}

fn panel(painter: &mut Painter, area: Rect, panel: &Panel, focused: bool) {
    let theme = painter.theme;
    let is_marked = |curve: &&Curve| curve.shape == Shape::Points;
    let is_cost = !panel.y.label.contains("solved");
    let solved = panel.curves.iter().filter(is_marked).filter(|curve| is_cost && curve.tone != Tone::Bad);
    let points: Vec<_> = solved.flat_map(|curve| &curve.points).collect();
    let costs: Vec<_> = points.iter().map(|(x, y)| (optlab_input::format_number(*x), *y)).collect();
    let (best, note) = best_of(&costs, &panel.x.label, &panel.y.label);
    let least = best.map(|at| points[at]);
    let inside = cost_heading(painter, area, [&panel.x.label, &panel.y.label], note, focused);

    let mut labels: Vec<_> = Vec::new();
    for curve in &panel.curves {
        if !labels.contains(&&curve.label) {
            labels.push(&curve.label);
        }
    }
    let style = |curve: &Curve| {
        if curve.tone == Tone::Bad {
            theme.bad
        } else if curve.shape == Shape::Band {
            theme.rule
        } else {
            theme.series(labels.iter().position(|label| **label == curve.label).unwrap_or(0), false)
        }
    };
    let chart = curves(painter, inside, panel, style);
    for curve in panel.curves.iter().filter(is_marked) {
        for point in &curve.points {
            let sign = if curve.tone == Tone::Bad {
                Span::styled("✗", theme.bad)
            } else if Some(point) == least {
                Span::styled("★", theme.good.bold())
            } else {
                Span::styled("●", style(curve))
            };
            chart.mark(painter, (*point).into(), sign);
        }
    }
    let named = panel.curves.iter().filter(|it| it.shape != Shape::Band && it.tone != Tone::Bad);
    if named.clone().count() < 2 {
        return;
    }
    let mut taken = Vec::new();
    for curve in named {
        let points = curve.points.iter().rev().map(|&point| point.into());
        chart.name(painter, points, Span::styled(&curve.label, style(curve)), &mut taken);
    }
}

/// Draws only the axes and the lines.
pub fn curves(
    painter: &mut Painter,
    area: Rect,
    panel: &Panel,
    style: impl Fn(&Curve) -> ratatui::style::Style,
) -> Chart {
    let points = || panel.curves.iter().flat_map(|curve| &curve.points);
    let ruler = |axis: &Axis, of: fn(&(f64, f64)) -> f64| {
        AxisRange::covering(axis.scale, points().map(of).chain(axis.range.into_iter().flat_map(<[_; 2]>::from)))
    };
    let is_whole = points().all(|point| point.0.fract() == 0.0);
    let mut chart = Chart::new(area, ruler(&panel.x, |it| it.0), ruler(&panel.y, |it| it.1)).counting(is_whole);
    let (bands, lines): (Vec<_>, Vec<_>) = panel.curves.iter().partition(|curve| curve.shape == Shape::Band);
    for band in bands {
        let (low, high) = band.points.split_at(band.points.len() / 2);
        for edge in [low, high] {
            chart.path(edge.iter().map(|&point| point.into()), style(band));
        }
    }
    for line in lines {
        chart.curve(line.points.iter().map(|&point| point.into()), style(line));
    }
    chart.paint(painter);
    chart
}

/// Draws the map that has the least value. If it does not fit, it draws the part around that value.
fn heat(painter: &mut Painter, area: Rect, map: &HeatMap, focused: bool) {
    let theme = painter.theme;
    let all = map.maps.iter().flat_map(|own| own.1.iter().map(move |cell| (own, cell)));
    let Some(((name, cells), least)) = all.min_by(|a, b| a.1.value.total_cmp(&b.1.value)) else { return };
    let (low, high) = extent(cells.iter().map(|cell| cell.value.ln())).unwrap_or_default();
    let [across, up] = [&map.x_title, &map.y_title].map(|title| short(title));
    let title = format!(
        "{}{}",
        short(&map.scale_title),
        if map.maps.len() > 1 { format!(" of {name}") } else { String::new() }
    );
    let note = if cells.iter().any(|cell| cell.flagged) { "* best, ! solves fewer" } else { "* best" };
    let inside = painter.heading(area, title, Span::styled(note, theme.muted), focused);

    let corner = format!("{up} \\ {across}");
    let gutter =
        map.rows.iter().map(|row| row.width()).fold(corner.width(), usize::max).min(usize::from(area.width) / 3);
    let (body, foot) = split_bottom(
        inside,
        usize::from(inside.height).saturating_sub(map.rows.len() * row_height(inside, map)).max(1),
    );
    let room = usize::from(area.width).saturating_sub(gutter + 1);
    let text = |cell: &optlab_report::HeatCell| {
        format!(
            "{}{}{}",
            if cell == least { "*" } else { "" },
            if cell.flagged { "!" } else { "" },
            cost_text(cell.value)
        )
    };
    let needed =
        cells.iter().map(|cell| text(cell).width()).chain(map.columns.iter().map(|it| it.width())).max().unwrap_or(0)
            + 1;
    let width = (room / map.columns.len()).min(WIDEST_CELL).max(needed.min(room)).max(1);
    let height = row_height(inside, map);
    let window = |at: usize, count: usize, fitting: usize| {
        let first = at.saturating_sub(fitting / 2).min(count.saturating_sub(fitting));
        first..count.min(first + fitting)
    };
    let columns = window(least.column, map.columns.len(), room / width);
    let rows = window(least.row, map.rows.len(), usize::from(body.height) / height);
    let cell_at = |line: Rect, column: usize| Rect {
        width: width as u16,
        ..right_of(line, gutter + 1 + width * (column - columns.start))
    };
    let line_at = |at: usize| crate::painter::top(below(body, (rows.end - 1 - at) * height), height);
    for at in rows.clone() {
        painter.right(
            Rect { width: gutter as u16, ..row(line_at(at), height / 2) },
            Span::styled(&map.rows[at], theme.muted),
        );
    }
    for cell in cells.iter().filter(|cell| columns.contains(&cell.column) && rows.contains(&cell.row)) {
        let place = cell_at(line_at(cell.row), cell.column);
        let style = theme.heat((cell.value.ln() - low) / (high - low));
        painter.buffer.set_style(place, style);
        painter
            .right(row(place, height / 2), Span::styled(text(cell), if cell == least { style.bold() } else { style }));
    }
    painter.right(Rect { width: gutter as u16, ..foot }, Span::styled(corner, theme.strong));
    for at in columns.clone() {
        painter.right(cell_at(foot, at), Span::styled(&map.columns[at], theme.muted));
    }
    if columns.len() < map.columns.len() || rows.len() < map.rows.len() {
        painter.right(area, Line::styled(" part of it; v shows more", theme.muted));
    }
}

fn row_height(inside: Rect, map: &HeatMap) -> usize {
    (usize::from(inside.height).saturating_sub(1) / map.rows.len()).clamp(1, 3)
}
