//! The files that an `.m` file seems to need. They are watched for a save, and they key its runs, which covers the
//! changes that its probe cannot see.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use optlab_input::read_text;

const MAX_FOLDERS: usize = 500;

/// These `functions` of a folder, the files whose names they mention in any folder that they may search, those that
/// they load, and those that they list after `% files:`.
pub(super) fn files_of(folder: &Path, functions: &[PathBuf]) -> BTreeSet<PathBuf> {
    let mut found = BTreeSet::from_iter(functions.iter().cloned());
    let mut waiting = functions.to_vec();
    let homes = [folder.to_owned(), std::env::current_dir().unwrap_or_default()];
    let mut folders = BTreeSet::from_iter(homes.clone());
    while let Some(file) = waiting.pop() {
        let text = read_text(&file).unwrap_or_default();
        let code: Vec<_> = text.lines().filter(|line| !line.trim_start().starts_with(['%', '#'])).collect();
        let words: BTreeSet<_> = code.iter().flat_map(|line| words_of(line)).collect();
        let paths = |functions: &[&str]| -> BTreeSet<PathBuf> {
            let lines = code.iter().filter(|line| words_of(line).any(|word| functions.contains(&word)));
            let quoted = lines.flat_map(|line| line.split(['\'', '"']).skip(1)).filter(|text| !text.is_empty());
            quoted.flat_map(|text| homes.iter().map(move |home| home.join(text))).collect()
        };
        folders.extend(file.parent().map(|own| own.join("private")));
        folders.extend(paths(&["addpath"]).into_iter().filter(|folder| folder.is_dir()));
        let mut trees = Vec::from_iter(paths(&["genpath"]));
        while folders.len() < MAX_FOLDERS
            && let Some(tree) = trees.pop()
        {
            let inner = std::fs::read_dir(tree).into_iter().flatten().flatten();
            let inner = inner.filter(|it| it.file_type().is_ok_and(|kind| kind.is_dir())).map(|it| it.path());
            trees.extend(inner.filter(|folder| folders.insert(folder.clone())));
        }
        let within = |folders: &BTreeSet<PathBuf>, name: fn(&str) -> String| -> Vec<PathBuf> {
            words.iter().flat_map(|word| folders.iter().map(move |folder| folder.join(name(word)))).collect()
        };
        folders.extend(within(&folders, |word| format!("+{word}")).into_iter().filter(|package| package.is_dir()));
        let called = within(&folders, |word| format!("{word}.m"));
        waiting.extend(called.into_iter().filter(|file| file.is_file() && found.insert(file.clone())));

        let written = paths(&["save", "csvwrite", "dlmwrite", "writematrix", "imwrite"]);
        let read = paths(&["load", "csvread", "dlmread", "readmatrix", "importdata", "imread"]);
        found.extend(read.difference(&written).filter(|file| file.is_file()).cloned());
        let listed = text.lines().filter_map(|line| line.trim_start_matches(['%', '#', ' ']).strip_prefix("files:"));
        found.extend(listed.flat_map(|names| names.split(',')).map(|name| name.trim().into()));
    }
    found
}

fn words_of(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_alphanumeric() && c != '_')
}
