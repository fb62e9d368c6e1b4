//! The table of runs, which is also the legend, and what there is to say about the selected one.

use optlab_notebook::time;
use optlab_report::{duration, significant};
use optlab_sessions::{Column, Deviation, WorkMeasure, first_deviation};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::{about, status};
use crate::painter::{Painter, beside, paragraphs, split_bottom};
use crate::places::Target;
use crate::state::{Pane, ShownRun, Workbench};
use crate::text::{grouped, wrapped};
use crate::theme::Theme;

/// The room that the names get before any column but the first four.
const NAME_WIDTH: usize = 30;
const LEAST_NAME_WIDTH: usize = 14;
const GAP: usize = 2;

struct TableColumn {
    title: &'static str,
    /// One for each run on show in the table.
    cells: Vec<Span<'static>>,
    /// Whether it gives way to longer names.
    is_extra: bool,
}

impl TableColumn {
    fn width(&self) -> usize {
        self.cells.iter().map(Span::width).fold(self.title.width(), usize::max)
    }
}

/// How many rows of `area` the table takes.
pub fn height(area: Rect, bench: &Workbench, theme: &Theme) -> usize {
    let room = usize::from(area.height);
    let wants_room = bench.focus == Pane::Runs || (room > 30 && bench.sides().len() < 2);
    let rows = bench.runs.entries.len().min(if wants_room { room * 2 / 5 } else { room / 5 }).max(1);
    (1 + rows + wrapped(&notes(bench, theme), area.width).len()).min(room * 3 / 5)
}

/// Where the selected run and its neighbour diverge, if they are runs of one problem.
fn divergence(bench: &Workbench, entry: &ShownRun) -> Option<String> {
    let [first, second] = bench.runs.neighbour(entry)?;
    let pair = format!("{} and {}", first.letter(), second.letter());
    Some(match first_deviation(first.trace(), second.trace()) {
        Deviation::Never => format!("{pair} agree in every bit of the iterations that both have"),
        place => format!("{pair} diverge {place}"),
    })
}

fn notes(bench: &Workbench, theme: &Theme) -> Vec<Line<'static>> {
    let Some(entry) = bench.runs.selected() else { return Vec::new() };
    let Some(outcome) = entry.outcome() else { return Vec::new() };
    let mut lines = about::message(outcome, theme);
    lines.extend(about::promises(outcome, theme, false));
    lines.extend(paragraphs(&entry.mark.note, theme.formula));
    lines.extend(entry.remarks.iter().flat_map(|remark| paragraphs(remark, theme.warning).into_iter().take(2)));
    let mut last = Line::from_iter(divergence(bench, entry).map(|note| Span::styled(note + "  ", theme.muted)));
    let has_versions = !entry.lineage().versions.is_empty()
        && bench.runs.entries.iter().any(|other| {
            entry
                .lineage()
                .versions
                .iter()
                .any(|own| other.lineage().version_of(&own.name).is_some_and(|theirs| theirs != own))
        });
    last.extend(has_versions.then(|| theme.key("V", "the edit")).into_iter().flatten());
    if last.width() > 0 {
        lines.push(last);
    }
    lines
}

fn columns(bench: &Workbench, entries: &[ShownRun], theme: &Theme) -> Vec<TableColumn> {
    let column = |title, is_extra, cell: &dyn Fn(&ShownRun) -> Option<String>| {
        let style = |entry: &ShownRun| if entry.hidden { theme.muted } else { Style::new() };
        TableColumn {
            title,
            is_extra,
            cells: entries.iter().map(|entry| Span::styled(cell(entry).unwrap_or_default(), style(entry))).collect(),
        }
    };
    let spent =
        |entry: &ShownRun, cost: WorkMeasure| match entry.outcome().filter(|_| bench.drawn_to(entry) >= entry.last_k())
        {
            Some(outcome) => Some(cost.of_outcome(outcome)),
            None => entry.row_at(bench.drawn_to(entry)).map(|row| cost.of(row)),
        };
    let value =
        |entry: &ShownRun, column| entry.row_at(bench.reading_of(entry)).map(|row| significant(row.get(column), 4));
    let parts = |entry: &ShownRun| {
        let chosen =
            bench.runs.selected().filter(|chosen| chosen.id != entry.id && chosen.shares_problem_with(entry))?;
        chosen.outcome().and(entry.outcome())?;
        Some(match first_deviation(chosen.trace(), entry.trace()) {
            Deviation::Never => "never".into(),
            Deviation::At(k) => format!("k {k}"),
            Deviation::Between(_, k) => format!("k ≤ {k}"),
        })
    };
    let at_cursor = bench.still_reading().is_some();
    let mut columns = vec![
        TableColumn {
            title: "status",
            is_extra: false,
            cells: entries.iter().map(|entry| status::state(entry, bench, theme)).collect(),
        },
        column("iter", false, &|entry| spent(entry, WorkMeasure::Iterations).map(|count| grouped(count as u64))),
        column("evals", false, &|entry| spent(entry, WorkMeasure::Evaluations).map(|count| grouped(count as u64))),
        column("time", false, &|entry| spent(entry, WorkMeasure::Seconds).map(duration)),
        column(if at_cursor { "‖g‖ at k" } else { "‖g‖" }, true, &|entry| value(entry, Column::Gnorm)),
        column(if at_cursor { "f at k" } else { "f" }, true, &|entry| value(entry, Column::F)),
        column("restarts", true, &|entry| entry.outcome().map(|outcome| grouped(outcome.restarts))),
    ];
    if bench.runs.entries.len() > 1 {
        columns.push(column("diverges at", true, &parts));
    }
    columns
}

/// Drops columns, and then the words of the status, until the names have room.
fn fit(columns: &mut Vec<TableColumn>, width: usize, longest_name: usize) {
    let spare = |columns: &[TableColumn]| width.saturating_sub(columns.iter().map(|column| column.width() + GAP).sum());
    while columns.last().is_some_and(|column| column.is_extra)
        && spare(columns) < longest_name.clamp(NAME_WIDTH, 2 * NAME_WIDTH)
    {
        columns.pop();
    }
    if spare(columns) < longest_name.min(NAME_WIDTH) {
        columns[0].title = "";
        for cell in columns[0].cells.iter_mut() {
            cell.content = cell.content.chars().take(1).collect::<String>().into();
        }
    }
    while columns.len() > 2 && spare(columns) < longest_name.min(LEAST_NAME_WIDTH) {
        columns.pop();
    }
}

/// The rank, the colour, the letter and the name.
fn legend(bench: &Workbench, entry: &ShownRun, theme: &Theme) -> Line<'static> {
    let is_selected = bench.runs.selected().is_some_and(|selected| selected.id == entry.id);
    let name = if bench.is_wide() { &entry.name } else { bench.runs.short_name(entry) };
    // A version is followed by its time, and then by what it changed.
    let version = entry.lineage().versions.iter().find(|version| name.starts_with(&version.to_string()));
    let (name, rest) = name.split_at(version.map_or(name.len(), |version| version.to_string().len()));
    let time = version.map_or(String::new(), |version| format!(" {}", time::moment(version.edited)));
    let rank = bench
        .runs
        .ranking
        .map(|_| format!("{:>2} ", bench.runs.rank(entry).map_or(String::new(), |rank| rank.to_string())));
    let (sample, style) = match (entry.hidden, is_selected) {
        (true, _) => ("  ", theme.muted.crossed_out()),
        (false, true) => ("━━", theme.strong),
        (false, false) => ("──", Style::new()),
    };
    Line::from(vec![
        Span::styled(if is_selected { "▸" } else { " " }, theme.strong),
        Span::styled(rank.unwrap_or_default(), theme.muted),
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

pub fn draw(painter: &mut Painter, area: Rect, bench: &Workbench) {
    let theme = painter.theme;
    let runs = &bench.runs;
    let focused = bench.focus == Pane::Runs;
    painter.hit(area, Target::Pane(Pane::Runs));
    let notes = notes(bench, &theme);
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
    let legends: Vec<_> = entries.iter().map(|entry| legend(bench, entry, &theme)).collect();
    let mut columns = columns(bench, entries, &theme);
    fit(&mut columns, area.width.into(), legends.iter().map(Line::width).max().unwrap_or(0));

    let mut left = area.width;
    for (at, column) in columns.iter().enumerate().rev() {
        let width = column.width();
        let cell = |row: Rect| Rect {
            width: (width as u16).min(left),
            ..beside(row, usize::from(left).saturating_sub(width))
        };
        let is_ranked = runs.ranking.is_some_and(|cost| cost as usize + 1 == at);
        let title = Span::styled(column.title, if is_ranked { theme.accent.underlined() } else { theme.muted });
        let put = |painter: &mut Painter, row, text: Span| {
            if at == 0 { painter.line(cell(row), text) } else { painter.right(cell(row), text) }
        };
        painter.line(
            Rect { x: cell(area).x.saturating_sub(GAP as u16), width: (width + GAP) as u16, ..area },
            " ".repeat(width + GAP),
        );
        put(painter, area, title);
        for (text, row) in column.cells.iter().zip(inside.rows()) {
            put(painter, row, text.clone());
        }
        left = left.saturating_sub((width + GAP) as u16);
    }
    for ((at, legend), row) in window.zip(legends).zip(inside.rows()) {
        let before_name = legend.spans.iter().take(3).map(Span::width).sum();
        painter.line(Rect { width: left, ..row }, legend);
        if focused && at == runs.cursor.at {
            painter.highlight(beside(row, before_name));
        }
        painter.hit(row, Target::Item(Pane::Runs, at));
    }
}
