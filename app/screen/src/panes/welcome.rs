//! The screen before the first run: what optlab is for, and the chosen solver and problem.

use optlab_sessions::Notation;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::painter::{Painter, below, top};
use crate::panes::about;
use crate::state::Pane;
use crate::text::wrapped;
use crate::workbench::Workbench;

/// From this height on, the step rule and the sources are described too.
const ROOM_FOR_DETAILS: u16 = 34;

pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    let theme = painter.theme;
    let inside = painter.heading(area, "Start here", "", false);
    let Notation { norm, value, .. } = workbench.experiment.notation();
    let watch = format!("watch {norm} and {value} fall");
    let uses = [
        ("r", "Run", watch.as_str()),
        ("l", "Hot-load", "your own method, on every save"),
        ("o", "Replay", "compare runs from the history"),
    ];
    let uses = uses.map(|(key, name, meaning)| {
        Line::from(vec![
            Span::styled(format!(" {key}  "), theme.accent),
            Span::styled(format!("{name:<10}"), theme.strong),
            meaning.to_owned().into(),
        ])
    });
    let use_count = uses.len();
    painter.lines(inside, uses);
    let area = below(inside, use_count + 1);

    let has_room = area.height >= ROOM_FOR_DETAILS;
    let solver = if has_room { about::solver(workbench, &theme) } else { about::solver_in_brief(workbench, &theme) };
    let problem = about::problem(workbench, &theme, has_room);
    let [solver_rows, problem_rows] = [&solver, &problem].map(|lines| wrapped(lines, area.width).len() + 1);
    // The description of the list in focus gets its room first.
    let room = usize::from(area.height).saturating_sub(1);
    let for_problem = problem_rows.min(if workbench.focus == Pane::Problems { room * 2 / 3 } else { room / 5 });
    let solver_rows = solver_rows.min(room - for_problem);

    let origin = workbench.catalog.get(workbench.experiment.solver()).map(about::origin).unwrap_or_default();
    let origin = Span::styled(origin, theme.muted);
    let inside = painter.heading(top(area, solver_rows), workbench.experiment.solver(), origin, false);
    painter.paragraph(inside, &solver);
    let inside = painter.heading(below(area, solver_rows + 1), workbench.experiment.problem.id.as_str(), "", false);
    painter.paragraph(inside, &problem);
}
