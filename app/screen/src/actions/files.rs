//! Saving and opening sessions. The reading and writing is done off the screen's thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use optlab_base::{Error, Result, create_folder};
use optlab_lab::file_kind::FileKind;
use optlab_report::counted;
use optlab_sessions::{Arrangement, Run, Session};

use crate::event::Event;
use crate::kept::{Reopened, read_runs, read_session};
use crate::state::{Pane, ShownRun, Stage, Workbench, Zoom};
use crate::text::{shown_path, typed_path};

impl Workbench {
    /// The finished runs on show, in the order of their making: what a session would hold.
    pub fn savable(&self) -> Vec<(&ShownRun, &Arc<Run>)> {
        let mut shown: Vec<_> = self.runs.shown().filter_map(|entry| Some((entry, entry.run()?))).collect();
        shown.sort_by_key(|(entry, _)| entry.id);
        shown
    }

    /// A bare name is in the sessions folder, where the browser finds it.
    pub fn session_path(&self, name: &str) -> PathBuf {
        let mut path =
            if name.contains('/') { typed_path(name) } else { self.keeping.store.folder().join(name.trim()) };
        if FileKind::of(&path) != FileKind::Session {
            path.as_mut_os_string().push(".ron");
        }
        path
    }

    pub fn save(&mut self, path: PathBuf, replace: bool) {
        let savable = self.savable();
        let folder = self.keeping.store.folder().to_owned();
        let letters = savable.iter().map(|(entry, _)| entry.number as u16).collect();
        let arrangement = Arrangement { letters, ranking: self.runs.ranking };
        let runs: Vec<_> = savable.into_iter().map(|(entry, run)| (entry.label.clone(), run.clone())).collect();
        self.lanes.files.push(move |_, events| {
            let runs = runs.into_iter().map(|(label, run)| Run { label, ..Run::clone(&run) }).collect();
            let session = Session { arrangement, ..Session::new(runs) };
            let write = || {
                if path.parent() == Some(&folder) {
                    create_folder(&folder)?;
                }
                match optlab_lab::builds::save_session(&session, &path, replace)? {
                    true => Ok(()),
                    false => Err(Error::new(format!("{} has just been made by something else", path.display()))
                        .fix("save again")),
                }
            };
            events.send(Event::Saved(path.clone(), write()));
        });
    }

    pub fn saved(&mut self, path: &Path, result: Result<()>) {
        match result {
            Ok(()) => {
                self.messages.mend(Path::new(""));
                self.messages.say(format!("saved {}", shown_path(path)));
            }
            Err(error) => self.messages.fail(Path::new(""), error),
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.lanes.files.push(move |_, events| events.send(Event::Opened(name, read_session(&path))));
    }

    /// Opens the runs at these places of their sessions. Several that one action made come ranked, as they were.
    pub fn open_runs(&mut self, name: String, places: Vec<(PathBuf, usize)>) {
        let cost = self.view.cost;
        self.lanes.files.push(move |_, events| {
            let sessions = read_runs(&places).collect::<Result<Vec<_>>>();
            let joined = sessions.map(|sessions| {
                let ranking = (sessions.len() > 1).then_some(cost);
                sessions.into_iter().flatten().map(|run| Reopened { ranking: run.ranking.or(ranking), ..run }).collect()
            });
            events.send(Event::Opened(name, joined));
        });
    }

    /// Lays runs over those on the screen. On an empty screen, the form takes their settings too.
    pub fn add_runs(&mut self, name: &str, runs: Vec<Reopened>) {
        let count = runs.len();
        let was_empty = self.runs.is_empty();
        let ranking = runs.first().and_then(|run| run.ranking);
        let is_there = |entry: &ShownRun, new: &Reopened| {
            *entry.identity() == new.run.identity
                && entry.label == *new.mark.label.as_ref().unwrap_or(&new.run.label)
                && entry.outcome() == Some(&new.run.outcome)
        };
        let replaced = self.runs.remove(|entry| runs.iter().any(|new| is_there(entry, new)));
        for new in runs {
            let number = new.number.or(replaced.iter().find(|entry| is_there(entry, &new)).map(|entry| entry.number));
            let label = new.mark.label.clone().unwrap_or(new.run.label.clone());
            let entry = self.runs.add(Stage::Done(Arc::new(new.run)), number);
            entry.label = label;
            entry.is_from_file = true;
            entry.kept = Some((new.file, new.place));
            entry.mark = new.mark;
        }
        if let Some(cost) = ranking {
            self.runs.ranking = ranking;
            self.view.cost = cost;
        }
        self.runs.arrange();
        if ranking.is_some() {
            self.runs.select_leader();
        }
        let doubt = was_empty.then(|| self.copy_settings()).flatten();
        self.messages.mend(Path::new(""));
        self.show_whole();
        self.focus = Pane::Charts;
        self.view.zoom = Zoom::Auto;
        for study in self.study.iter_mut() {
            study.is_shown = false;
        }
        let opened = format!("opened {} from {name}", counted(count, "run"));
        match doubt {
            Some(doubt) => self.messages.warn(format!("{opened}; {doubt}")),
            None => self.messages.say(format!("{opened}; space replays")),
        }
    }
}
