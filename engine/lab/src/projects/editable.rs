//! Chooses the files to open in an editor.

use std::path::{Path, PathBuf};

use super::is_project;
use super::sources::{files_in, read, sources_with_root};
use crate::catalog::plugin_files_at;
use crate::file_kind::FileKind;

/// The files that a person edits to change a library, a project, a folder of plugins or any other file. The one that
/// defines the components comes first.
pub fn editable_sources(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() && !is_project(path) {
        return plugin_files_at(path).iter().flat_map(|file| editable_sources(file)).collect();
    }
    let (root, texts) = match FileKind::of(path) {
        _ if path.is_dir() => (path, files_in(path).and_then(|files| read(path, files)).unwrap_or_default()),
        FileKind::Library => sources_with_root(path),
        _ => return vec![path.into()],
    };
    let mut sources: Vec<_> = texts.into_iter().collect();
    sources.sort_by_key(|(name, text)| {
        let is_support = [".h", ".hpp", "Makefile", "makefile", ".toml", ".lock", "optlab.f90"]
            .iter()
            .any(|end| name.ends_with(end));
        (is_support, !text.to_lowercase().contains("export"), name.matches('/').count())
    });
    sources.into_iter().map(|(name, _)| root.join(name)).collect()
}
