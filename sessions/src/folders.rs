//! Where sessions and the data that they share are kept.

use std::path::{Path, PathBuf};

/// The start of the name of every automatic session.
pub(crate) const AUTOMATIC_PREFIX: &str = "auto-";
/// The folder beside a deleted session that keeps it, with a subfolder for each deletion.
pub const TRASH: &str = "trash";

pub fn sessions_folder() -> PathBuf {
    let moved = std::env::var_os("OPTLAB_SESSIONS").filter(|folder| !folder.is_empty());
    moved.map_or_else(|| optlab_base::os::data_folder().join("sessions"), PathBuf::from)
}

pub(crate) fn data_in(sessions: &Path) -> PathBuf {
    sessions.join("data")
}

/// Where a session's data may be: beside it, or in the sessions folder, if it was copied out of there.
pub(crate) fn data_for(session: &Path) -> [PathBuf; 2] {
    [data_in(session.parent().unwrap_or(session)), data_in(&sessions_folder())]
}
