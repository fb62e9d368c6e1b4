//! Drawing the table of runs, which is also the legend, and the notes on the selected run.

use optlab_notebook::time;
use optlab_report::{duration, significant};
use optlab_sessions::{Column, Deviation, WorkMeasure, first_deviation};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::areas::Target;
use crate::painter::{Painter, below, paragraphs, right_of, top};
use crate::panes::runs::RunEntry;
use crate::panes::{about, status};
use crate::state::Pane;
use crate::table;
use crate::table::{GAP, Table};
use crate::text::{abbreviated, grouped};
use crate::theme::Theme;
use crate::workbench::Workbench;

/// The further columns are shown only if the names get this width, or twice as much if they need it.
const NAME_WIDTH: usize = 30;
/// The main columns are dropped to give the names this width.
const MIN_NAME_WIDTH: usize = 14;
/// The status and the three measures of work.
const MAIN_COLUMNS: usize = 4;

/// The rows that the notes get on a screen with room, if a run has a message.
const MESSAGE_ROWS: usize = 6;
const MIN_ROWS: usize = 6;

/// The rows for the notes below the table. They do not depend on the selection, so that a click moves nothing.
fn note_rows(workbench: &Workbench) -> usize {
    let has_message = |entry: &RunEntry| {
        entry.outcome().is_some_and(|outcome| {
            outcome.diagnosis.is_some() || !outcome.cautions.is_empty() || !entry.remarks.is_empty()
        })
    };
    if workbench.runs.entries.iter().any(has_message) { MESSAGE_ROWS } else { 1 }
}

pub fn wanted_rows(workbench: &Workbench) -> usize {
    (1 + workbench.runs.entries.len() + note_rows(workbench)).max(MIN_ROWS)
}

/// Where the selected run first differs from another version or a repetition of it.
fn first_difference(workbench: &Workbench, entry: &RunEntry) -> Option<String> {
    let [first, second] = workbench.runs.counterpart(entry)?;
    let pair = format!("{} and {}", first.letter(), second.letter());
    Some(match first_deviation(first.trace(), second.trace()) {
        Deviation::Never => format!("{pair} are identical up to k = {}", first.last_k().min(second.last_k())),
        place => format!("{pair} first differ {place}"),
    })
}

fn notes(workbench: &Workbench, theme: &Theme) -> Vec<Line<'static>> {
    let Some(entry) = workbench.runs.selected() else { return Vec::new() };
    let Some(outcome) = entry.outcome() else { return Vec::new() };
    let mut lines = about::message(outcome, theme);
    lines.extend(about::declared_bounds(outcome, theme, false));
    lines.extend(paragraphs(&entry.mark.note, theme.formula));
    lines.extend(entry.remarks.iter().flat_map(|remark| paragraphs(remark, theme.warning).into_iter().take(2)));
    let mut last =
        Line::from_iter(first_difference(workbench, entry).map(|note| Span::styled(note + "  ", theme.muted)));
    if workbench.runs.entries.iter().any(|other| entry.is_other_version_of(other)) {
        last.extend(theme.key(":diff", "shows the edit"));
    }
    if last.width() > 0 {
        lines.push(last);
    }
    lines
}

/// The titles of the columns for the measure of convergence and the value.
fn value_titles(workbench: &Workbench) -> [String; 2] {
    let place = if workbench.charts.resting_cursor_k().is_some() { " at k" } else { "" };
    let notation = workbench.runs.notation();
    [notation.norm, notation.value].map(|symbol| format!("{symbol}{place}"))
}

fn columns([norm, value]: &[String; 2]) -> [table::Column<'_>; 7] {
    use table::Column::{Left, Right};
    [
        Left("status", 8),
        Right("iter", 7),
        Right("evals", 6),
        Right("time", 5),
        Right(norm, 4),
        Right(value, 3),
        Right("restarts", 2),
    ]
}

/// One cell for each of the [`columns`].
fn cells(workbench: &Workbench, entry: &RunEntry, theme: &Theme) -> [Span<'static>; 7] {
    let drawn_to = workbench.charts.playback.drawn_to(entry);
    let spent = |measure: WorkMeasure| match entry.outcome() {
        Some(outcome) if drawn_to >= entry.last_k() => measure.of_outcome(outcome),
        _ => entry.row_at(drawn_to).map(|row| measure.of(row)),
    };
    let value = |column| entry.row_at(workbench.charts.displayed_k(entry)).map(|row| significant(row.get(column), 4));
    let style = if entry.hidden { theme.muted } else { Style::new() };
    let cell = |text: Option<String>| Span::styled(text.unwrap_or_default(), style);
    [
        status::state(entry, workbench, theme),
        cell(spent(WorkMeasure::Iterations).map(|count| grouped(count as u64))),
        cell(spent(WorkMeasure::Evaluations).map(|count| grouped(count as u64))),
        cell(spent(WorkMeasure::Seconds).map(duration)),
        cell(value(Column::Gnorm)),
        cell(value(Column::F)),
        cell(entry.outcome().map(|outcome| grouped(outcome.restarts))),
    ]
}

/// Drops the further columns, then the words of the status, and then main columns, until the names have room.
fn fit_table<'a>(
    mut columns: [table::Column<'a>; 7],
    rows: &mut [[Span; 7]],
    width: usize,
    longest_name: usize,
) -> Table<'a> {
    let room = |name_width: usize| width.saturating_sub(name_width + GAP);
    let table = Table::fitting(&columns, rows, room(longest_name.clamp(NAME_WIDTH, 2 * NAME_WIDTH)));
    if table.column_count() > MAIN_COLUMNS {
        return table;
    }
    let table = Table::fitting(&columns[..MAIN_COLUMNS], rows, room(longest_name.min(NAME_WIDTH)));
    if table.column_count() == MAIN_COLUMNS {
        return table;
    }
    columns[0] = table::Column::Left("", u8::MAX);
    for [status, ..] in rows.iter_mut() {
        status.content = status.content.chars().take(1).collect::<String>().into();
    }
    Table::fitting(&columns[..MAIN_COLUMNS], rows, room(longest_name.min(MIN_NAME_WIDTH)))
}

fn listed_name<'a>(workbench: &Workbench, entry: &'a RunEntry) -> &'a str {
    if workbench.view.is_wide() { &entry.name } else { workbench.runs.short_name(entry) }
}

/// The rank, the colour, the letter and the name.
fn legend(workbench: &Workbench, entry: &RunEntry, name: &str, theme: &Theme) -> Line<'static> {
    let is_selected = workbench.runs.selected().is_some_and(|selected| selected.id == entry.id);
    // A version is followed by its time, and then by what it changed.
    let version = entry.lineage().versions.iter().find(|version| name.starts_with(&version.to_string()));
    let (name, rest) = name.split_at(version.map_or(name.len(), |version| version.to_string().len()));
    let time = version.map_or(String::new(), |version| format!(" {}", time::moment(version.edited)));
    let rank = workbench.runs.rank(entry).map_or(String::new(), |rank| rank.to_string());
    let rank = if workbench.runs.ranking.is_some() { format!("{rank:>2} ") } else { String::new() };
    let (sample, style) = match (entry.hidden, is_selected) {
        (true, _) => ("  ", theme.muted.crossed_out()),
        (false, true) => ("━━", theme.strong),
        (false, false) => ("──", Style::new()),
    };
    Line::from(vec![
        Span::styled(if is_selected { "▸" } else { " " }, theme.strong),
        Span::styled(rank, theme.muted),
        Span::styled(
            format!("{sample}{} ", entry.letter()),
            if entry.hidden { theme.muted } else { theme.series(entry.number, true) },
        ),
        Span::styled(if entry.mark.starred { "★ " } else { "" }, theme.warning),
        Span::styled(name.to_owned(), style),
        Span::styled(time, theme.muted),
        Span::styled(rest.to_owned(), style),
    ])
}

pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    let theme = painter.theme;
    let runs = &workbench.runs;
    let focused = workbench.focus == Pane::Runs;
    painter.hit(area, Target::Pane(Pane::Runs));
    let notes = notes(workbench, &theme);
    let room = usize::from(area.height);
    let rows = runs.entries.len().min(room.saturating_sub(1 + note_rows(workbench).min(room / 3))).max(1);
    painter.paragraph(below(area, 1 + rows), &notes);
    let area = top(area, 1 + rows);

    let window = runs.cursor.window(runs.cursor.at, runs.entries.len(), area.height.saturating_sub(1));
    let mut title = Line::from("Runs");
    if window.len() < runs.entries.len() {
        title
            .push_span(Span::styled(format!(" {}/{}", runs.cursor.at + 1, runs.entries.len()), theme.muted.not_bold()));
    }
    let inside = painter.heading(area, title, "", focused);
    let entries = &runs.entries[window.clone()];
    let name = |entry| listed_name(workbench, entry);
    let legends: Vec<_> = entries.iter().map(|entry| legend(workbench, entry, name(entry), &theme)).collect();
    let titles = value_titles(workbench);
    let columns = columns(&titles);
    let mut rows: Vec<_> = entries.iter().map(|entry| cells(workbench, entry, &theme)).collect();
    let table = fit_table(columns, &mut rows, area.width.into(), legends.iter().map(Line::width).max().unwrap_or(0));
    let name_width = usize::from(area.width).saturating_sub(table.width() + GAP);
    let mut titles = columns.map(|column| Span::styled(column.title(), theme.muted));
    if let Some(measure) = runs.ranking {
        titles[1 + measure as usize].style = theme.accent.underlined();
    }
    if rows.iter().all(|[status, ..]| status.width() <= 1) {
        titles[0] = Span::default();
    }
    painter.line(right_of(area, name_width), " ".repeat(GAP));
    painter.right(area, table.line(&titles));
    for (((at, whole), cells), row) in window.zip(legends).zip(&rows).zip(inside.rows()) {
        let entry = &runs.entries[at];
        let excess = whole.width().saturating_sub(name_width);
        let legend = if excess > 0 && entry.label.is_empty() {
            let others: Vec<_> = runs.entries.iter().filter(|other| other.id != entry.id).map(name).collect();
            legend(workbench, entry, &abbreviated(name(entry), &others, excess), &theme)
        } else {
            whole
        };
        let before_name = legend.spans.iter().take(3).map(Span::width).sum();
        painter.line(Rect { width: name_width as u16, ..row }, legend);
        painter.right(row, table.line(cells));
        if focused && at == runs.cursor.at {
            painter.highlight(right_of(row, before_name));
        }
        painter.hit(row, Target::Item(Pane::Runs, at));
    }
}
