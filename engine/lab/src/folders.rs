//! Where optlab keeps things. No folder is made until something is put in it.

use std::env;
use std::path::PathBuf;

pub fn data() -> PathBuf {
    optlab_base::os::data_folder()
}

/// The source of each version of the user's own methods, under its hash.
pub(crate) fn sources() -> PathBuf {
    data().join("versions").join(".sources")
}

/// The studies that were started on the screen.
pub fn studies() -> PathBuf {
    data().join("studies")
}

/// The folders, and files, whose plugins are loaded without being named: `$OPTLAB_PLUGINS`, a list like `$PATH`.
pub fn plugins() -> Vec<PathBuf> {
    let listed = env::var_os("OPTLAB_PLUGINS").unwrap_or_default();
    let listed: Vec<_> = env::split_paths(&listed).filter_map(|path| std::path::absolute(path).ok()).collect();
    if listed.is_empty() { vec![data().join("plugins")] } else { listed }
}
