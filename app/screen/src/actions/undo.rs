//! Taking back a deletion or a change to the form.

use optlab_notebook::Trashed;
use optlab_report::counted;

use crate::state::{Pane, Undo, Workbench};

impl Workbench {
    /// For after each event. A change that was not the user's, such as a reload's, is no step of its own.
    pub fn note_change(&mut self, is_users: bool) {
        let undoing = &mut self.undoing;
        if self.experiment.is_like(&undoing.settled) {
            undoing.is_browsing &= !is_users;
            return;
        }
        let before = std::mem::replace(&mut undoing.settled, self.experiment.clone());
        if is_users {
            if !(undoing.is_browsing && self.focus.is_list()) {
                undoing.push(Undo::Form(Box::new(before)));
            }
            undoing.is_browsing = self.focus.is_list();
            self.reloading.waiting = None;
        }
    }

    pub fn undo(&mut self) {
        match self.undoing.steps.pop() {
            None => self.messages.warn("there is nothing to undo"),
            Some(Undo::Form(mut old)) => {
                let solver = old.solver().to_owned();
                let given = old.given.clone();
                let rows = self.form.rows.clone();
                self.messages.say("the form is as it was");
                self.switch_to(old.set_solver(&self.catalog, &solver, given).map(|_| *old));
                let is_changed = |at: &usize| {
                    let now = &self.form.rows[*at];
                    rows.iter().any(|row| row.key == now.key && row.text() != now.text())
                };
                self.form.cursor.at = (0..self.form.rows.len()).find(is_changed).unwrap_or(self.form.cursor.at);
                self.note_change(false);
            }
            Some(Undo::Runs(runs, ranking)) => {
                self.messages.say(format!("put {} back", counted(runs.len(), "run")));
                self.runs.ranking = self.runs.ranking.or(ranking);
                self.runs.put_back(runs);
                self.focus_on(Pane::Runs);
            }
            Some(Undo::Files(files)) => {
                self.messages.say("it is back in the history");
                let results: Vec<_> = files.iter().map(Trashed::restore).collect();
                self.messages.report(results.into_iter().collect());
            }
        }
    }
}
