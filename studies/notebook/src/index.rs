//! A cache of each session's entries, so that thousands of sessions are listed quickly. A damaged cache is rebuilt, and
//! is never an error.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use optlab_base::{hash, write_atomically};
use optlab_sessions::SessionFile;
use serde::{Deserialize, Serialize};

use crate::entry::HistoryEntry;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Index(HashMap<OsString, CachedSession>);

#[derive(Serialize, Deserialize)]
struct CachedSession {
    modified: SystemTime,
    file_size: u64,
    entries: Vec<HistoryEntry>,
}

fn path(folder: &Path) -> PathBuf {
    folder.join(".index")
}

/// The file starts with this. It covers the source of `HistoryEntry`, so a change to that type invalidates the cache.
fn checksum(body: &[u8]) -> String {
    hash(format!("{}{}", include_str!("entry.rs"), hash(body)).as_bytes())
}

impl Index {
    pub fn read(folder: &Path) -> Self {
        let bytes = std::fs::read(path(folder)).unwrap_or_default();
        let parts =
            bytes.split_at_checked(checksum(&[]).len()).filter(|(head, body)| *head == checksum(body).as_bytes());
        parts.and_then(|(_, body)| postcard::from_bytes(body).ok()).unwrap_or_default()
    }

    pub fn write(&self, folder: &Path) {
        if let Ok(body) = postcard::to_stdvec(self) {
            let _ = write_atomically(&path(folder), [checksum(&body).as_bytes(), &body].concat());
        }
    }

    /// Removes the file's entries, and returns them if its time and size are unchanged.
    pub fn take(&mut self, file: &SessionFile) -> Option<Vec<HistoryEntry>> {
        let CachedSession { modified, file_size, entries } = self.0.remove(file.path.file_name()?)?;
        (modified == file.modified && file_size == file.bytes).then_some(entries)
    }

    pub fn put(&mut self, file: &SessionFile, entries: Vec<HistoryEntry>) {
        let cached = CachedSession { modified: file.modified, file_size: file.bytes, entries };
        self.0.insert(file.path.file_name().unwrap_or_default().into(), cached);
    }
}
