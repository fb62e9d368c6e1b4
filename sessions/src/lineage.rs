//! Where a run comes from: the versions of the user's own methods, and the action that made it.

use serde::{Deserialize, Serialize};

use crate::SettingKey;

/// How a run came about. It affects none of the run's bits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lineage {
    /// One for each part of the run that is the user's own.
    pub versions: Vec<Version>,
    /// The settings that differed from the defaults at the time, if that is known.
    pub chosen: Option<Vec<(SettingKey, String)>>,
    /// A hash of the run's results, taken when it was first saved. Unsaved runs and those of release 2 have none.
    pub checksum: Option<String>,
}

/// One edit of a plugin, a script or a method file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub name: String,
    /// From 1, in the order in which one data folder first saw them.
    pub number: u32,
    /// Of the build, or of the method file's text.
    pub hash: String,
    /// In seconds since 1970.
    pub edited: i64,
}

/// What the user did to start some runs. All of those runs have the same action.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename = "Action")]
pub struct UserAction {
    /// As in "each psi".
    pub what: String,
    /// In microseconds since 1970.
    pub began: i64,
}

impl UserAction {
    pub fn new(what: impl Into<String>) -> Self {
        Self { what: what.into(), began: jiff::Timestamp::now().as_microsecond() }
    }
}

impl Lineage {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn version_of(&self, name: &str) -> Option<&Version> {
        self.versions.iter().find(|version| Some(&*version.name) == name.split('@').next())
    }
}

impl Version {
    /// The name that selects exactly this version, as in `mine@v2`.
    pub fn qualified_name(&self) -> String {
        format!("{}@v{}", self.name, self.number)
    }

    /// The name and the number in such a word.
    pub fn parse_qualified(word: &str) -> Option<(&str, u32)> {
        let (name, number) = word.rsplit_once("@v")?;
        Some((name, number.parse().ok()?))
    }

    /// The name, without a version's number if it has one.
    pub fn base_name(word: &str) -> &str {
        Self::parse_qualified(word).map_or(word, |(name, _)| name)
    }
}

impl std::fmt::Display for Version {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} v{}", self.name, self.number)
    }
}
