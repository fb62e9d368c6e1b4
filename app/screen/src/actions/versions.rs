//! From a run back to the form, on the very versions that made it.

use optlab_base::Result;
use optlab_lab::catalog::Catalog;
use optlab_lab::versions;
use optlab_sessions::{Identity, Version};

use crate::state::{Pane, ShownRun, Workbench};

impl ShownRun {
    /// A run from before there were versions may have had a build that has one now.
    pub fn versions(&self) -> Vec<Version> {
        let own = &self.lineage().versions;
        if own.is_empty() { versions::of_builds(self.identity()) } else { own.clone() }
    }
}

impl Workbench {
    /// Puts the selected run's solver, settings, problem and stop into the form. An earlier version is loaded first.
    pub fn load_settings(&mut self) {
        let Some(entry) = self.runs.selected() else { return };
        let run = self.catalog.with_version_names(entry.identity(), entry.lineage());
        let is_missing = |name: &String| Version::parse_qualified(name).is_some() && self.catalog.get(name).is_none();
        if run.plugins().map(|id| &id.name).chain([&run.solver]).any(is_missing) {
            self.reloading.recalling = Some((entry.id, false));
            return self.reloading.reloader.load_versions_of(run);
        }
        let letter = entry.letter();
        match self.take_settings(&run) {
            Some(doubt) => self.messages.warn(doubt),
            None => self.messages.say(format!("the form has the settings of run {letter}")),
        }
        self.focus = Pane::Form;
    }

    pub fn recalled(&mut self, result: Result<Catalog>) {
        let (wanted, is_to_run) = self.reloading.recalling.take().unzip();
        let result = result.map(|catalog| self.catalog = catalog);
        if result.is_ok() && self.runs.selected().is_some_and(|entry| Some(entry.id) == wanted) {
            self.load_settings();
            self.note_change(true);
            if is_to_run == Some(true) {
                self.run();
            }
        }
        self.messages.report(result);
    }

    /// The same with what is loaded now, since opening a file must run no code. Returns what differs.
    pub fn copy_settings(&mut self) -> Option<String> {
        let run = self.runs.selected()?.identity().clone();
        self.take_settings(&run).map(|doubt| format!("{doubt}; Enter on the run loads the version that made it"))
    }

    /// Returns why `r` would not make the selected run again, if it would not.
    fn take_settings(&mut self, run: &Identity) -> Option<String> {
        let experiment = match self.experiment.like(&self.catalog, run) {
            Ok(experiment) => experiment,
            Err(error) => return Some(format!("the form is as it was: {}", error.what)),
        };
        self.switch_to(Ok(experiment));
        let entry = self.runs.selected()?;
        let now = self.request(&self.experiment).ok()?;
        let today = |name: &str| now.1.version_of(name).map_or(format!("today's {name}"), Version::to_string);
        let is_used = |hash: &String| now.1.versions.iter().any(|version| version.hash == *hash);
        let old =
            entry.versions().into_iter().find(|version| !is_used(&version.hash)).map(|it| (it.to_string(), it.name));
        let is_other = |id: &&optlab_sessions::ComponentId| {
            now.0.identity.plugins().all(|own| own.hash != id.hash)
                && !self.catalog.get(&id.name).is_some_and(|it| it.is_bundled())
        };
        let other = || entry.identity().plugins().find(is_other).map(|id| ("another build".into(), id.name.clone()));
        let (old, name) = old.or_else(other)?;
        Some(format!("run {} was made by {old}, but r runs {}", entry.letter(), today(&name)))
    }

    /// The two runs whose sources `V` compares, the older first: the selected one, and the nearest of another version.
    pub fn runs_to_diff(&self) -> Option<[&ShownRun; 2]> {
        let entry = self.runs.selected()?;
        let own = entry.versions();
        let differs = |other: &&ShownRun| {
            other
                .versions()
                .iter()
                .any(|theirs| own.iter().any(|ours| ours.name == theirs.name && ours.hash != theirs.hash))
        };
        let others = self.runs.entries.iter().filter(differs);
        let other = others.min_by_key(|other| (other.hidden, other.id > entry.id, other.id.abs_diff(entry.id)))?;
        let edited = |run: &ShownRun| run.versions().iter().map(|version| version.number).sum::<u32>();
        Some(if edited(other) <= edited(entry) { [other, entry] } else { [entry, other] })
    }
}
