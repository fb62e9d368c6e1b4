//! The newest error and the notice.

use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::painter::{Painter, below, top};
use crate::text::wrapped;
use crate::workbench::Workbench;

/// They take rows from the top of `area`, so that they cover nothing. Returns the remaining area.
pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench) -> Rect {
    let area = errors(painter, area, workbench);
    notice(painter, area, workbench)
}

fn errors(painter: &mut Painter, area: Rect, workbench: &Workbench) -> Rect {
    let Some(fault) = workbench.messages.errors.last() else { return area };
    let lines = painter.theme.error(&fault.error);
    let height = (wrapped(&lines, area.width - 4).len() + 2).min(usize::from(area.height) / 2);
    let title = if workbench.messages.errors.len() > 1 {
        format!("{} errors", workbench.messages.errors.len())
    } else {
        "Error".into()
    };
    let inside = painter.frame(top(area, height), &title, painter.theme.bad);
    painter.paragraph(inside, &lines);
    below(area, height)
}

fn notice(painter: &mut Painter, area: Rect, workbench: &Workbench) -> Rect {
    let Some(notice) = &workbench.messages.notice else { return area };
    let (sign, style) = if notice.is_warning { ('!', painter.theme.warning) } else { ('✓', painter.theme.good) };
    let lines = wrapped(&[Line::styled(format!("{sign} {}", notice.text), style)], area.width);
    let height = lines.len().min(3).min(usize::from(area.height) / 4);
    painter.lines(top(area, height), lines);
    below(area, height)
}
