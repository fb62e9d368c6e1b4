//! Asking for a file, with completion.

use std::path::{Path, PathBuf};

use crossterm::event::KeyCode::Tab;
use optlab_base::{Error, Result};

use crate::areas::Areas;
use crate::line_editor::LineEditor;
use crate::painter::Painter;
use crate::prompt::{Choice, NO_CHOICE, Prompt};
use crate::screen::{ACCEPT, AfterAccept, Binding, CANCEL, CHOOSE, Dialog, Screen, key};
use crate::text::{matches, typed_path};
use crate::workbench::Workbench;

/// A folder with more entries is listed only so far.
const MAX_LISTED: usize = 5000;

pub const COMPLETE: Binding =
    key(&[Tab], "Tab", |screen, _| complete(screen)).footer("complete").help("complete a path, or a name in a formula");

pub struct ProblemPicker {
    prompt: Prompt,
}

pub fn problem_file() -> ProblemPicker {
    ProblemPicker { prompt: Prompt::default() }
}

impl Dialog for ProblemPicker {
    fn keys(&self) -> Vec<Binding> {
        path_keys(&self.prompt)
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, _: &Workbench) {
        self.prompt.draw(
            painter,
            areas.body,
            "Open a problem file",
            "A .toml or .SIF file. It is read again whenever you save it.",
        );
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn on_edit(&mut self, _: &mut Workbench) {
        self.prompt.choices = completions(&self.prompt.input.text);
        self.prompt.cursor.at = NO_CHOICE;
    }

    fn select_choice(&mut self, at: usize) {
        self.prompt.fill_in(at);
    }

    fn accept(&mut self, workbench: &mut Workbench) -> Result<AfterAccept> {
        workbench.open_problem(&existing(self.prompt.text())?).map(|()| AfterAccept::Close)
    }
}

/// The keys of a prompt for a path.
pub fn path_keys(prompt: &Prompt) -> Vec<Binding> {
    if prompt.choices.is_empty() { vec![ACCEPT, COMPLETE, CANCEL] } else { vec![ACCEPT, COMPLETE, CHOOSE, CANCEL] }
}

/// The entries of the typed folder that start with the typed name or, if none does, that contain it.
pub fn completions(typed: &str) -> Vec<Choice> {
    let (folder, start) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let listed =
        std::fs::read_dir(Path::new(".").join(typed_path(folder))).into_iter().flatten().flatten().take(MAX_LISTED);
    let named = listed.filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry)));
    let named: Vec<_> = named.filter(|(name, _)| !name.starts_with('.') || start.starts_with('.')).collect();
    let any_starts = named.iter().any(|(name, _)| name.starts_with(start));
    let fitting =
        named.into_iter().filter(|(name, _)| if any_starts { name.starts_with(start) } else { matches(start, name) });
    let mut names: Vec<_> = fitting.map(|(name, entry)| name + if entry.path().is_dir() { "/" } else { "" }).collect();
    names.sort();
    names.into_iter().map(|name| Choice { value: format!("{folder}{name}"), name, help: String::new() }).collect()
}

/// Extends the path by the common prefix of its completions.
fn complete(screen: &mut Screen) {
    let Some(prompt) = screen.dialog.as_mut().and_then(|dialog| dialog.prompt()) else { return };
    let paths = completions(&prompt.input.text);
    let Some((first, last)) = paths.first().zip(paths.last()) else { return };
    let common: String =
        first.value.chars().zip(last.value.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a).collect();
    if paths.len() == 1 || common.starts_with(&prompt.input.text) {
        screen.edit(|input| *input = LineEditor::with_text(&common));
    }
}

pub fn existing(text: &str) -> Result<PathBuf> {
    let path = typed_path(text);
    if text.is_empty() {
        return Err(Error::new("type a path"));
    }
    path.metadata().map_err(|error| Error::io("open", &path, &error)).map(|_| path)
}
