//! The solvers and the problems.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::painter::{Painter, beside};
use crate::places::{Places, Target};
use crate::state::{Pane, Workbench};

pub fn draw(painter: &mut Painter, area: Rect, bench: &Workbench, pane: Pane, places: &mut Places) {
    let theme = painter.theme;
    let focused = bench.focus == pane;
    let (title, list, current) = match pane {
        Pane::Solvers => ("Solver", &bench.lists.solvers, bench.experiment.solver()),
        _ => ("Problem", &bench.lists.problems, bench.experiment.problem.id.as_str()),
    };
    painter.hit(area, Target::Pane(pane));
    let count = list.shown().len();
    let note = match pane {
        Pane::Problems if focused => format!("◂ {} {count} ▸", list.collection.unwrap_or("all")),
        _ => String::new(),
    };
    let inside = painter.heading(area, title, Span::styled(note, theme.accent), focused);
    if focused {
        places.heading = Some(beside(area, title.len() + 1));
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
        if usize::from(area.width) >= widest + 12 {
            line.push_span(Span::styled(format!("  {}", item.title), theme.muted));
        }
        painter.line(area, line);
        if is_selected && focused {
            painter.highlight(area);
        }
        painter.hit(area, Target::Item(pane, at));
    }
}
