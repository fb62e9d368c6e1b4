//! The pages about what is selected: all its details, its command, its edit, and why it loses.

use optlab_lab::command::RerunCommand;
use optlab_lab::versions;
use optlab_notebook::time;
use ratatui::style::Style;
use ratatui::text::Line;

use super::page::Page;
use crate::painter::paragraphs;
use crate::panes::{about, search, study};
use crate::screen::Screen;
use crate::state::{Pane, Side, Workbench};
use crate::theme::Theme;

pub fn details(bench: &Workbench, theme: &Theme, _width: u16) -> (String, Vec<Line<'static>>) {
    let gap = || vec![Line::default()];
    if !bench.messages.faults.is_empty() {
        return (
            "Errors".into(),
            bench
                .messages
                .faults
                .iter()
                .rev()
                .map(|fault| theme.error(&fault.error))
                .collect::<Vec<_>>()
                .join(&Line::default()),
        );
    }
    if let Some(shown) = bench.shown_study() {
        return study::details(shown, theme);
    }
    let mut run = Vec::new();
    if let Some((_, Ok(Some(search)))) =
        bench.inquiries.search.answered.as_ref().filter(|_| bench.sides().contains(&Side::Search))
    {
        run.extend([search::in_full(search, theme), gap()].concat());
    }
    let selected = bench.runs.selected().filter(|_| !bench.shows_preview());
    run.extend(selected.iter().flat_map(|entry| about::run(entry, theme)));
    run.extend(
        bench.keeping.failure.iter().flat_map(|error| {
            [gap(), paragraphs("Runs are not being kept:", theme.warning), theme.error(error)].concat()
        }),
    );
    match (bench.focus, selected) {
        (Pane::Form, _) => {
            (about::field_title(bench.form.field()), [about::field(bench.form.field(), theme), gap(), run].concat())
        }
        (_, Some(entry)) => (format!("Run {}: {}", entry.letter(), entry.name), run),
        (focus, None) => {
            let mut cards = [about::solver(bench, theme), about::problem(bench, theme)];
            cards.rotate_left(usize::from(focus == Pane::Problems));
            (format!("{} on {}", bench.experiment.solver(), bench.experiment.problem.id), cards.join(&Line::default()))
        }
    }
}

/// Shows the command that repeats the run, and copies it.
pub fn command(screen: &mut Screen) {
    let (which, RerunCommand { line, notes }) = match screen.bench.command() {
        Ok(command) => command,
        Err(error) => return screen.bench.messages.report(Err(error)),
    };
    screen.for_clipboard = Some(line.clone());
    screen.open(Page::new(move |_, theme, _| {
        let mut lines = paragraphs(&line, theme.strong);
        lines.push(Line::default());
        lines.extend(notes.iter().flat_map(|note| paragraphs(note, theme.warning)));
        lines.extend(paragraphs("It is on the clipboard, if your terminal allows that (OSC 52).", theme.muted));
        (format!("The command for {which}"), lines)
    }));
}

/// Shows how the source changed between the selected run and the nearest one of another version.
pub fn difference(screen: &mut Screen) {
    let Some(runs) = screen.bench.runs_to_diff() else {
        return screen
            .bench
            .messages
            .warn("V compares two versions of your own method; no run here is of another version");
    };
    let [old, new] = runs.map(|run| run.versions());
    let name = |own: &[optlab_sessions::Version], others: &[optlab_sessions::Version]| {
        let edited = own.iter().filter(|version| !others.contains(version));
        edited.map(|version| format!("{version}, {}", time::moment(version.edited))).collect::<Vec<_>>().join("; ")
    };
    let title =
        format!("From {} ({}) to {} ({})", runs[0].letter(), name(&old, &new), runs[1].letter(), name(&new, &old));
    let diff = versions::source_diff(&old, &new).replace('\t', "    ");
    screen.open(Page::new(move |_, theme, _| {
        let style = |line: &str| match line.as_bytes() {
            [b'-', b'-', b'-', ..] | [b'+', b'+', b'+', ..] => theme.strong,
            [b'+', ..] => theme.good,
            [b'-', ..] => theme.bad,
            [b'@' | b'\\', ..] => theme.muted,
            _ => Style::new(),
        };
        (title.clone(), diff.lines().map(|line| Line::styled(line.to_owned(), style(line))).collect())
    }));
}

pub fn why(screen: &mut Screen) {
    screen.bench.in_study(|study| study.follows = false);
    screen.bench.ask_why();
    screen.open(Page::new(|bench, theme, _| {
        bench.study.as_ref().map(|shown| study::why(shown, theme)).unwrap_or_default()
    }));
}
