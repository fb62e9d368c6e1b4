//! What a sweep's folder keeps beside its runs: its methods in words, and the machines that made the runs.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use optlab_base::{Result, create_folder, current_folder, hash, is_hash, os};
use optlab_sessions::ComponentId;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::descriptions::MethodDescriptions;
use crate::folder::{journals, write_no_follow};
use crate::{Plan, all_cores};

const METHODS: &str = "methods.ron";
const MACHINE: &str = "machine-";
/// The subfolder with copies of the data that scripts read, each under its hash.
const DATA: &str = "files";
const MAX_BYTES: u64 = 64 << 20;

/// It has no host name and no address, since the folder may be published.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MachineInfo {
    pub optlab: String,
    pub processor: String,
    pub cores: usize,
    pub memory_gib: Option<u64>,
    pub system: String,
    /// How many runs were made at once.
    pub workers: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub descriptions: MethodDescriptions,
    pub machines: Vec<MachineInfo>,
}

fn text(value: &impl Serialize) -> String {
    ron::ser::to_string_pretty(value, ron::ser::PrettyConfig::new()).expect("it is plain data") + "\n"
}

fn read<T: DeserializeOwned>(path: &Path) -> Option<T> {
    path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_BYTES)?;
    ron::from_str(&fs::read_to_string(path).ok()?).ok()
}

impl MachineInfo {
    /// Each machine has a file of its own, so that shards need no lock for it.
    fn file(&self, folder: &Path) -> (PathBuf, String) {
        let text = text(self);
        (journals(folder).join(format!("{MACHINE}{}.ron", &hash(text.as_bytes())[..8])), text)
    }

    /// The start of the file's hash, if the path is that of a machine's file.
    pub(crate) fn hash_in_name(path: &Path) -> Option<&str> {
        path.file_name()?.to_str()?.strip_prefix(MACHINE)?.strip_suffix(".ron")
    }

    /// Records that this machine makes runs for the folder.
    pub(crate) fn record_machine(folder: &Path, workers: usize) -> Result<()> {
        let os::Hardware { processor, memory, system } = os::hardware();
        let memory_gib = memory.map(|bytes| (bytes / f64::from(1 << 30)).ceil() as u64);
        let optlab = env!("CARGO_PKG_VERSION").into();
        let (path, text) = Self { optlab, processor, cores: all_cores(), memory_gib, system, workers }.file(folder);
        write_no_follow(&path, text)
    }
}

impl Provenance {
    pub(crate) fn methods_file(folder: &Path) -> PathBuf {
        journals(folder).join(METHODS)
    }

    /// What is absent, as in a folder of an older optlab, is left empty.
    pub fn read(folder: &Path) -> Self {
        let listed = fs::read_dir(journals(folder)).into_iter().flatten().flatten();
        let is_machine = |entry: &fs::DirEntry| entry.file_name().to_string_lossy().starts_with(MACHINE);
        let mut paths: Vec<_> = listed.filter(is_machine).map(|entry| entry.path()).collect();
        paths.sort();
        let machines = paths.iter().filter_map(|path| read(path)).collect();
        Self { descriptions: read(&Self::methods_file(folder)).unwrap_or_default(), machines }
    }

    pub(crate) fn describe(folder: &Path, plan: &Plan) -> Result<()> {
        let path = Self::methods_file(folder);
        let earlier: Option<MethodDescriptions> = read(&path);
        let descriptions = plan.descriptions.with_sources(plan.used_builds(), earlier.clone().unwrap_or_default());
        let wanted = data_hashes(plan, &descriptions);
        for (file, hash) in plan.used_builds().flat_map(|build| &build.files).filter(|(_, hash)| wanted.contains(hash))
        {
            let copy = data_file(folder, hash);
            if !copy.exists()
                && let Some(bytes) = read_checked(Path::new(file), hash)
            {
                create_folder(&journals(folder).join(DATA))?;
                write_no_follow(&copy, bytes)?;
            }
        }
        if earlier.as_ref() == Some(&descriptions) { Ok(()) } else { write_no_follow(&path, text(&descriptions)) }
    }

    /// A file that a script reads, and that is too large for the descriptions or is not text.
    pub(crate) fn script_data(folder: &Path, hash: &str) -> Option<Vec<u8>> {
        read_checked(&data_file(folder, Some(hash).filter(|hash| is_hash(hash))?), hash)
    }

    /// Its files, by their paths within a folder. It was read from `folder`, which has this plan.
    pub(crate) fn files(&self, plan: &Plan, folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
        let here = current_folder();
        let texts = self.machines.iter().map(|machine| machine.file(here));
        let texts = texts.chain([(Self::methods_file(here), text(&self.descriptions))]);
        let data = data_hashes(plan, &self.descriptions).into_iter();
        let data = data.filter_map(|hash| Some((data_file(here, hash), Self::script_data(folder, hash)?)));
        texts.map(|(path, text)| (path, text.into_bytes())).chain(data).collect()
    }
}

/// The hashes of the files that the plan's scripts need, and that the descriptions do not hold.
fn data_hashes<'a>(plan: &'a Plan, descriptions: &MethodDescriptions) -> BTreeSet<&'a String> {
    let left_out = |id: &'a ComponentId| {
        let names = descriptions.plugins.get(&id.hash).into_iter().flat_map(|plugin| &plugin.left_out);
        names.filter_map(|name| id.files.get(name))
    };
    plan.plugins().flat_map(left_out).collect()
}

fn data_file(folder: &Path, hash: &str) -> PathBuf {
    journals(folder).join(DATA).join(hash)
}

/// `None` if the file is missing or too large, or has another hash.
fn read_checked(path: &Path, wanted: &str) -> Option<Vec<u8>> {
    path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_BYTES)?;
    fs::read(path).ok().filter(|bytes| hash(bytes) == wanted)
}
