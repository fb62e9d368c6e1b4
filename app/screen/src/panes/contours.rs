//! For two variables: the runs' paths over the contours of f.

use optlab_report::AxisRange;
use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::chart::Chart;
use crate::painter::Painter;
use crate::state::{Pane, ShownRun, Workbench};
use crate::text::short;
use crate::theme::Theme;

pub fn draw(painter: &mut Painter, area: Rect, bench: &Workbench) {
    let theme = painter.theme;
    let Some(chosen) = bench.runs.chosen() else { return };
    let place = |entry: &ShownRun| Some(entry.point()?(entry.row_at(bench.reading_of(entry))?));
    let note =
        place(chosen).map_or(String::new(), |[first, second]| format!("x = ({}, {})", short(first), short(second)));
    let inside = painter.heading(
        area,
        "Path",
        Span::styled(note, theme.series(chosen.number, true)),
        bench.focus == Pane::Charts,
    );
    let is_of_this_problem =
        |run: usize| bench.runs.entries.iter().any(|entry| entry.id == run && entry.shares_problem_with(chosen));
    let Some((question, values)) =
        bench.inquiries.survey.answered.as_ref().filter(|(question, _)| is_of_this_problem(question.run))
    else {
        return;
    };
    let values = match values {
        Ok(values) => values,
        Err(error) => return painter.paragraph(inside, &theme.error(error)),
    };
    let [x, y] = question.bounds.map(|(low, high)| AxisRange::linear(low, high));
    let mut chart = Chart::new(inside, x, y);
    contours(&mut chart, values, question.bounds, &theme);
    // A crowd in grey could not be told from the contours.
    let prominent = bench.runs.prominent(bench.view.cost);
    let others = bench.companions(chosen).filter(|entry| entry.id != chosen.id && prominent.contains(&entry.id));
    let entries: Vec<_> = others.chain([chosen]).collect();
    let style = |entry: &ShownRun| theme.series(entry.number, entry.id == chosen.id);
    for entry in &entries {
        let last = bench.drawn_to(entry);
        if let Some(point) = entry.point() {
            chart.path(entry.rows().take_while(|row| row.k() <= last).map(point), style(entry));
        }
    }
    chart.paint(painter);
    for entry in entries {
        let start = entry.point().zip(entry.rows().next()).map(|(point, row)| point(row));
        if let Some(point) = start {
            chart.mark(painter, point, Span::styled("○", style(entry)));
        }
        let sign = if entry.id == chosen.id { "●".into() } else { entry.letter() };
        if let Some(point) = place(entry) {
            chart.mark(painter, point, Span::styled(sign.clone(), style(entry)));
        }
    }
}

/// A larger chart gets more levels.
fn contours(chart: &mut Chart, values: &[f64], bounds: [(f64, f64); 2], theme: &Theme) {
    let [width, height] = chart.dots.size();
    let level_count = (width.min(height) / 16).clamp(2, 8);
    for contour in optlab_notebook::contours::trace(values, bounds, level_count) {
        chart.path(contour.points, theme.rule);
    }
}
