//! Hands the settings of a study's top-level `[set]` to the solvers that take them.

use optlab_base::{Result, unknown};
use optlab_host::SolverConfig;
use optlab_input::format_number;
use optlab_lab::catalog::Catalog;
use optlab_sessions::SettingKey;

use super::parts::{Setting, SolverEntry, Study, Values};

/// What became of a shared setting, from the least use to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Unknown,
    WithoutEffect,
    /// The solver's entry sets it.
    Overridden,
    /// The solver's method file sets it.
    OverriddenByFile,
    Taken,
}

impl Study {
    /// The same study, with each shared setting moved into the entries that have its key and do not set it themselves.
    /// Its plugins must have been loaded.
    pub(crate) fn with_settings_shared(&self, catalog: &mut Catalog, warnings: &mut Vec<String>) -> Result<Self> {
        let mut study = Self { set: Vec::new(), ..self.clone() };
        if self.set.is_empty() {
            return Ok(study);
        }
        let mut best_uses = vec![Use::Unknown; self.set.len()];
        let mut known_keys = Vec::new();
        for entry in &mut study.solvers {
            let solver =
                catalog.solver(&entry.name, &self.base).map_err(|error| self.locate_error(&entry.name, error))?;
            let in_file = keys_in_method_file(catalog, &solver);
            let configs = self.sample_configs(catalog, &solver, entry, &in_file);
            known_keys.extend(configs.iter().flat_map(SolverConfig::fields).map(|field| field.parameter.key.clone()));

            let mut taken = Vec::new();
            for (shared, best_use) in self.set.iter().zip(&mut best_uses) {
                let used = use_of(&shared.setting_key(), entry, &in_file, &configs);
                match used {
                    Use::Taken => taken.push(shared.clone()),
                    Use::OverriddenByFile => warnings.push(format!(
                        "{solver} keeps the {0} of its own method file; to replace that, set {0} in its [[solver]]",
                        &*shared.key
                    )),
                    _ => {}
                }
                *best_use = used.max(*best_use);
            }
            entry.set.splice(..0, taken);
        }
        for (shared, best_use) in self.set.iter().zip(best_uses) {
            match best_use {
                Use::Unknown => {
                    let error =
                        unknown("key", &shared.key, &known_keys).cause("no solver of the study has this setting");
                    return Err(self.locate_error(&shared.key, error));
                }
                Use::Taken => {}
                _ => warnings.push(format!("{} in [set] has no effect on any solver", &*shared.key)),
            }
        }
        Ok(study)
    }

    /// The solver under its first values, and with each other value in turn. A value, such as that of `search`, can
    /// bring further keys. Combinations that are refused are left out: planning reports them, with their lines.
    fn sample_configs(
        &self,
        catalog: &Catalog,
        solver: &str,
        entry: &SolverEntry,
        in_file: &[SettingKey],
    ) -> Vec<SolverConfig> {
        let is_in_file = |shared: &&Setting| in_file.iter().any(|key| key.name() == shared.setting_key().name());
        // Of a repeated key the last counts, so the entry's own settings win.
        let settings: Vec<_> = self.set.iter().filter(|shared| !is_in_file(shared)).chain(&entry.set).collect();
        let first: Vec<_> =
            settings.iter().filter_map(|it| Some((it.setting_key(), sample_values(it).into_iter().next()?))).collect();
        let mut combinations = vec![first.clone()];
        for (position, setting) in settings.iter().enumerate().take(first.len()) {
            for value in sample_values(setting).into_iter().skip(1) {
                let mut given = first.clone();
                given[position].1 = value;
                combinations.push(given);
            }
        }
        combinations.iter().filter_map(|given| catalog.resolve_leniently(solver, given).ok()).collect()
    }
}

/// One number stands for a whole range.
fn sample_values(setting: &Setting) -> Vec<String> {
    match &setting.values {
        Values::Range(range) => vec![format_number(range.from)],
        values => values.words().iter().map(|word| word.to_string()).collect(),
    }
}

/// The keys of a method file's `[set]`. Its `[let]` only gives defaults.
fn keys_in_method_file(catalog: &Catalog, solver: &str) -> Vec<SettingKey> {
    let given = catalog.get(solver).and_then(|entry| entry.saved.as_ref()).map_or(&[][..], |(saved, _)| &saved.given);
    given.iter().map(|(key, _)| key.clone()).filter(|key| key.let_name().is_none()).collect()
}

fn use_of(key: &SettingKey, entry: &SolverEntry, in_file: &[SettingKey], configs: &[SolverConfig]) -> Use {
    // With no valid combination, planning must see every setting to find the one at fault.
    if configs.is_empty() {
        return Use::Taken;
    }
    let fields: Vec<_> = configs.iter().flat_map(SolverConfig::fields).filter(|field| field.matches(key)).collect();
    let is_same = |other: &SettingKey| fields.iter().any(|field| field.matches(other));
    if fields.is_empty() {
        Use::Unknown
    } else if entry.set.iter().any(|own| is_same(&own.setting_key())) {
        Use::Overridden
    } else if in_file.iter().any(is_same) {
        Use::OverriddenByFile
    } else if configs.iter().all(|config| config.ignored.contains(key)) {
        Use::WithoutEffect
    } else {
        Use::Taken
    }
}
