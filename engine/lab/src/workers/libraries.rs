//! The plugins and scripts that this process has loaded. Only a process that may crash has any.

use std::collections::HashMap;

use optlab_base::{Action, Error, Result, advice, os};
use optlab_host::{Component, Library, LoadedProblem, declared_name};
use optlab_sessions::{ComponentId, ProblemSpec};

use super::linked_libraries::linked_libraries;
use crate::builds::Build;
use crate::scripts::Interpreters;

#[derive(Default)]
pub(super) struct Libraries {
    opened: HashMap<String, Library>,
    interpreters: Interpreters,
    /// The stamps of each build's data files when their hashes were last checked.
    stamps: HashMap<String, Vec<Option<os::Stamp>>>,
}

impl Libraries {
    pub fn library(&mut self, build: &Build) -> Result<&Library> {
        if !self.opened.contains_key(&build.hash) {
            let stamps = data_stamps(build);
            build.check_files()?;
            self.stamps.insert(build.hash.clone(), stamps);
            let library = if build.is_script() {
                self.interpreters.open(&build.origin, Build::unpack)
            } else {
                open_plugin(build)
            };
            self.opened.insert(build.hash.clone(), library?);
        }
        Ok(&self.opened[&build.hash])
    }

    /// Fails if a data file changed during the run, since the run would be recorded under the wrong hash.
    pub fn check_data(&mut self, builds: &[Build]) -> Result<()> {
        for build in builds.iter().filter(|build| !build.files.is_empty()) {
            let now = data_stamps(build);
            if self.stamps.get(&build.hash) != Some(&now) {
                build.data_files().try_for_each(|(file, hash)| build.check_file(file, hash))?;
                self.stamps.insert(build.hash.clone(), now);
            }
        }
        Ok(())
    }

    /// The component under the name that the run uses for it, which may be `name@file`.
    pub fn component(&mut self, id: &ComponentId, builds: &[Build]) -> Result<Component> {
        let missing = || {
            Error::new(format!("the plugin that has {} is not loaded", id.name))
                .fix(advice!["load it with ", Action::LoadPlugin("FILE".into())])
        };
        let library = self.library(builds.iter().find(|build| build.hash == id.hash).ok_or_else(missing)?)?;
        let found = library.components.iter().find(|component| component.declaration.name == declared_name(&id.name));
        let mut component = found.ok_or_else(missing)?.clone();
        component.declaration.name.clone_from(&id.name);
        Ok(component)
    }

    pub fn problem(&mut self, problem: &ProblemSpec, builds: &[Build]) -> Result<LoadedProblem> {
        let plugin = problem.plugin().map(|id| self.component(id, builds)).transpose()?;
        optlab_kernels::float_mode::reset();
        LoadedProblem::new(problem, plugin.as_ref())
    }
}

fn data_stamps(build: &Build) -> Vec<Option<os::Stamp>> {
    build.data_files().map(|(file, _)| Some(os::stamp(&std::fs::metadata(file).ok()?))).collect()
}

/// Opens the private copy. A plugin that needs libraries beside it is opened at its original path instead, and those
/// libraries count among its files.
fn open_plugin(build: &Build) -> Result<Library> {
    let shown = build.display_path().display().to_string();
    let beside = if build.is_bundled() { Default::default() } else { linked_libraries(&build.origin) };
    if beside.is_empty() {
        return Library::open(&build.path, &shown);
    }
    build.check_file(&build.origin, &build.hash)?;
    let mut library = Library::open(&build.origin, &shown)?;
    library.files.extend(beside);
    Ok(library)
}
