//! Drawing the settings of the problem, the solver and the stop rule.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use crate::areas::Target;
use crate::painter::{Painter, right_of};
use crate::panes::settings::FormRow;
use crate::state::Pane;
use crate::text::{fitted, on_one_line};
use crate::workbench::Workbench;

/// The width of the mark of a change, the symbol, the key and the left arrow.
const BEFORE_VALUE: usize = 15;

enum Shown<'a> {
    Section(&'a str),
    Field(usize),
}

/// Returns where the selected field is.
pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench) -> Option<Rect> {
    let theme = painter.theme;
    let focused = workbench.focus == Pane::Form;
    let selected = workbench.form.cursor.at;
    painter.hit(area, Target::Pane(Pane::Form));
    let mut lines = Vec::new();
    for (at, row) in workbench.form.rows.iter().enumerate() {
        if at > 0 && workbench.form.rows[at - 1].section != row.section {
            lines.push(Shown::Section(&row.section));
        }
        lines.push(Shown::Field(at));
    }
    let line = lines.iter().position(|line| matches!(line, Shown::Field(at) if *at == selected)).unwrap_or(0);
    let window = workbench.form.cursor.window(line, lines.len(), area.height.saturating_sub(1));
    let more =
        format!("{}{}", if window.start > 0 { "↑" } else { "" }, if window.end < lines.len() { "↓" } else { "" });
    let inside = painter.heading(area, "Settings", Span::styled(more, theme.muted), focused);
    let mut place = None;
    for (line, area) in lines[window].iter().zip(inside.rows()) {
        match *line {
            Shown::Section(title) => painter.line(area, Span::styled(title, theme.muted.italic())),
            Shown::Field(at) => {
                painter.hit(area, Target::Item(Pane::Form, at));
                field(painter, area, &workbench.form.rows[at], focused && at == selected);
                place = place.or((at == selected).then_some(area));
            }
        }
    }
    place
}

fn field(painter: &mut Painter, area: Rect, row: &FormRow, is_selected: bool) {
    let theme = painter.theme;
    let style = if row.is_changed() { theme.warning.bold() } else { Style::new() };
    let before = BEFORE_VALUE + usize::from(area.width > 32) * 3;
    painter.line(
        area,
        vec![
            Span::styled(if row.is_changed() { "•" } else { " " }, style),
            Span::styled(fitted(&row.parameter.symbol, 2), theme.accent),
            format!(" {} ", fitted(&row.parameter.key, before - 5)).into(),
            Span::styled(on_one_line(row.text()), style),
        ],
    );
    if is_selected {
        for (up, x, arrow) in [(false, before - 1, "◂"), (true, usize::from(area.width) - 1, "▸")] {
            let place = Rect { width: 1, ..right_of(area, x) };
            if up && row.text().chars().count() + before >= area.width.into() {
                continue;
            }
            painter.line(place, arrow);
            painter.hit(place, Target::Step { up });
        }
        painter.highlight(area);
    }
}
