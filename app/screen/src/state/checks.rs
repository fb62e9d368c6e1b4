//! The quick checks of the versions of the user's method.

use std::sync::mpsc;
use std::thread::JoinHandle;

use optlab_base::Result;
use optlab_host::SolverConfig;
use optlab_lab::catalog::Catalog;
use optlab_sessions::ProblemKind;
use optlab_sweeps::quick_check::{QuickCheck, VersionStanding};
use optlab_sweeps::{SolverEntry, WorkerPool, all_cores};

use crate::event::{Event, Sender};
use crate::job_queue::spawn;

/// Older versions are dropped from the table, except for the best.
const MAX_VERSIONS: usize = 12;

/// A method as it was saved.
#[derive(Clone)]
pub struct SavedMethod {
    /// The name of the edited component, such as `mine`.
    pub name: String,
    /// Its version and the settings that the user changed, such as `v4 c=3`.
    pub label: String,
    pub resolved: SolverConfig,
    /// The kind of problem that it is checked on.
    pub kind: ProblemKind,
    pub catalog: Catalog,
}

#[derive(Clone)]
pub struct CheckedVersion {
    pub label: String,
    check: QuickCheck,
    /// The result of the lemma, once it is known.
    pub lemma: Option<String>,
}

impl CheckedVersion {
    pub fn baseline(&self) -> &'static str {
        self.check.baseline()
    }
}

struct CheckResult {
    summary: String,
    versions: Vec<CheckedVersion>,
    standings: Vec<VersionStanding>,
}

struct Running {
    pool: WorkerPool,
    finding: mpsc::Receiver<Result<CheckResult>>,
}

pub struct Checks {
    /// The newest save.
    pub newest: Option<SavedMethod>,
    /// The comparison of the newest save with its previous version and the baseline, once it is known.
    summary: Option<String>,
    /// Oldest first.
    pub versions: Vec<CheckedVersion>,
    /// One for each version.
    pub standings: Vec<VersionStanding>,
    /// Whether the newest save is the last of the versions.
    is_newest_checked: bool,
    running: Option<Running>,
    threads: Vec<JoinHandle<()>>,
    events: Sender,
}

impl Checks {
    pub fn new(events: &Sender) -> Self {
        Self {
            newest: None,
            summary: None,
            versions: Vec::new(),
            standings: Vec::new(),
            is_newest_checked: false,
            running: None,
            threads: Vec::new(),
            events: events.clone(),
        }
    }

    /// Starts to check a method, and abandons the check of an earlier save.
    pub fn start(&mut self, newest: SavedMethod, method: SolverEntry) -> Result<()> {
        self.stop();
        if self.newest.as_ref().is_some_and(|old| old.name != newest.name || old.kind != newest.kind) {
            self.versions.clear();
            self.standings.clear();
        }
        let mut earlier = self.versions.clone();
        if earlier.len() >= MAX_VERSIONS {
            earlier.remove(self.standings.iter().position(|standing| !standing.is_best).unwrap_or(0));
        }
        earlier.retain(|version| version.label != newest.label);
        // One core is left to the user's own run.
        let pool = WorkerPool::new(all_cores() - 1);
        let (sender, finding) = mpsc::channel();
        let thread = {
            let (pool, events, newest) = (pool.clone(), self.events.clone(), newest.clone());
            spawn(move || {
                // The receiver is gone if a newer save has replaced this one.
                let _ = sender.send(check(newest, method, earlier, &pool));
                events.send(Event::QueryAnswered);
            })?
        };
        self.threads.retain(|thread| !thread.is_finished());
        self.threads.push(thread);
        self.running = Some(Running { pool, finding });
        self.newest = Some(newest);
        self.summary = None;
        self.is_newest_checked = false;
        Ok(())
    }

    pub fn stop(&mut self) {
        if let Some(running) = self.running.take() {
            running.pool.stop();
            self.summary = Some("stopped".into());
        }
    }

    pub fn poll(&mut self) {
        let Some(finding) = self.running.as_ref().and_then(|running| running.finding.try_recv().ok()) else { return };
        self.running = None;
        match finding {
            Ok(CheckResult { summary, versions, standings }) => {
                self.summary = Some(summary);
                self.versions = versions;
                self.standings = standings;
                self.is_newest_checked = true;
            }
            Err(error) => self.summary = Some(error.what),
        }
    }

    /// The newest save, from the end of its benchmark until its lemma is known.
    pub fn awaiting_lemma(&self) -> Option<&SavedMethod> {
        if self.is_newest_checked && self.versions.last()?.lemma.is_none() { self.newest.as_ref() } else { None }
    }

    pub fn set_lemma(&mut self, finding: String) {
        if let Some(version) = self.versions.last_mut() {
            version.lemma = Some(finding);
        }
    }

    /// What is known of the newest save.
    pub fn line(&self) -> Option<String> {
        let SavedMethod { name, label, .. } = self.newest.as_ref()?;
        let mut line = format!("{name} {label}: {}", self.summary.as_deref().unwrap_or("running…"));
        if self.is_newest_checked {
            line += &format!(" · {}", self.versions.last()?.lemma.as_deref().unwrap_or("testing descent…"));
        }
        Some(line)
    }
}

impl Drop for Checks {
    /// Waits, so that no worker outlives the screen.
    fn drop(&mut self) {
        self.stop();
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}

fn check(
    newest: SavedMethod,
    method: SolverEntry,
    mut versions: Vec<CheckedVersion>,
    pool: &WorkerPool,
) -> Result<CheckResult> {
    let check = QuickCheck::run(method, newest.kind, newest.catalog, pool)?;
    let summary = check.summary(versions.last().map(|previous| (&previous.check, previous.label.as_str())))?;
    versions.push(CheckedVersion { label: newest.label, check, lemma: None });
    let standings = QuickCheck::standings(&versions.iter().map(|version| &version.check).collect::<Vec<_>>())?;
    Ok(CheckResult { summary, versions, standings })
}
