//! The workbench with the one dialog that can be open over it, and what a dialog and a key are.

use std::any::Any;

use crossterm::event::KeyCode;
use crossterm::event::KeyCode::{Down, End, Enter, Esc, Home, PageDown, PageUp, Up};
use optlab_base::Result;

use crate::line_editor::LineEditor;
use crate::painter::Painter;
use crate::places::{Hits, Places};
use crate::prompt::{NO_CHOICE, Prompt};
use crate::state::Workbench;

/// How far PgUp and PgDn move.
const PAGE: isize = 10;

pub struct Screen {
    pub bench: Workbench,
    pub dialog: Option<Box<dyn Dialog>>,
    /// Of the last frame.
    pub hits: Hits,
    pub quitting: bool,
    pub suspending: bool,
    /// A text that is to be opened in the user's editor.
    pub for_editor: Option<String>,
    pub for_clipboard: Option<String>,
}

/// While it is open it has all the keys.
pub trait Dialog: Any {
    /// Those that apply now, in the order of the footer.
    fn keys(&self) -> Vec<Binding>;

    fn draw(&self, painter: &mut Painter, places: Places, bench: &Workbench);

    /// Where any other key is typed.
    fn prompt(&mut self) -> Option<&mut Prompt> {
        None
    }

    /// Follows a change of the text.
    fn review(&mut self, _: &mut Workbench) {}

    /// Follows the workbench: on opening, and when a plugin or a problem file is loaded again.
    fn renew(&mut self, bench: &mut Workbench) {
        self.review(bench);
    }

    /// Whether what it is about has gone, so that it must close.
    fn is_obsolete(&self, _: &Workbench) -> bool {
        false
    }

    /// Moves the selection.
    fn step(&mut self, _: &mut Workbench, by: isize) {
        if let Some(at) = self.prompt().map(|prompt| prompt.place_after(by)) {
            self.pick(at);
        }
    }

    /// Selects a choice.
    fn pick(&mut self, at: usize) {
        self.prompt().map(|prompt| prompt.select(at));
    }

    /// Follows a choice that was picked with the mouse.
    fn picked(&mut self, _: &mut Workbench) {}

    /// An error keeps it open, and goes to its prompt.
    fn accept(&mut self, _: &mut Workbench) -> Result<Next> {
        Ok(Next::Close)
    }

    fn cancel(self: Box<Self>, _: &mut Workbench) {}
}

/// What becomes of a dialog that was accepted.
pub enum Next {
    Close,
    Stay,
    Open(Box<dyn Dialog>),
    /// It closes, and then this is done.
    Do(Box<dyn FnOnce(&mut Screen)>),
}

/// Keys, what the footer and the help say of them, and what they do.
#[derive(Clone, Copy)]
pub struct Binding {
    pub codes: &'static [KeyCode],
    /// How the keys are written.
    pub shown: &'static str,
    /// For the footer, which leaves out a key that has none.
    pub label: &'static str,
    /// For the help, which leaves out a key that has none. If it starts with `name: `, it is a command of that name.
    pub help: &'static str,
    pub when: fn(&Workbench) -> bool,
    /// Gets the place in `codes` of the key that was pressed.
    pub act: fn(&mut Screen, usize),
}

pub const fn key(
    codes: &'static [KeyCode],
    [shown, label, help]: [&'static str; 3],
    act: fn(&mut Screen, usize),
) -> Binding {
    Binding { codes, shown, label, help, when: |_| true, act }
}

impl Binding {
    /// Its name as a command, and the rest of its help.
    pub fn named(&self) -> Option<(&'static str, &'static str)> {
        self.help.split_once(": ")
    }

    pub const fn when(self, when: fn(&Workbench) -> bool) -> Self {
        Self { when, ..self }
    }
}

/// The keys of [`move_selection`].
pub const MOVES: &[KeyCode] = &[Up, Down, PageUp, PageDown, Home, End];
pub const ACCEPT: Binding = key(&[Enter], ["Enter", "accept", "accept"], |screen, _| screen.accept());
pub const CHOOSE: Binding =
    key(&[Up, Down, PageUp, PageDown], ["↑↓", "choose", "choose from the list"], move_selection);
pub const CANCEL: Binding = key(&[Esc], ["Esc", "cancel", "cancel"], |screen, _| screen.cancel());

pub fn move_selection(screen: &mut Screen, which: usize) {
    screen.move_by([-1, 1, -PAGE, PAGE, isize::MIN, isize::MAX][which]);
}

impl Screen {
    pub fn new(bench: Workbench) -> Self {
        let (dialog, hits, quitting, suspending, for_editor, for_clipboard) = Default::default();
        Self { bench, dialog, hits, quitting, suspending, for_editor, for_clipboard }
    }

    pub fn open(&mut self, dialog: impl Dialog) {
        self.dialog.insert(Box::new(dialog)).renew(&mut self.bench);
    }

    /// Acts on the open dialog, if it is a `D`.
    pub fn in_dialog<D: Dialog>(&mut self, act: impl FnOnce(&mut D, &mut Workbench)) {
        if let Some(dialog) = self.dialog.as_deref_mut().and_then(|dialog| (dialog as &mut dyn Any).downcast_mut()) {
            act(dialog, &mut self.bench);
        }
    }

    pub fn is_open<D: Dialog>(&self) -> bool {
        self.dialog.as_deref().is_some_and(|dialog| (dialog as &dyn Any).is::<D>())
    }

    /// Changes the text of the dialog, if there is one that takes text.
    pub fn edit(&mut self, change: impl FnOnce(&mut LineEditor)) {
        let Some(dialog) = &mut self.dialog else { return };
        let Some(prompt) = dialog.prompt() else { return };
        change(&mut prompt.input);
        prompt.cursor.at = 0;
        prompt.error = None;
        dialog.review(&mut self.bench);
    }

    /// Accepts what the user's editor returned, as if it had been typed.
    pub fn take_edited(&mut self, edited: Result<String>) {
        match edited {
            Ok(text) => {
                self.edit(|input| {
                    input.offered = true;
                    input.insert(text.trim());
                });
                self.accept();
            }
            Err(error) => {
                if let Some(prompt) = self.dialog.as_mut().and_then(|dialog| dialog.prompt()) {
                    prompt.error = Some(error);
                    prompt.cursor.at = NO_CHOICE;
                }
            }
        }
    }

    /// For after each event, which may have changed the experiment under the dialog.
    pub fn settle(&mut self, was_reloaded: bool) {
        self.dialog.take_if(|dialog| dialog.is_obsolete(&self.bench));
        if let Some(dialog) = self.dialog.as_mut().filter(|_| was_reloaded) {
            if let Some(prompt) = dialog.prompt() {
                prompt.error = None;
            }
            dialog.renew(&mut self.bench);
        }
    }

    /// Moves the selection of the dialog, or else of the workbench.
    pub fn move_by(&mut self, by: isize) {
        match &mut self.dialog {
            Some(dialog) => dialog.step(&mut self.bench, by),
            None => self.bench.move_by(by),
        }
    }

    pub fn accept(&mut self) {
        let Some(dialog) = &mut self.dialog else { return };
        match dialog.accept(&mut self.bench) {
            Ok(Next::Close) => self.dialog = None,
            Ok(Next::Stay) => {}
            Ok(Next::Do(act)) => {
                self.dialog = None;
                act(self);
            }
            Ok(Next::Open(next)) => self.dialog.insert(next).renew(&mut self.bench),
            Err(error) => _ = dialog.prompt().map(|prompt| prompt.error = Some(error)),
        }
    }

    pub fn cancel(&mut self) {
        if let Some(dialog) = self.dialog.take() {
            dialog.cancel(&mut self.bench);
        }
    }
}
