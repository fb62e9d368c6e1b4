//! Changing the experiment.

use optlab_base::Result;

use crate::panes::settings::FormRow;
use crate::state::{Experiment, FieldKey, Pane};
use crate::text::on_screen;
use crate::workbench::Workbench;

impl Workbench {
    /// Rebuilds the form's rows. Call it after any change to the experiment.
    pub fn refresh_form(&mut self) {
        self.form.rebuild(&mut self.experiment, &self.catalog);
        self.reloading.reloader.watch_problem_files(self.experiment.named.files());
    }

    /// Makes this the current experiment, or warns of the error and keeps the old one.
    pub fn set_experiment(&mut self, experiment: Result<Experiment>) {
        match experiment {
            Ok(experiment) => self.experiment = experiment,
            Err(error) => self.messages.warn(error.spelled(on_screen).one_line()),
        }
        self.refresh_form();
    }

    /// The experiment that sweeps the selected field over all its values, or over the list that was typed into it.
    pub fn with_every_value(&self) -> Result<Experiment> {
        let FormRow { key, list, .. } = self.form.field();
        if list.is_some() {
            return Ok(self.experiment.clone());
        }
        let values = self.experiment.allowed(&self.catalog, key, self.form.field().values())?;
        self.experiment.sweeping(&self.catalog, key, "", values)
    }

    /// Whether "run all" has several solvers or values to run.
    pub fn can_run_all(&self) -> bool {
        let is_fixed = self.form.field().key == FieldKey::Size
            && self.experiment.definition().is_some_and(|it| !it.sizes.is_scalable());
        self.focus == Pane::Solvers || (self.focus == Pane::Form && self.form.field().values().len() > 1 && !is_fixed)
    }
}
