//! Stars, notes and labels that are given to runs afterwards. They are stored beside the sessions, which are never
//! rewritten.
//!
//! A file of marks is named by its session's id, so that the session can be renamed. Release 2 gave it the name of the
//! session's file. Such a file is still read, and is replaced when one of its marks changes.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File, OpenOptions};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use optlab_base::{Error, Result, create_folder, is_hash, write_atomically};
use serde::{Deserialize, Serialize};

use crate::folders::AUTOMATIC_PREFIX;
use crate::{SessionHeader, SessionId};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mark {
    pub starred: bool,
    pub note: String,
    /// Replaces the run's own label.
    pub label: Option<String>,
}

/// The marks of one session file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Marks {
    /// The session's timestamp, because another session may since have been saved under the same name.
    saved: String,
    /// By the index of the run.
    runs: BTreeMap<usize, Mark>,
}

/// The exclusive right to change the marks of a sessions folder, until it is dropped.
pub(crate) struct MarksLock {
    _file: File,
}

impl MarksLock {
    /// Waits until no other thread or process has it.
    pub fn acquire(sessions: &Path) -> Result<Self> {
        let folder = Marks::folder(sessions);
        create_folder(&folder)?;
        let path = folder.join(".lock");
        let opened = OpenOptions::new().append(true).create(true).open(&path);
        let file = opened.map_err(|error| Error::io("write", &path, &error))?;
        // A file system without locks, as on some clusters, is no error.
        while file.lock().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {}
        Ok(Self { _file: file })
    }
}

impl Marks {
    pub fn folder(sessions: &Path) -> PathBuf {
        sessions.join("marks")
    }

    /// The marks of the session that is in the file `session`. Empty if it has none.
    pub fn read(session: &Path, id: &SessionId) -> Result<Self> {
        Ok(Self::find(session, id)?.map(|(_, marks)| marks).unwrap_or_default())
    }

    pub fn of(&self, run_index: usize) -> Mark {
        self.runs.get(&run_index).cloned().unwrap_or_default()
    }

    /// Whether the user has shown that a run matters.
    pub(crate) fn are_worth_keeping(&self) -> bool {
        self.runs.values().any(|mark| mark.starred || !mark.note.is_empty())
    }

    pub fn change(session: &Path, id: &SessionId, run_index: usize, change: impl FnOnce(&mut Mark)) -> Result<Mark> {
        let _lock = MarksLock::acquire(folder_of(session))?;
        let file = own_file(session, id);
        let (old_file, mut marks) = Self::find(session, id)?.unwrap_or((file.clone(), Self::default()));
        let mut mark = marks.of(run_index);
        change(&mut mark);
        marks.saved.clone_from(&id.saved);
        marks.runs.insert(run_index, mark.clone());
        marks.runs.retain(|_, mark| *mark != Mark::default());
        if !marks.runs.is_empty() {
            write_atomically(&file, ron::to_string(&marks).expect("marks are plain data") + "\n")?;
        }
        if (marks.runs.is_empty() || old_file != file) && old_file.exists() {
            fs::remove_file(&old_file).map_err(|error| Error::io("remove", &old_file, &error))?;
        }
        Ok(mark)
    }

    /// The dates of all the sessions that have marks, or `None` if some marks cannot be read.
    pub(crate) fn dates_in(sessions: &Path) -> Option<HashSet<String>> {
        files_in(sessions).map(|file| Some(Self::parse(&file).ok()??.saved)).collect()
    }

    /// The session's marks, with the file that has them.
    pub(crate) fn find(session: &Path, id: &SessionId) -> Result<Option<(PathBuf, Self)>> {
        let by_name = Self::folder(folder_of(session)).join(session.file_name().unwrap_or_default());
        for file in [own_file(session, id), by_name] {
            if let Some(marks) = Self::parse(&file)?
                && marks.saved == id.saved
            {
                return Ok(Some((file, marks)));
            }
        }
        Ok(Self::find_under_former_name(session, id))
    }

    /// Release 2's marks for a session that has been renamed. They have its date, and a name that it could have had
    /// and that no session of that date has now.
    fn find_under_former_name(session: &Path, id: &SessionId) -> Option<(PathBuf, Self)> {
        let could_be_its_name = |file: &Path| {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            match &id.automatic_stem {
                Some(ending) => stem.starts_with(AUTOMATIC_PREFIX) && stem.ends_with(ending),
                None => !stem.starts_with(AUTOMATIC_PREFIX) && !is_hash(&stem),
            }
        };
        if id.automatic_stem.is_some() && could_be_its_name(session) {
            return None;
        }
        let sessions = folder_of(session);
        files_in(sessions).filter(|file| could_be_its_name(file)).find_map(|file| {
            let marks = Self::parse(&file).ok()?.filter(|marks| marks.saved == id.saved)?;
            let is_taken = SessionHeader::read_date(&sessions.join(file.file_name()?)).as_ref() == Some(&id.saved);
            (!is_taken).then_some((file, marks))
        })
    }

    /// `None` if there is no such file.
    fn parse(file: &Path) -> Result<Option<Self>> {
        let text = match optlab_input::read_text(file) {
            Err(_) if !file.exists() => return Ok(None),
            text => text?,
        };
        ron::from_str(&text).map(Some).map_err(|error| {
            Error::new(format!("the stars and notes in {} cannot be read", file.display()))
                .cause(error.to_string())
                .fix("repair that file, or remove it")
        })
    }
}

fn folder_of(session: &Path) -> &Path {
    session.parent().unwrap_or(session)
}

fn own_file(session: &Path, id: &SessionId) -> PathBuf {
    Marks::folder(folder_of(session)).join(format!("{}.ron", id.hash))
}

fn files_in(sessions: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = fs::read_dir(Marks::folder(sessions)).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")))
}
