//! The solver and the problem in words and formulas, where the charts will be.

use ratatui::layout::{Margin, Rect};
use ratatui::text::Span;

use crate::painter::{Painter, below, row, split_bottom, top};
use crate::panes::about;
use crate::state::Pane;
use crate::text::wrapped;
use crate::workbench::Workbench;

const FIRST_STEPS: [(&str, &str); 8] = [
    ("r", "runs it, and charts ‖g‖ and f as they fall"),
    ("Tab", "leads to the problems and the settings"),
    ("P", "starts from one of five papers"),
    ("l", "solvers are plugins: start or load yours"),
    ("a", "runs every value of a setting, and ranks them"),
    ("e", "explains any line search of a run"),
    ("o", "opens the history of your runs"),
    (":", "finds any command, or a parameter such as μ"),
];

pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    let theme = painter.theme;
    let steps = if !workbench.runs.is_empty() {
        0
    } else if area.height >= 34 {
        FIRST_STEPS.len()
    } else {
        4.min(usize::from(area.height) / 4)
    };
    let mut cards = [
        (workbench.experiment.solver(), about::solver(workbench, &theme)),
        (&workbench.experiment.problem.id, about::problem(workbench, &theme)),
    ];
    let [solver, problem] = cards.each_ref().map(|(_, lines)| wrapped(lines, area.width).len() + 2);
    let room = usize::from(area.height).saturating_sub(if steps > 0 { steps + 2 } else { 0 });
    // The description of the list in focus gets its room first.
    let solver = solver
        .min(room - if workbench.focus == Pane::Solvers { problem.min(room / 4) } else { problem.min(room * 3 / 4) });
    let used = (solver + problem).min(room);
    for ((name, lines), area) in cards.iter_mut().zip([top(area, solver), below(top(area, used), solver)]) {
        let inside = painter.heading(area, *name, "", false);
        painter.paragraph(inside, lines);
    }
    if steps > 0 {
        let rest = below(area, used);
        let place = top(split_bottom(rest, (usize::from(rest.height) + steps + 2) / 2).1, steps + 2);
        let inside =
            painter.frame(place.inner(Margin::new(place.width.saturating_sub(58) / 2, 0)), "Start here", theme.accent);
        for (at, (key, meaning)) in FIRST_STEPS.into_iter().enumerate() {
            painter.line(row(inside, at), vec![Span::styled(format!("{key:>3} "), theme.accent), meaning.into()]);
        }
    }
}
