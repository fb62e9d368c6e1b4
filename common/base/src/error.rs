//! The one error type: what happened, why, and what to type.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

use crate::{Action, Advice, printable};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Characters shown on each side of the caret when a line is long.
const CONTEXT: usize = 60;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Error {
    pub kind: ErrorKind,
    pub what: String,
    pub cause: Option<String>,
    pub fix: Option<Advice>,
    pub place: Option<Box<Place>>,
}

/// What code may ask of an error. Its words are for people alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ErrorKind {
    Other,
    /// A word that names nothing.
    Unknown(Box<Unknown>),
    /// The value given for this key, as it was typed, is not allowed.
    Value(Box<str>),
    /// There is not enough memory, for now.
    Memory,
    /// A plugin was loaded, and what it declares is wrong.
    Declaration,
    /// A plugin does not run with these settings together.
    SettingsRefused,
    /// A method is of a kind whose lemma cannot be tested.
    NotJudged,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unknown {
    /// What it should have named, such as [`Unknown::KEY`].
    pub noun: String,
    pub word: String,
    pub nearest: Option<String>,
    /// Empty where they are too many to list.
    pub choices: Vec<String>,
}

impl Unknown {
    pub const KEY: &str = "key";
    pub const PROBLEM: &str = "problem";
    /// In a typed formula.
    pub const NAME: &str = "name";
}

/// Where in a text an error lies. Lines and columns count characters from 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub origin: String,
    pub line: usize,
    pub column: usize,
    /// The line, or the part of it round the fault, split at the fault.
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Error {
    pub fn new(what: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Other, what: what.into(), cause: None, fix: None, place: None }
    }

    /// A failed file operation; `action` completes "cannot …", as in `"read"`.
    pub fn io(action: &str, path: &Path, error: &std::io::Error) -> Self {
        use std::io::ErrorKind::*;
        let fix = match error.kind() {
            NotFound => "check the spelling of the path, and that its folder exists",
            PermissionDenied | ReadOnlyFilesystem => "change its permissions, or use another path",
            StorageFull | QuotaExceeded | FileTooLarge => "free some disk space",
            IsADirectory => "name a file, not a folder",
            _ => "check the path",
        };
        Self::new(format!("cannot {action} {}", path.display())).cause(error.to_string()).fix(fix)
    }

    pub fn cause(mut self, cause: impl Into<String>) -> Self {
        self.cause = Some(cause.into());
        self
    }

    pub fn fix(mut self, fix: impl Into<Advice>) -> Self {
        self.fix = Some(fix.into());
        self
    }

    pub fn kind(mut self, kind: ErrorKind) -> Self {
        self.kind = kind;
        self
    }

    /// Says that the value given for `key` is at fault.
    pub fn about(self, key: &str) -> Self {
        self.kind(ErrorKind::Value(key.into()))
    }

    /// Whether `key`, or the value given for it, is at fault.
    pub fn is_about(&self, key: &str) -> bool {
        match &self.kind {
            ErrorKind::Unknown(unknown) => unknown.word == key,
            ErrorKind::Value(own) => **own == *key,
            _ => false,
        }
    }

    /// The word that names no `noun`, if that is the error.
    pub fn unknown(&self, noun: &str) -> Option<&Unknown> {
        match &self.kind {
            ErrorKind::Unknown(unknown) if unknown.noun == noun => Some(unknown),
            _ => None,
        }
    }

    /// Says where the error arose, as in "study.toml: …".
    pub fn within(mut self, context: impl fmt::Display) -> Self {
        self.what = format!("{context}: {}", self.what);
        self
    }

    /// Words the advice for a reader who does not type flags.
    pub fn spelled(mut self, spelling: impl Fn(&Action) -> String) -> Self {
        self.fix = self.fix.map(|fix| fix.spell(spelling).into());
        self
    }

    /// Points at the bytes `span` of `text`, which came from `origin` (a file's name, or a key).
    pub fn at(mut self, origin: &str, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let end = text.floor_char_boundary(span.end).clamp(start, line_end);
        let column = text[line_start..start].chars().count() + 1;
        let hidden = (column - 1).saturating_sub(CONTEXT);
        let shown: String = text[line_start..start].chars().skip(hidden).collect();
        self.place = Some(Box::new(Place {
            origin: origin.to_owned(),
            line: text[..start].matches('\n').count() + 1,
            column,
            before: if hidden > 0 { format!("…{shown}") } else { shown },
            marked: text[start..end].chars().take(CONTEXT).collect(),
            after: text[end..line_end].trim_end().chars().take(CONTEXT).collect(),
        }));
        self
    }

    /// The error without its place, for a status line or a table's cell.
    pub fn one_line(&self) -> String {
        printable(&self.parts().join("; "))
    }

    /// What happened, then the cause and the fix where there are any.
    pub fn parts(&self) -> Vec<String> {
        [Some(self.what.clone()), self.cause.clone(), self.fix.as_ref().map(Advice::to_string)]
            .into_iter()
            .flatten()
            .collect()
    }
}

impl Place {
    /// Where it is in a formula, whose lines count from the first that is not blank. `None` if it is in another text.
    pub fn offset_in(&self, text: &str) -> Option<usize> {
        let lines: usize = text.trim_start().split_inclusive('\n').take(self.line - 1).map(str::len).sum();
        let line = text.len() - text.trim_start().len() + lines;
        let start = line + text[line..].chars().take(self.column - 1).map(char::len_utf8).sum::<usize>();
        text[start..].starts_with(&self.marked).then_some(start)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [origin, before, marked, after] =
            [&self.origin, &self.before, &self.marked, &self.after].map(|part| printable(part));
        writeln!(out, "  --> {origin}, line {}, column {}", self.line, self.column)?;
        writeln!(out, "   | {before}{marked}{after}")?;
        write!(out, "   | {}{}", " ".repeat(before.width()), "^".repeat(marked.width().max(1)))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write("error", out)
    }
}

impl Error {
    /// The same lines, for a fault that does not end the command.
    pub fn as_warning(&self) -> String {
        fmt::from_fn(|out| self.write("warning", out)).to_string()
    }

    fn write(&self, label: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indented = |text: &str| text.lines().map(printable).collect::<Vec<_>>().join("\n       ");
        write!(out, "{label}: {}", indented(&self.what))?;
        if let Some(place) = &self.place {
            write!(out, "\n{place}")?;
        }
        if let Some(cause) = &self.cause {
            write!(out, "\ncause: {}", indented(cause))?;
        }
        if let Some(fix) = &self.fix {
            write!(out, "\nfix:   {}", indented(&fix.to_string()))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_caret_stands_under_the_fault() {
        let text = "a = 1\nσ = sinn(x)\n";
        let start = text.find("sinn").unwrap();
        let error = Error::new("unknown function").at("p.toml", text, start..start + 4).fix("try sin");
        let expected =
            "error: unknown function\n  --> p.toml, line 2, column 5\n   | σ = sinn(x)\n   |     ^^^^\nfix:   try sin";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn a_span_past_the_end_or_inside_a_character_is_no_panic() {
        assert_eq!(Error::new("e").at("t", "σ", 1..1).place.unwrap().column, 1);
        assert_eq!(Error::new("e").at("t", "σ", 9..20).place.unwrap().column, 2);
    }
}
