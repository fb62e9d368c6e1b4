//! Drawing the table of runs, which is also the legend, and the notes on the selected run.

use optlab_notebook::time;
use optlab_report::{duration, significant};
use optlab_sessions::{Column, Deviation, WorkMeasure, first_deviation};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::areas::Target;
use crate::painter::{Painter, paragraphs, right_of, split_bottom};
use crate::panes::runs::RunEntry;
use crate::panes::{about, status};
use crate::state::Pane;
use crate::table;
use crate::table::{GAP, Table};
use crate::text::{grouped, wrapped};
use crate::theme::Theme;
use crate::workbench::Workbench;

/// The further columns are shown only if the names get this width, or twice as much if they need it.
const NAME_WIDTH: usize = 30;
/// The main columns are dropped to give the names this width.
const MIN_NAME_WIDTH: usize = 14;
/// The status and the three measures of work.
const MAIN_COLUMNS: usize = 4;

/// How many rows of `area` the table takes.
pub fn height(area: Rect, workbench: &Workbench, theme: &Theme) -> usize {
    let room = usize::from(area.height);
    let wants_room = workbench.focus == Pane::Runs || (room > 30 && workbench.visible_panels().len() < 2);
    let rows = workbench.runs.entries.len().min(if wants_room { room * 2 / 5 } else { room / 5 }).max(1);
    (1 + rows + wrapped(&notes(workbench, theme), area.width).len()).min(room * 3 / 5)
}

/// Where the selected run and its neighbour diverge, if they are runs of one problem.
fn divergence(workbench: &Workbench, entry: &RunEntry) -> Option<String> {
    let [first, second] = workbench.runs.neighbour(entry)?;
    let pair = format!("{} and {}", first.letter(), second.letter());
    Some(match first_deviation(first.trace(), second.trace()) {
        Deviation::Never => format!("{pair} agree in every bit of the iterations that both have"),
        place => format!("{pair} diverge {place}"),
    })
}

fn notes(workbench: &Workbench, theme: &Theme) -> Vec<Line<'static>> {
    let Some(entry) = workbench.runs.selected() else { return Vec::new() };
    let Some(outcome) = entry.outcome() else { return Vec::new() };
    let mut lines = about::message(outcome, theme);
    lines.extend(about::declared_bounds(outcome, theme, false));
    lines.extend(paragraphs(&entry.mark.note, theme.formula));
    lines.extend(entry.remarks.iter().flat_map(|remark| paragraphs(remark, theme.warning).into_iter().take(2)));
    let mut last = Line::from_iter(divergence(workbench, entry).map(|note| Span::styled(note + "  ", theme.muted)));
    let has_versions = !entry.lineage().versions.is_empty()
        && workbench.runs.entries.iter().any(|other| {
            entry
                .lineage()
                .versions
                .iter()
                .any(|own| other.lineage().version_of(&own.name).is_some_and(|theirs| theirs != own))
        });
    if has_versions {
        last.extend(theme.key("V", "the edit"));
    }
    if last.width() > 0 {
        lines.push(last);
    }
    lines
}

fn columns(workbench: &Workbench) -> [table::Column; 8] {
    use table::Column::{Left, Right};
    let at_cursor = workbench.charts.resting_cursor_k().is_some();
    [
        Left("status", 8),
        Right("iter", 7),
        Right("evals", 6),
        Right("time", 5),
        Right(if at_cursor { "‖g‖ at k" } else { "‖g‖" }, 4),
        Right(if at_cursor { "f at k" } else { "f" }, 3),
        Right("restarts", 2),
        Right(if workbench.runs.entries.len() > 1 { "diverges at" } else { "" }, 1),
    ]
}

/// One cell for each of the [`columns`].
fn cells(workbench: &Workbench, entry: &RunEntry, theme: &Theme) -> [Span<'static>; 8] {
    let drawn_to = workbench.charts.playback.drawn_to(entry);
    let spent = |measure: WorkMeasure| match entry.outcome() {
        Some(outcome) if drawn_to >= entry.last_k() => Some(measure.of_outcome(outcome)),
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
        cell(first_difference(workbench, entry)),
    ]
}

/// The first iteration at which this run differs from the selected one.
fn first_difference(workbench: &Workbench, entry: &RunEntry) -> Option<String> {
    let chosen =
        workbench.runs.selected().filter(|chosen| chosen.id != entry.id && chosen.shares_problem_with(entry))?;
    chosen.outcome().and(entry.outcome())?;
    Some(match first_deviation(chosen.trace(), entry.trace()) {
        Deviation::Never => "never".into(),
        Deviation::At(k) => format!("k {k}"),
        Deviation::Between(_, k) => format!("k ≤ {k}"),
    })
}

/// Drops the further columns, then the words of the status, and then main columns, until the names have room.
fn fit_table(mut columns: [table::Column; 8], rows: &mut [[Span; 8]], width: usize, longest_name: usize) -> Table {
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

/// The rank, the colour, the letter and the name.
fn legend(workbench: &Workbench, entry: &RunEntry, theme: &Theme) -> Line<'static> {
    let is_selected = workbench.runs.selected().is_some_and(|selected| selected.id == entry.id);
    let name = if workbench.view.is_wide() { &entry.name } else { workbench.runs.short_name(entry) };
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
    let least_rows = 1 + runs.entries.len().min(2);
    let (area, foot) =
        split_bottom(area, wrapped(&notes, area.width).len().min(usize::from(area.height).saturating_sub(least_rows)));
    painter.paragraph(foot, &notes);

    let window = runs.cursor.window(runs.cursor.at, runs.entries.len(), area.height.saturating_sub(1));
    let mut title = Line::from("Runs");
    if window.len() < runs.entries.len() {
        title
            .push_span(Span::styled(format!(" {}/{}", runs.cursor.at + 1, runs.entries.len()), theme.muted.not_bold()));
    }
    let inside = painter.heading(area, title, "", focused);
    let entries = &runs.entries[window.clone()];
    let legends: Vec<_> = entries.iter().map(|entry| legend(workbench, entry, &theme)).collect();
    let columns = columns(workbench);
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
    for (((at, legend), cells), row) in window.zip(legends).zip(&rows).zip(inside.rows()) {
        let before_name = legend.spans.iter().take(3).map(Span::width).sum();
        painter.line(Rect { width: name_width as u16, ..row }, legend);
        painter.right(row, table.line(cells));
        if focused && at == runs.cursor.at {
            painter.highlight(right_of(row, before_name));
        }
        painter.hit(row, Target::Item(Pane::Runs, at));
    }
}
