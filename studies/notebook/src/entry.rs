//! One run, as the history lists it.

use std::path::{Path, PathBuf};

use optlab_base::{Error, Result};
use optlab_input::{format_number, parse_number};
use optlab_lab::builds::pin_hash;
use optlab_sessions::{
    Mark, Marks, ProblemKind, SessionFile, SessionHeader, SessionId, SettingKey, Status, Summary, UserAction, Version,
    WorkMeasure,
};
use serde::{Deserialize, Serialize};

use crate::time;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HistoryEntry {
    #[serde(skip)]
    pub file: PathBuf,
    #[serde(skip)]
    pub mark: Mark,
    /// The name by which a command refers to its session.
    pub session: String,
    pub(crate) session_id: SessionId,
    /// Its index among the runs of that session.
    pub index: usize,
    pub run_count: usize,
    /// When its session was saved, as written in the file.
    pub saved: String,
    /// `saved`, in seconds since 1970.
    pub time: i64,
    pub is_automatic: bool,
    pub action: UserAction,
    label: String,
    pub solver: String,
    pub versions: Vec<Version>,
    /// The settings that were not the defaults.
    pub chosen: Vec<(SettingKey, String)>,
    pub problem: String,
    pub problem_kind: ProblemKind,
    pub status: Status,
    pub has_cautions: bool,
    pub settings: Vec<(SettingKey, String)>,
    /// The other values that a filter can test: the problem's parameters, the stopping criteria and the outcome's
    /// numbers.
    pub facts: Vec<(SettingKey, String)>,
    builds: Vec<String>,
}

impl HistoryEntry {
    /// `chosen_in` finds the non-default settings of an old run that does not record them.
    pub(crate) fn all_in(
        file: &SessionFile,
        chosen_in: &dyn Fn(&Summary) -> Vec<(SettingKey, String)>,
    ) -> Result<Vec<Self>> {
        let header = SessionHeader::read(&file.path)?;
        let session_id = header.id();
        let SessionHeader { saved, automatic, action, runs } = header;
        let time = saved.parse().map_or(time::of_file(file.modified), jiff::Timestamp::as_second);
        let session = file.name();
        let is_automatic = automatic && file.looks_automatic();
        let began = jiff::Timestamp::try_from(file.modified).unwrap_or_default().as_microsecond();
        let what = if is_automatic { "run".into() } else { format!("saved as {session}") };
        let action = match action {
            Some(action) if is_automatic => action,
            _ => UserAction { what, began },
        };
        let entry = |(index, run): (usize, &Summary)| Self {
            file: PathBuf::new(),
            mark: Mark::default(),
            session: session.clone(),
            session_id: session_id.clone(),
            index,
            run_count: runs.len(),
            saved: saved.clone(),
            time,
            is_automatic,
            problem_kind: run.identity.problem.kind(),
            action: action.clone(),
            label: run.label.clone(),
            solver: Version::base_name(&run.identity.solver).into(),
            versions: run.lineage.versions.clone(),
            chosen: run.lineage.chosen.clone().unwrap_or_else(|| chosen_in(run)),
            problem: run.identity.problem.id.clone(),
            status: run.outcome.status,
            has_cautions: !run.outcome.cautions.is_empty(),
            settings: run.identity.settings.clone().into_iter().collect(),
            facts: facts(run),
            builds: run.identity.plugins().map(|id| id.hash.clone()).collect(),
        };
        Ok(runs.iter().enumerate().map(entry).collect())
    }

    /// The run at this index of a session.
    pub fn at(path: &Path, index: usize) -> Result<Self> {
        let modified =
            path.metadata().and_then(|about| about.modified()).map_err(|error| Error::io("read", path, &error))?;
        let all = Self::all_in(&SessionFile { path: path.into(), modified, bytes: 0 }, &|_| Vec::new())?;
        let entry = all.into_iter().nth(index).ok_or_else(|| Error::new(format!("{} has changed", path.display())))?;
        Ok(Self { file: std::path::absolute(path).unwrap_or(path.into()), ..entry })
    }

    /// The user's name for it, or empty.
    pub fn label(&self) -> &str {
        self.mark.label.as_ref().unwrap_or(&self.label)
    }

    /// The version of its solver, if that is the user's own.
    pub fn version(&self) -> Option<&Version> {
        self.versions.iter().find(|version| version.name == optlab_host::declared_name(&self.solver))
    }

    /// The solver, with its versions and non-default settings.
    pub fn method(&self) -> String {
        let others = self.versions.iter().filter(|&version| Some(version) != self.version()).map(Version::to_string);
        let on_one_line = |value: &str| value.lines().map(str::trim).collect::<Vec<_>>().join("; ");
        let chosen = self.chosen.iter().map(|(key, value)| format!("{}={}", key.for_label(), on_one_line(value)));
        let solver = self.version().map_or(self.solver.clone(), Version::to_string);
        [solver].into_iter().chain(chosen).chain(others).collect::<Vec<_>>().join(" ")
    }

    /// Its label, or else its method.
    pub fn name(&self) -> String {
        if self.label().is_empty() { self.method() } else { self.label().into() }
    }

    pub fn fact(&self, key: &str) -> Option<&str> {
        self.facts.iter().find(|(own, _)| own.as_str() == key).map(|(_, value)| &**value)
    }

    /// NaN if it has no such number.
    pub fn number(&self, key: &str) -> f64 {
        self.fact(key).and_then(|text| parse_number(text).ok()).unwrap_or(f64::NAN)
    }

    /// Changes its star, note or name. A run with a star or a note is never deleted, and neither are its builds.
    pub fn change_mark(&mut self, change: impl FnOnce(&mut Mark)) -> Result<()> {
        self.mark = Marks::change(&self.file, &self.session_id, self.index, change)?;
        if self.mark.starred || !self.mark.note.is_empty() {
            for hash in self.builds.iter() {
                pin_hash(hash);
            }
        }
        Ok(())
    }
}

fn facts(Summary { identity, outcome, .. }: &Summary) -> Vec<(SettingKey, String)> {
    let numbers = [
        ("n", outcome.n as f64),
        ("iterations", WorkMeasure::Iterations.of_outcome(outcome).unwrap_or(f64::NAN)),
        ("evals", WorkMeasure::Evaluations.of_outcome(outcome).unwrap_or(f64::NAN)),
        ("f_evals", outcome.f_evals as f64),
        ("g_evals", outcome.g_evals as f64),
        ("restarts", outcome.restarts as f64),
        ("f", outcome.f),
        ("gnorm", outcome.gnorm),
        ("gnorm_inf", outcome.gnorm_inf),
        ("seconds", outcome.seconds),
        ("gtol", identity.stop.gtol),
        ("max_iter", identity.stop.max_iter as f64),
        ("replicate", identity.replicate.into()),
    ];
    let numbers = numbers.map(|(key, value)| (key.to_owned(), format_number(value)));
    let start = ("start".into(), identity.problem.start.to_string());
    let metrics = outcome.metrics.iter().map(|(name, value)| (name.clone(), format_number(*value)));
    numbers
        .into_iter()
        .chain([start])
        .chain(metrics)
        .chain(identity.problem.params.clone())
        .map(|(key, value)| (key.into(), value))
        .collect()
}
