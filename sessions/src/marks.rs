//! Stars, notes and labels that are given to runs afterwards. They are stored beside the sessions, which are never
//! rewritten.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use optlab_base::{Error, Result, create_folder, write_atomically};
use serde::{Deserialize, Serialize};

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

impl Marks {
    pub fn folder(sessions: &Path) -> PathBuf {
        sessions.join("marks")
    }

    pub(crate) fn file(session: &Path) -> PathBuf {
        Self::folder(session.parent().unwrap_or(session)).join(session.file_name().unwrap_or_default())
    }

    /// Empty if the session has none.
    pub fn read(session: &Path) -> Result<Self> {
        let file = Self::file(session);
        if !file.exists() {
            return Ok(Self::default());
        }
        ron::from_str(&optlab_input::read_text(&file)?).map_err(|error| {
            Error::new(format!("the stars and notes in {} cannot be read", file.display()))
                .cause(error.to_string())
                .fix("repair that file, or remove it")
        })
    }

    /// The mark of run `run_index` in the session that was `saved` at this time.
    pub fn of(&self, saved: &str, run_index: usize) -> Mark {
        if self.saved != saved {
            return Mark::default();
        }
        self.runs.get(&run_index).cloned().unwrap_or_default()
    }

    /// Whether the user has shown that a run matters.
    pub(crate) fn are_worth_keeping(&self) -> bool {
        self.runs.values().any(|mark| mark.starred || !mark.note.is_empty())
    }

    pub fn change(session: &Path, saved: &str, run_index: usize, change: impl FnOnce(&mut Mark)) -> Result<Mark> {
        let mut marks = Self::read(session)?;
        let file = Self::file(session);
        let mut mark = marks.of(saved, run_index);
        change(&mut mark);
        if marks.saved != saved {
            marks = Self { saved: saved.into(), runs: BTreeMap::new() };
        }
        marks.runs.insert(run_index, mark.clone());
        marks.runs.retain(|_, mark| *mark != Mark::default());
        if !marks.runs.is_empty() {
            create_folder(file.parent().unwrap_or(&file))?;
            write_atomically(&file, ron::to_string(&marks).expect("marks are plain data") + "\n")?;
        } else if file.exists() {
            fs::remove_file(&file).map_err(|error| Error::io("remove", &file, &error))?;
        }
        Ok(mark)
    }
}
