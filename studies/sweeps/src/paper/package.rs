//! The files of a paper, and writing them so that nothing of the author's is lost.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use optlab_base::{Error, Result, create_folder, hash};

use crate::write_no_follow;

/// The hash and the path of each file that was written, so that the next paper knows which have been edited.
const MANIFEST: &str = ".optlab-paper";
const MANIFEST_OF_PICTURES: &str = ".optlab-pictures";

#[derive(Debug, Default)]
pub struct Package {
    files: BTreeMap<PathBuf, Vec<u8>>,
    /// The files that make it a results folder.
    records: BTreeMap<PathBuf, Vec<u8>>,
    /// What the paper lacks.
    pub notes: Vec<String>,
}

/// Whether an untrusted path stays within the folder that it is joined to.
pub fn is_inside(path: &Path) -> bool {
    let is_plain = |part| matches!(part, Component::Normal(name) if !name.as_encoded_bytes().contains(&b'\n'));
    path.components().next().is_some() && path.components().all(is_plain)
}

impl Package {
    pub(super) fn add(&mut self, path: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) {
        self.files.insert(path.into(), bytes.into());
    }

    pub(super) fn add_sweep_file(&mut self, path: PathBuf, text: String) {
        self.records.insert(path, text.into());
    }

    /// Replaces what an earlier paper wrote, unless that was edited. `source` is the folder of the sweep.
    pub fn write(mut self, source: &Path, folder: &Path, force: bool) -> Result<()> {
        let own = folder.join(if self.records.is_empty() { MANIFEST_OF_PICTURES } else { MANIFEST });
        let is_source =
            folder.canonicalize().is_ok_and(|folder| source.canonicalize().is_ok_and(|source| source == folder));
        if !is_source {
            self.files.append(&mut self.records);
        }
        let manifest = fs::read_to_string(&own).unwrap_or_default();
        let listed =
            manifest.lines().filter_map(|line| line.split_once(' ')).map(|(hash, path)| (Path::new(path), hash));
        let is_record = |path: &Path| is_source && (path.starts_with("journal") || self.records.contains_key(path));
        let earlier: BTreeMap<_, _> = listed.filter(|(path, _)| is_inside(path) && !is_record(path)).collect();
        let present =
            |path: &Path| Some(folder.join(path)).filter(|path| path.is_file()).and_then(|path| fs::read(path).ok());
        let is_ours = |path: &Path, bytes: &[u8]| earlier.get(path).is_some_and(|written| *written == hash(bytes));
        let is_other =
            |(path, new): &(&PathBuf, &Vec<u8>)| present(path).is_some_and(|old| old != **new && !is_ours(path, &old));
        if !force && let Some((path, _)) = self.files.iter().find(is_other) {
            return Err(Error::new(format!(
                "{} has been edited, or holds something else",
                folder.join(path).display()
            ))
            .fix("choose another folder, or add --force to replace it"));
        }
        for (path, bytes) in &self.files {
            let path = folder.join(path);
            create_folder(path.parent().unwrap_or(folder))?;
            write_no_follow(&path, bytes)?;
        }
        let is_stale =
            |path: &&&Path| !self.files.contains_key(**path) && present(path).is_some_and(|old| is_ours(path, &old));
        for path in earlier.keys().filter(is_stale).map(|path| folder.join(path)) {
            fs::remove_file(&path).map_err(|error| Error::io("remove", &path, &error))?;
        }
        let lines = self.files.iter().map(|(path, bytes)| format!("{} {}\n", hash(bytes), path.display()));
        write_no_follow(&own, lines.collect::<String>())
    }
}
