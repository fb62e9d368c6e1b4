//! The history's list, and what it shows of the selected row.

use std::ops::Range;

use optlab_base::Result;
use optlab_notebook::{History, HistoryEntry, time};
use optlab_report::{Figure, duration, significant};
use optlab_sessions::{Notation, Status};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::dialogs::history::rows::Row;
use crate::painter::{Painter, below, paragraphs, right_of};
use crate::panes::{figure, status};
use crate::prompt::Prompt;
use crate::table::{Column, Table};
use crate::text::{grouped, shown_path, wrapped};
use crate::theme::Theme;

/// A longer note is cut in the list.
const NOTE_WIDTH: usize = 40;

/// The column `sort_by` is the last to be dropped.
fn columns(sort_by: Option<&str>) -> [Column<'static>; 10] {
    let cost = |key, usual| Column::Right(key, if sort_by == Some(key) { 10 } else { usual });
    [
        Column::Left("", 7),
        Column::Left("", 9),
        Column::Name("", 20),
        Column::Left("problem", 8),
        Column::Left("status", 6),
        if sort_by == Some("iterations") { Column::Right("iter", 10) } else { Column::Right("iter", 5) },
        cost("evals", 4),
        cost("seconds", 3),
        cost("f", 1),
        Column::Left("", 2),
    ]
}

fn cells(run: &HistoryEntry, is_in_group: bool, is_sorted: bool, theme: &Theme) -> [Span<'static>; 10] {
    let time = if is_in_group {
        String::new()
    } else if is_sorted {
        time::moment(run.time)
    } else {
        time::clock(run.time)
    };
    let name = if run.is_automatic || is_in_group { run.name() } else { format!("{}: {}", run.session, run.name()) };
    let remark = match &*run.action.what {
        _ if !run.mark.note.is_empty() => {
            Span::styled(crate::text::head(&run.mark.note, NOTE_WIDTH).to_owned(), theme.formula)
        }
        what if run.is_automatic && !is_in_group && what != "run" => Span::styled(what.to_owned(), theme.muted),
        _ => Span::default(),
    };
    [
        Span::styled(time, theme.muted),
        Span::styled(
            if run.mark.starred {
                "★"
            } else if run.mark.note.is_empty() {
                ""
            } else {
                "#"
            },
            theme.warning,
        ),
        Span::styled(name, if run.is_automatic && run.label().is_empty() { Style::new() } else { theme.strong }),
        format!("{} n={}", run.problem.rsplit('/').next().unwrap_or_default(), run.number("n")).into(),
        status::of_status(run.status, run.has_cautions, theme),
        grouped(run.number("iterations") as u64).into(),
        grouped(run.number("evals") as u64).into(),
        duration(run.number("seconds")).into(),
        significant(run.number("f"), 4).into(),
        remark,
    ]
}

pub fn list(
    painter: &mut Painter,
    area: Rect,
    history: &History,
    rows: &[Row],
    prompt: &Prompt,
    sort_by: Option<&str>,
) {
    let theme = painter.theme;
    let columns = columns(sort_by);
    let window: Range<_> = prompt.cursor.window(prompt.cursor.at, rows.len(), area.height.saturating_sub(1));
    let of_row = |row: &Row| match *row {
        Row::Run { at, is_in_group } => Some(cells(&history.runs[at], is_in_group, sort_by.is_some(), &theme)),
        _ => None,
    };
    let mut cells: Vec<_> = rows[window.clone()].iter().map(of_row).collect();
    // The column of times keeps its width even when all visible cells are empty.
    for cells in cells.iter_mut().flatten() {
        cells[0].content = format!("{:5}", cells[0].content).into();
    }
    let table =
        Table::fitting(&columns, &cells.iter().flatten().cloned().collect::<Vec<_>>(), usize::from(area.width) - 2);
    painter.line(right_of(area, 2), table.header(theme.muted));
    for ((at, cells), line) in window.zip(cells).zip(below(area, 1).rows()) {
        let title = rows[at].title(history);
        let timed = |time: i64, rest: Span<'static>| {
            vec![Span::styled(time::clock(time) + "  ", theme.muted), Span::styled(title.clone(), theme.strong), rest]
        };
        let spans = match &rows[at] {
            Row::Day(_) => {
                painter.line(line, Span::styled(title, theme.accent));
                continue;
            }
            Row::Run { .. } => cells.map(|cells| table.line(&cells)).unwrap_or_default(),
            Row::Group(places) => {
                timed(history.runs[places[0]].time, Span::styled(best_of(history, places), theme.muted))
            }
            Row::Study(at) => timed(history.studies[*at].time, Span::default()),
            Row::Unreadable(at) => {
                timed(time::of_file(history.unreadable[*at].0.modified), Span::styled("  ✗ cannot be read", theme.bad))
            }
        };
        prompt.draw_choice(painter, line, at, spans);
    }
}

fn best_of(history: &History, places: &[usize]) -> String {
    let solved = places.iter().map(|&at| &history.runs[at]).filter(|run| run.status == Status::Converged);
    let best = solved.clone().min_by(|a, b| a.number("evals").total_cmp(&b.number("evals")));
    format!(
        "  {} converged{}",
        solved.count(),
        best.map_or(String::new(), |best| format!("; fewest evals: {}", best.name()))
    )
}

pub fn preview(painter: &mut Painter, area: Rect, history: &History, row: &Row, figure: Option<&Result<Figure>>) {
    let theme = painter.theme;
    let first = row.runs().first().map(|&at| &history.runs[at]);
    let name =
        first.filter(|run| row.runs().len() == 1 || !run.is_automatic).map(|run| format!("session {}", run.session));
    let inside = painter.heading(area, row.title(history), Span::styled(name.unwrap_or_default(), theme.muted), false);
    let mut lines = Vec::new();
    match row {
        Row::Study(at) => lines.push(Line::styled(
            format!("Enter shows its leaderboard. It is in {}", shown_path(&history.studies[*at].folder)),
            theme.muted,
        )),
        Row::Unreadable(at) => lines = theme.error(&history.unreadable[*at].1),
        Row::Group(_) => lines.push(Line::styled("Enter opens them all.", theme.muted)),
        Row::Day(_) | Row::Run { .. } => {}
    }
    if let Some(run) = first
        && row.runs().len() == 1
    {
        lines.extend(paragraphs(&run.mark.note, theme.formula));
        lines.extend(
            run.versions
                .iter()
                .map(|version| Line::from(format!("{version} was saved {}", time::moment(version.edited)))),
        );
        lines.push(
            format!(
                "{} {}  {} {}  {}",
                run.problem_kind.notation().value,
                significant(run.number("f"), 4),
                run.problem_kind.notation().norm,
                significant(run.number("gnorm"), 3),
                duration(run.number("seconds"))
            )
            .into(),
        );
        let settings = run
            .settings
            .iter()
            .map(|(key, value)| format!("{}={value}", key.as_str().rsplit('.').next().unwrap_or(key.as_str())));
        lines.push(Line::styled(settings.collect::<Vec<_>>().join(" "), theme.muted));
    }
    let width = if first.is_some() { inside.width / 2 } else { inside.width };
    painter.lines(Rect { width, ..inside }, wrapped(&lines, width));
    match figure {
        Some(Ok(figure)) => {
            let panel = &figure.panels[0];
            let number = |curve: &_| panel.curves.iter().position(|own| std::ptr::eq(own, curve)).unwrap_or(0);
            let chart = figure::curves(painter, right_of(inside, width.into()), panel, |curve| {
                theme.series(number(curve), false)
            });
            let norm = Notation::common(first.map(|run| run.problem_kind)).norm;
            painter.right(chart.plot, Span::styled(format!("{norm} by k"), theme.muted));
        }
        Some(Err(error)) => painter.paragraph(right_of(inside, usize::from(width) + 1), &theme.error(error)),
        None => {}
    }
}
