//! The history's state and keys.

use std::path::PathBuf;

use crossterm::event::KeyCode::{Char, Delete, Tab};
use optlab_base::{Error, Result};
use optlab_lab::catalog::is_path;
use optlab_lab::workers::Control;
use optlab_notebook::{ChartSpec, Convergence, Filter, History, Series, Trashed};
use optlab_report::{Figure, counted};
use optlab_sessions::{Column, Mark, WorkMeasure};
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span};

use super::drawing;
use super::rows::{Row, rows};
use crate::dialogs::path::{COMPLETE, completions, existing};
use crate::dialogs::question::ABOUT_NOTES;
use crate::event::{Event, with_control};
use crate::kept::read_runs;
use crate::line_editor::LineEditor;
use crate::painter::{Painter, below, beside, paragraphs, split_bottom};
use crate::panes::messages;
use crate::places::{Places, Target};
use crate::prompt::Prompt;
use crate::screen::{ACCEPT, Binding, CANCEL, CHOOSE, Dialog, Next, key};
use crate::state::{Undo, Workbench};
use crate::text::{shown_path, typed_path};

const TITLE: &str = "History";
const SORTS: [Option<&str>; 5] = [None, Some("iterations"), Some("evals"), Some("seconds"), Some("f")];
/// The most curves of a preview.
const PREVIEWED: usize = 6;

pub const IN_THE_HISTORY: [Binding; 7] = [
    Binding { label: "open", help: "open the run, all the runs of an action, or the study", ..ACCEPT },
    key(&[Char('*')], ["*", "star", "star it, so that it is never trimmed"], |screen, _| {
        screen.in_dialog(Browser::star)
    }),
    key(&[Char('#')], ["#", "note", "write a note on it"], |screen, _| screen.in_dialog(Browser::begin_note)),
    key(&[Delete], ["Del", "delete", "delete it; u straight after puts it back"], |screen, _| {
        screen.in_dialog(Browser::delete)
    }),
    key(
        &[with_control('r')],
        ["^R", "sort", "Ctrl-R sorts by time, iterations, evaluations, seconds or f"],
        |screen, _| screen.in_dialog(Browser::next_sort),
    ),
    Binding { label: "close", help: "", ..CANCEL },
    key(&[Tab], ["Tab", "open and stay", "open it, and stay to open more"], |screen, _| {
        screen.in_dialog(Browser::open_and_stay)
    }),
];
const UNDO: Binding = key(&[Char('u')], ["u", "undo", ""], |screen, _| screen.in_dialog(Browser::undo));
const DROP_NOTE: Binding =
    Binding { act: |screen, _| screen.in_dialog(|browser: &mut Browser, _| browser.note = None), ..CANCEL };

#[derive(Default)]
pub struct Browser {
    prompt: Prompt,
    history: History,
    /// While it is still being read.
    reading: Option<Control>,
    rows: Vec<Row>,
    /// Why the filter passes nothing, or cannot be read.
    doubt: Option<String>,
    /// Its place in [`SORTS`].
    sort: usize,
    /// The runs whose curves were asked for, how to give that up, and the answer.
    preview: (Vec<(PathBuf, usize)>, Control, Option<Result<Figure>>),
    /// While one is being written.
    note: Option<Prompt>,
    /// How many deletions `u` can take back here. Once something is typed, it is a letter again.
    deletions: usize,
}

impl Dialog for Browser {
    fn keys(&self) -> Vec<Binding> {
        match () {
            _ if self.note.is_some() => vec![ACCEPT, DROP_NOTE],
            _ if self.holds_path() => vec![ACCEPT, COMPLETE, CHOOSE, CANCEL],
            _ => (self.deletions > 0).then_some(UNDO).into_iter().chain(IN_THE_HISTORY).chain([CHOOSE]).collect(),
        }
    }

    fn draw(&self, painter: &mut Painter, places: Places, bench: &Workbench) {
        if self.holds_path() {
            return self.prompt.draw(painter, places.body, "Open a session", "");
        }
        self.draw_list(painter, places.body, bench);
        for note in self.note.iter() {
            note.draw(painter, places.body, "A note", ABOUT_NOTES);
        }
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(self.note.as_mut().unwrap_or(&mut self.prompt))
    }

    fn review(&mut self, bench: &mut Workbench) {
        if self.note.is_some() {
            return;
        }
        let text = &self.prompt.input.text;
        self.prompt.choices = if is_path(text) { completions(text) } else { Vec::new() };
        self.deletions = 0;
        self.arrange(bench);
    }

    fn renew(&mut self, bench: &mut Workbench) {
        self.read_again(bench);
    }

    fn step(&mut self, bench: &mut Workbench, by: isize) {
        if self.holds_path() {
            return self.pick(self.prompt.place_after(by));
        }
        if self.note.is_none() {
            self.prompt.cursor.step(by, self.rows.len());
            self.settle(bench, by < 0);
        }
    }

    fn pick(&mut self, at: usize) {
        match () {
            _ if self.holds_path() => self.prompt.fill_in(at),
            _ if self.note.is_none() => self.prompt.cursor.at = at,
            _ => {}
        }
    }

    fn picked(&mut self, bench: &mut Workbench) {
        if !self.holds_path() {
            self.settle(bench, false);
        }
    }

    fn accept(&mut self, bench: &mut Workbench) -> Result<Next> {
        if let Some(note) = self.note.take() {
            self.mark(bench, |mark| mark.note = note.text().into());
            return Ok(Next::Stay);
        }
        if !self.holds_path() && self.selected().is_some() {
            self.open_selected(bench);
            return Ok(Next::Close);
        }
        let path = match self.prompt.chosen() {
            Some(completed) if !typed_path(self.prompt.text()).is_file() => typed_path(completed),
            _ => existing(self.prompt.text())?,
        };
        if optlab_sweeps::Ledger::is_in(&path) {
            bench.open_study(path.clone(), shown_path(&path));
        } else if path.is_dir() {
            self.prompt = Prompt { input: LineEditor::holding(&path.join("").to_string_lossy()), ..Prompt::default() };
            self.review(bench);
            return Ok(Next::Stay);
        } else {
            bench.open(path);
        }
        Ok(Next::Close)
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.reading.iter().chain([&self.preview.1]).for_each(Control::stop);
    }
}

impl Browser {
    /// What is in the index, and the newest of the rest, is there at once. The others follow.
    pub fn read_again(&mut self, bench: &mut Workbench) {
        if self.reading.is_some() || self.note.is_some() {
            return;
        }
        let mut is_whole = true;
        let history = History::read(&bench.keeping.store, |_| {
            is_whole = false;
            false
        });
        if !is_whole {
            let store = bench.keeping.store.clone();
            let reading = self.reading.insert(Control::default()).clone();
            bench.lanes.files.push(move |_, events| {
                let so_far = |history| {
                    events.send(Event::Listed(history, false));
                    !reading.is_stopped()
                };
                let history = History::read(&store, so_far);
                events.send(Event::Listed(history, true));
            });
        }
        self.history = history;
        self.arrange(bench);
    }

    pub fn listed(&mut self, bench: &mut Workbench, history: History, is_whole: bool) {
        if self.reading.is_some() && self.note.is_none() && (is_whole || history.runs.len() > self.history.runs.len()) {
            self.history = history;
            self.arrange(bench);
        }
        self.reading.take_if(|_| is_whole);
    }

    pub fn previewed(&mut self, runs: &[(PathBuf, usize)], figure: Result<Figure>) {
        if runs == self.preview.0 {
            self.preview.2 = Some(figure);
        }
    }

    fn arrange(&mut self, bench: &mut Workbench) {
        let filter = Filter::parse(&self.prompt.input.text);
        match &filter {
            Ok(filter) => self.rows = rows(&self.history, filter, SORTS[self.sort]),
            Err(_) => self.rows.clear(),
        }
        self.doubt =
            filter.map_or_else(|error| Some(error.one_line()), |filter| filter.unknown_key_hint(&self.history.runs));
        if !self.holds_path() {
            self.prompt.cursor.step(0, self.rows.len());
            self.settle(bench, false);
        }
    }

    /// Moves the selection off a day's heading, and asks for its curves.
    fn settle(&mut self, bench: &mut Workbench, upwards: bool) {
        let at = self.prompt.cursor.at;
        if let Some(Row::Day(_)) = self.rows.get(at) {
            self.prompt.cursor.at = if upwards && at > 0 { at - 1 } else { at + 1 };
        }
        let mut wanted = self.selected().map(|row| row.places(&self.history)).unwrap_or_default();
        wanted.truncate(PREVIEWED);
        if wanted == self.preview.0 {
            return;
        }
        let control = Control::default();
        std::mem::replace(&mut self.preview, (wanted.clone(), control.clone(), None)).1.stop();
        bench.lanes.reading.push(move |_, events| {
            let sessions = read_runs(&wanted).take_while(|_| !control.is_stopped()).collect::<Result<Vec<_>>>();
            let figure = sessions.and_then(|sessions| {
                let runs = sessions.iter().flatten().map(|read| (&read.run, String::new())).collect();
                let chart = ChartSpec { series: Series::of(Column::Gnorm), scale: None, is_above_best: false };
                Convergence { runs, work_measure: WorkMeasure::Iterations, window: None }.figure(&[chart])
            });
            if !control.is_stopped() && !wanted.is_empty() {
                events.send(Event::Previewed(wanted, figure));
            }
        });
    }

    /// Whether the text is a path, and not a filter.
    fn holds_path(&self) -> bool {
        let text = &self.prompt.input.text;
        text.starts_with(['/', '.', '~']) || (is_path(text) && !self.prompt.choices.is_empty())
    }

    fn selected(&self) -> Option<&Row> {
        self.rows.get(self.prompt.cursor.at)
    }

    fn open_selected(&self, bench: &mut Workbench) {
        let history = &self.history;
        match self.selected() {
            Some(&Row::Study(at)) => {
                bench.open_study(history.studies[at].folder.clone(), history.studies[at].title.clone())
            }
            Some(&Row::Unreadable(at)) => bench.messages.report(Err(history.unreadable[at].1.clone())),
            Some(row @ (Row::Group(_) | Row::Run { .. })) => {
                let first = &history.runs[row.runs()[0]];
                let name = if first.is_automatic { "the history" } else { &first.session };
                bench.open_runs(name.into(), row.places(history));
            }
            Some(Row::Day(_)) | None => {}
        }
    }

    fn open_and_stay(&mut self, bench: &mut Workbench) {
        self.open_selected(bench);
        let group = self.selected().filter(|row| matches!(row, Row::Group(_))).map_or(0, |row| row.runs().len());
        self.step(bench, 1 + group as isize);
    }

    fn selected_runs(&self) -> Vec<usize> {
        self.selected().map(|row| row.runs().to_vec()).unwrap_or_default()
    }

    fn mark(&mut self, bench: &mut Workbench, change: impl Fn(&mut Mark)) {
        for at in self.selected_runs() {
            let changed = self.history.runs[at].change_mark(&change);
            bench.follow_mark(&self.history.runs[at]);
            bench.messages.report(changed);
        }
    }

    fn star(&mut self, bench: &mut Workbench) {
        let is_starred = self.selected_runs().into_iter().all(|at| self.history.runs[at].mark.starred);
        self.mark(bench, |mark| mark.starred = !is_starred);
    }

    fn begin_note(&mut self, _: &mut Workbench) {
        self.note = self.selected_runs().first().map(|&at| Prompt::offering(&self.history.runs[at].mark.note));
    }

    fn next_sort(&mut self, bench: &mut Workbench) {
        self.sort = (self.sort + 1) % SORTS.len();
        self.prompt.cursor.at = 0;
        self.arrange(bench);
    }

    fn doomed(&self) -> Result<Vec<PathBuf>> {
        let runs: Vec<_> = self.selected_runs().into_iter().map(|at| &self.history.runs[at]).collect();
        if runs.iter().any(|run| run.mark.starred) {
            return Err(Error::new("what has a star is not deleted; * takes it off"));
        }
        if let Some(run) = runs.iter().find(|run| run.run_count > 1 && run.run_count > runs.len()) {
            return Err(Error::new(format!(
                "{} holds {} runs, and is deleted whole, from its heading",
                run.session, run.run_count
            )));
        }
        Ok(match self.selected() {
            Some(&Row::Study(at)) => vec![self.history.studies[at].folder.clone()],
            Some(&Row::Unreadable(at)) => vec![self.history.unreadable[at].0.path.clone()],
            _ => runs.iter().filter(|run| run.index == 0).map(|run| run.file.clone()).collect(),
        })
    }

    fn delete(&mut self, bench: &mut Workbench) {
        let files = match self.doomed() {
            Ok(files) => files,
            Err(error) => return bench.messages.warn(error.what),
        };
        // A study on the screen must let go of its folder.
        bench.study.take_if(|study| study.folder.as_ref().is_some_and(|folder| files.contains(folder)));
        let mut trashed = Vec::new();
        let result = files.iter().try_for_each(|file| Trashed::put(file).map(|put| trashed.push(put)));
        if let Some(row) = self.selected().filter(|_| !trashed.is_empty()) {
            bench.messages.say(format!("deleted {}; u puts it back", row.title(&self.history)));
            bench.undoing.push(Undo::Files(trashed));
            self.deletions += 1;
        }
        bench.messages.report(result);
        self.history.runs.retain(|run| run.file.exists() || !files.contains(&run.file));
        self.history.studies.retain(|study| study.folder.exists());
        self.history.unreadable.retain(|(file, _)| file.path.exists());
        self.arrange(bench);
    }

    fn undo(&mut self, bench: &mut Workbench) {
        bench.undo();
        self.deletions -= 1;
        self.read_again(bench);
    }

    fn draw_list(&self, painter: &mut Painter, body: Rect, bench: &Workbench) {
        let theme = painter.theme;
        let area = body.centered_horizontally(Constraint::Max(170));
        painter.hit(area, Target::Dialog);
        let inside = painter.frame(area, TITLE, theme.accent);
        let count = self.rows.iter().filter(|row| matches!(row, Row::Run { .. })).count();
        let order = SORTS[self.sort].map_or(String::new(), |key| format!(", by {key}"));
        let more = if self.reading.is_some() { " so far" } else { "" };
        painter.right(
            Rect { y: area.y, ..inside },
            Span::styled(format!(" {}{more}{order} ", counted(count, "run")), theme.muted),
        );
        self.prompt.draw_input(painter, inside, None);
        if self.prompt.input.text.is_empty() {
            let hint = "words, psi=1, iterations<50, converged, yesterday, starred; or a path";
            painter.line(beside(inside, 4), Span::styled(hint, theme.muted));
        }
        let inside = messages::draw(painter, below(inside, 1), bench);
        let Some(selected) = self.selected() else {
            let none = format!(
                "No such run is in {}.\nEvery run is kept there, and s saves some by name.",
                shown_path(bench.keeping.store.folder())
            );
            let lines: Vec<Line> = match &self.prompt.error {
                Some(error) => theme.error(error),
                None => paragraphs(self.doubt.as_ref().unwrap_or(&none), theme.muted),
            };
            return painter.paragraph(below(inside, 1), &lines);
        };
        let (list, preview) =
            split_bottom(inside, if inside.height < 14 { 0 } else { (usize::from(inside.height) / 3).min(14) });
        drawing::list(painter, list, &self.history, &self.rows, &self.prompt, SORTS[self.sort]);
        let is_its = selected.places(&self.history).starts_with(&self.preview.0);
        drawing::preview(painter, preview, &self.history, selected, self.preview.2.as_ref().filter(|_| is_its));
    }
}
