//! The selected run's star, note and name, which the history shows too.

use optlab_base::{Error, Result};
use optlab_notebook::HistoryEntry;
use optlab_sessions::{Mark, UserAction};

use crate::state::Workbench;

impl Workbench {
    /// A run from a file elsewhere is first copied to the sessions folder.
    pub fn mark_run(&mut self, change: impl FnOnce(&mut Mark)) -> Result<()> {
        let store = &self.keeping.store;
        let Some(shown) = self.runs.selected_mut() else { return Ok(()) };
        let run = shown.run().ok_or(Error::new("that run has not ended").fix("wait for it, or stop it with Esc"))?;
        let folder = std::path::absolute(store.folder()).ok();
        let in_store = shown.kept.as_ref().filter(|(file, _)| file.parent() == folder.as_deref());
        let is_it = |entry: &HistoryEntry| {
            entry.problem == run.identity.problem.id && entry.number("seconds") == run.outcome.seconds
        };
        let mut entry = match in_store.and_then(|(file, place)| HistoryEntry::at(file, *place).ok()).filter(is_it) {
            Some(entry) => entry,
            None => HistoryEntry::at(&store.autosave(run, &UserAction::new("opened"))?, 0)?,
        };
        entry.change_mark(change)?;
        shown.mark = entry.mark;
        shown.kept = Some((entry.file, entry.index));
        Ok(())
    }

    pub fn toggle_star(&mut self) {
        let result = self.mark_run(|mark| mark.starred ^= true);
        self.messages.report(result);
    }

    /// Only a run that was kept without being asked for takes the name in the history: a saved session has its own.
    pub fn rename_run(&mut self, name: &str) {
        let Some(entry) = self.runs.selected_mut() else { return };
        entry.label = name.into();
        let kept = entry.kept.as_ref().and_then(|(file, place)| HistoryEntry::at(file, *place).ok());
        if kept.is_some_and(|kept| kept.is_automatic) {
            let result = self.mark_run(|mark| mark.label = Some(name.into()));
            self.messages.report(result);
        }
        self.runs.arrange();
    }

    /// Takes in a mark that was changed in the history.
    pub fn follow_mark(&mut self, entry: &HistoryEntry) {
        let kept = Some((std::path::absolute(&entry.file).unwrap_or_default(), entry.index));
        for shown in self.runs.entries.iter_mut().filter(|shown| shown.kept == kept) {
            shown.mark = entry.mark.clone();
        }
    }
}
