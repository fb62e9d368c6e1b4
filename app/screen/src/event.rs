//! Everything that can happen to the screen, on one channel.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use crossterm::event::KeyCode;
use optlab_base::Result;
use optlab_host::SearchReport;
use optlab_lab::lemma::LemmaReport;
use optlab_lab::reload::ReloadEvent;
use optlab_lab::workers::Picture;
use optlab_notebook::History;
use optlab_report::Figure;
use optlab_sessions::{Mark, Run};

use crate::kept::{LeftRun, Reopened};

pub enum Event {
    Input(crossterm::event::Event),
    /// A signal, or the terminal has closed.
    Quit,
    /// The run with this id, and what was warned of or printed during it. `None` if it was stopped before it began.
    Solved(usize, Result<Option<(Arc<Run>, Vec<String>)>>),
    /// Where the run with this id is kept.
    Kept(usize, Result<PathBuf>),
    Searched(Result<Option<SearchReport>>),
    /// f on the grid that was asked for.
    Surveyed(Result<Vec<f64>>),
    /// The pictures that were asked for.
    Pictured(Result<Vec<Picture>>),
    /// Those of the point that the run with this id has just returned.
    Returned(usize, Vec<Picture>),
    Tested(Result<Box<LemmaReport>>),
    /// The history so far, and whether that is all of it.
    Listed(History, bool),
    /// The curves of the runs at these places of their sessions.
    Previewed(Vec<(PathBuf, usize)>, Result<Figure>),
    /// What to call them, and the sessions.
    Opened(String, Result<Vec<Reopened>>),
    /// Those of last time that could be read, and how many runs could not.
    Restored(Vec<(LeftRun, Run, Mark)>, usize),
    Saved(PathBuf, Result<()>),
    Changed(ReloadEvent),
}

/// How a letter with Ctrl stands in a table of keys.
pub const fn with_control(letter: char) -> KeyCode {
    if letter.is_ascii_alphabetic() { KeyCode::Char((letter as u8 & 0x1f) as char) } else { KeyCode::Null }
}

/// With Ctrl, it hands the terminal to the user's editor.
pub const EDITOR_LETTER: char = 'o';

#[derive(Clone)]
pub struct Sender(mpsc::Sender<Event>);

impl Sender {
    pub fn send(&self, event: Event) {
        // Once the screen has closed, nobody needs the news.
        let _ = self.0.send(event);
    }
}

pub fn channel() -> (Sender, mpsc::Receiver<Event>) {
    let (sender, receiver) = mpsc::channel();
    (Sender(sender), receiver)
}
