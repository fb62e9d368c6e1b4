//! Drawing the list of solvers and the list of problems.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::areas::{Areas, Target};
use crate::painter::{Painter, right_of};
use crate::state::Pane;
use crate::workbench::Workbench;

/// A title that would be cut shorter than this is left out.
const MIN_TITLE_WIDTH: usize = 22;

pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench, pane: Pane, areas: &mut Areas) {
    let theme = painter.theme;
    let focused = workbench.focus == pane;
    let (title, list, current) = match pane {
        Pane::Solvers => ("Solver", &workbench.lists.solvers, workbench.experiment.solver()),
        _ => ("Problem", &workbench.lists.problems, workbench.experiment.problem.id.as_str()),
    };
    painter.hit(area, Target::Pane(pane));
    let count = list.shown().len();
    let note = match pane {
        Pane::Problems if focused => format!("◂ {} {count} ▸", list.collection().unwrap_or("all")),
        _ if count >= area.height.into() => format!("{}/{count}", list.cursor.at + 1),
        _ => String::new(),
    };
    let inside =
        painter.heading(area, title, Span::styled(note, if focused { theme.accent } else { theme.muted }), focused);
    if focused {
        areas.heading = Some(right_of(area, title.len() + 1));
    }
    if count == 0 {
        return painter.line(inside, Span::styled("  nothing matches", theme.muted));
    }
    // A problem that came with a session is in no list.
    if !focused && list.shown().nth(list.cursor.at).is_none_or(|item| item.name != current) {
        return painter.line(inside, Span::styled(format!("▸ {current}"), theme.strong));
    }
    let window = list.cursor.window(list.cursor.at, count, inside.height);
    let items = || list.shown().enumerate().take(window.end).skip(window.start);
    let widest = items().map(|(_, item)| item.name.width()).max().unwrap_or(0);
    for ((at, item), area) in items().zip(inside.rows()) {
        let is_selected = at == list.cursor.at;
        let name =
            format!("{} {}{}", if is_selected { '▸' } else { ' ' }, item.name, " ".repeat(widest - item.name.width()));
        let mut line = Line::from(if is_selected { Span::styled(name, theme.strong) } else { name.into() });
        if usize::from(area.width) >= widest + 4 + MIN_TITLE_WIDTH {
            line.push_span(Span::styled(format!("  {}", item.title), theme.muted));
        }
        painter.line(area, line);
        if is_selected && focused {
            painter.highlight(area);
        }
        painter.hit(area, Target::Item(pane, at));
    }
}
