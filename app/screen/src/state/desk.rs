//! How the workbench was left, as a file in the data folder. It names plugins and sessions, and holds none.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use optlab_base::{Error, Result, create_folder, write_atomically};
use optlab_lab::folders;
use optlab_sessions::{SettingKey, Start, Stop, WorkMeasure};
use serde::{Deserialize, Serialize};

use super::experiment::{Given, Swept};
use crate::kept::LeftRun;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Desk {
    pub form: LeftForm,
    pub remembered: HashMap<String, Given>,
    pub runs: Vec<LeftRun>,
    pub ranking: Option<WorkMeasure>,
    pub cost: WorkMeasure,
    /// The keys of the cost's chart, if that was on show.
    pub against: Vec<SettingKey>,
    pub plugins: Vec<PathBuf>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LeftForm {
    pub solver: String,
    pub given: Given,
    pub problem: String,
    /// The problem's own file, or else the session that it came with.
    pub file: Option<PathBuf>,
    pub session: Option<(PathBuf, usize)>,
    pub data: Vec<(String, String)>,
    pub n: Option<usize>,
    pub params: BTreeMap<String, String>,
    pub start: Start,
    #[serde(with = "optlab_sessions::as_stored")]
    pub stop: Stop,
    pub swept: Vec<Swept>,
}

fn file() -> PathBuf {
    folders::data().join("screen.ron")
}

impl Desk {
    /// One that cannot be read is a clear desk: every run is in the history all the same.
    pub fn read() -> Option<Self> {
        ron::from_str(&optlab_input::read_text(&file()).ok()?).ok()
    }

    pub fn write(&self) -> Result<()> {
        let text = ron::to_string(self).map_err(|error| Error::new(error.to_string()))?;
        create_folder(&folders::data())?;
        write_atomically(&file(), text + "\n")
    }
}
