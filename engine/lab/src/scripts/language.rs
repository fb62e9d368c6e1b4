//! All that differs between the languages, apart from their adapters.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::file_kind::{FileKind, ScriptLanguage};

const MAX_FOLDERS: usize = 500;

fn text_of(path: &Path) -> String {
    optlab_input::read_text(path).unwrap_or_default()
}

/// Tells the scripts of a folder from their helpers, without running any.
pub fn defines_a_component(path: &Path) -> bool {
    let Some(language) = ScriptLanguage::of(path) else { return false };
    let text = text_of(path);
    match language {
        ScriptLanguage::Python => text.lines().any(|line| {
            ["def fg(", "def grad(", "def direction(", "def solve("].iter().any(|head| line.starts_with(head))
        }),
        ScriptLanguage::Octave => {
            let head = text.lines().map(|line| line.replace(' ', "")).find(|line| line.starts_with("function"));
            head.is_some_and(|head| ["(at)", ",report)", "[f,g"].iter().any(|part| head.contains(part)))
        }
    }
}

impl ScriptLanguage {
    pub(super) fn of(path: &Path) -> Option<Self> {
        match FileKind::of(path) {
            FileKind::Script(language) => Some(language),
            _ => None,
        }
    }

    /// Its file's name, and its text.
    pub(super) fn adapter(self) -> (&'static str, &'static str) {
        match self {
            Self::Python => ("adapter.py", include_str!("../../adapters/adapter.py")),
            Self::Octave => ("optlab_adapter.m", include_str!("../../adapters/optlab_adapter.m")),
        }
    }

    /// The environment variable that names the interpreter, and the default interpreter.
    pub(super) fn variable_and_default(self) -> (&'static str, &'static str) {
        match self {
            Self::Python => ("OPTLAB_PYTHON", "python3"),
            Self::Octave => ("OPTLAB_OCTAVE", "octave"),
        }
    }

    pub(super) fn program(self) -> OsString {
        let (variable, usual) = self.variable_and_default();
        std::env::var_os(variable).filter(|named| !named.is_empty()).unwrap_or(usual.into())
    }

    pub(super) fn command(self, adapter: &Path) -> Command {
        const START: &str = "addpath(getenv('OPTLAB_ADAPTER')); optlab_adapter";
        let program = self.program();
        let is_matlab = Path::new(&program).file_name().is_some_and(|name| name.to_string_lossy().contains("matlab"));
        // It may be started in another folder.
        let is_relative = Path::new(&program).components().count() > 1;
        let program =
            if is_relative { std::path::absolute(&program).unwrap_or(program.into()) } else { program.into() };
        let mut command = Command::new(program);
        match self {
            // Unbuffered, and with no compiled files left beside the user's.
            Self::Python => command.args(["-u", "-B"]).arg(adapter),
            Self::Octave if is_matlab => command.args(["-batch", START]),
            Self::Octave => {
                command.args(["--no-gui", "--no-window-system", "--quiet", "--no-history", "--eval", START])
            }
        };
        command.env("OPTLAB_ADAPTER", adapter.parent().unwrap_or(adapter));
        command
    }

    /// The files that a script needs, as far as its adapter does not say. An `.m` file needs those whose names it
    /// mentions, in any folder that it may search, those that it loads, and those that it lists after `% files:`.
    pub(super) fn files_of(self, script: &Path) -> BTreeSet<PathBuf> {
        let mut found = BTreeSet::from([script.to_owned()]);
        if self != Self::Octave {
            return found;
        }
        let mut waiting = vec![script.to_owned()];
        let homes = [script.parent().unwrap_or(script).to_owned(), std::env::current_dir().unwrap_or_default()];
        let mut folders = BTreeSet::from_iter(homes.clone());
        while let Some(file) = waiting.pop() {
            let text = text_of(&file);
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
            let listed =
                text.lines().filter_map(|line| line.trim_start_matches(['%', '#', ' ']).strip_prefix("files:"));
            found.extend(listed.flat_map(|names| names.split(',')).map(|name| name.trim().into()));
        }
        found
    }
}

fn words_of(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_alphanumeric() && c != '_')
}
