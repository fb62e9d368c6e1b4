//! Showing a study, and moving one of its runs to the charts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use optlab_lab::versions;
use optlab_sessions::UserAction;
use optlab_sweeps::{Ledger, Rerun};

use crate::event::Event;
use crate::panes::runs::Stage;
use crate::panes::study::{StudyUpdate, StudyView};
use crate::state::Pane;
use crate::workbench::Workbench;

impl Workbench {
    pub fn shown_study(&self) -> Option<&StudyView> {
        self.study.as_ref().filter(|study| study.is_shown)
    }

    pub fn shown_study_mut(&mut self) -> Option<&mut StudyView> {
        self.study.as_mut().filter(|study| study.is_shown)
    }

    /// Changes the study, if there is one.
    pub fn in_study(&mut self, change: impl FnOnce(&mut StudyView)) {
        if let Some(study) = &mut self.study {
            change(study);
        }
    }

    /// Returns to the charts. The study goes on running.
    pub fn hide_study(&mut self) {
        self.in_study(|study| study.is_shown = false);
    }

    /// Shows the results of a sweep that have been read from `folder`.
    pub fn add_study(&mut self, folder: &Path, ledger: Ledger) {
        let name = || folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into_owned();
        let mut study = StudyView::new(ledger.plan.title.clone().unwrap_or_else(name));
        study.set_ledger(ledger, Some(folder.into()));
        self.study = Some(study);
        self.poll_study();
    }

    /// Reads the results of a sweep in the background, and shows them.
    pub fn open_study(&mut self, folder: PathBuf, title: String) {
        // A running study must first release the cores.
        self.study = None;
        let opened = StudyView::open(folder, title).map(|study| self.study = Some(study));
        self.messages.report(opened);
    }

    pub fn rerun_study_cell(&mut self) {
        if let Some(study) = &mut self.study {
            study.rerun_selected(self.catalog.clone(), &self.queues.solves);
        }
    }

    pub fn poll_study(&mut self) {
        let Some(study) = &mut self.study else { return };
        let StudyUpdate { error, rerun } = study.poll(&self.catalog, &self.queues.reading);
        if study.has_failed_to_start() {
            self.study = None;
        }
        if let Some(error) = error {
            self.messages.fail(error);
        }
        if let Some(rerun) = rerun {
            self.hide_study();
            self.show_rerun(*rerun);
        }
    }

    /// Adds a study's run to the charts, and hides the runs of other problems.
    fn show_rerun(&mut self, Rerun { mut run, difference, notes, .. }: Rerun) {
        run.lineage.versions = versions::of_builds(&run.identity);
        self.runs.remove(|entry| *entry.identity() == run.identity && entry.label == run.label);
        for entry in self.runs.entries.iter_mut() {
            entry.hidden |= entry.identity().problem != run.identity.problem;
        }
        let run = Arc::new(run);
        let store = self.autosave.store.clone();
        let entry = self.runs.add(Stage::Done(run.clone()), None);
        entry.label = run.label.clone();
        entry.remarks = notes;
        let id = entry.id;
        self.queues.files.push(move |_, events| {
            events.send(Event::Kept(id, store.autosave(&run, &UserAction::new("from a study"))))
        });
        self.runs.arrange();
        self.charts.playback.show_whole();
        self.focus_on(Pane::Charts);
        self.charts.reset();
        self.panels.cost.follows_sweep = false;
        match difference {
            Some(difference) => self.messages.warn(format!("this run differs from the study's record: {difference}")),
            None => self.messages.say("the rerun is identical to the study's record; :back to the study returns"),
        }
    }
}
