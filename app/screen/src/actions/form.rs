//! Changing the fields of the form.

use optlab_base::Result;

use crate::state::{Experiment, FormRow, Key, Pane, Workbench, rung, stepped};
use crate::text::on_screen;

impl Workbench {
    /// Rebuilds what is shown of the experiment, after any change to it.
    pub fn refresh_form(&mut self) {
        self.form.rebuild(&mut self.experiment, &self.catalog);
        self.reloading.reloader.watch_problem_files(self.experiment.named.files());
    }

    pub fn adopt(&mut self, experiment: Result<Experiment>) {
        match experiment {
            Ok(experiment) => self.experiment = experiment,
            Err(error) => self.messages.warn(error.spelled(on_screen).one_line()),
        }
        self.refresh_form();
    }

    /// Gives the selected field a value, or with `None` its default.
    pub fn set_field(&mut self, text: Option<&str>) {
        self.adopt(self.experiment.with(&self.catalog, &self.form.field().key, text));
    }

    pub fn step_field(&mut self, up: bool) {
        let row = self.form.field();
        let next = if row.key == Key::Size {
            self.next_size(up).map(|n| n.to_string())
        } else {
            stepped(&row.parameter, &row.value, up)
        };
        match next {
            Some(next) => self.set_field(Some(&next)),
            None => self.messages.warn(format!(
                "{} goes no {} from here; Enter types a value",
                row.parameter.key,
                if up { "higher" } else { "lower" }
            )),
        }
    }

    /// The allowed n nearest to the next round number.
    fn next_size(&self, up: bool) -> Option<usize> {
        let n = self.experiment.problem.n.unwrap_or(1);
        let targets = std::iter::successors(Some(n as f64), |&size| Some(rung(size, up, 1.0))).skip(1).take(4);
        let allowed = |target: usize| {
            self.experiment.definition().map_or(vec![target], |definition| definition.sizes.nearest(target))
        };
        // The size furthest along, so that the next step does not aim at the same round number.
        let furthest =
            |target: f64| if up { allowed(target as usize).pop() } else { allowed(target as usize).into_iter().next() };
        targets.filter_map(furthest).find(|&next| next > 0 && next != n && (next > n) == up)
    }

    /// The experiment with all the values that `a` gives the selected field, unless it has a list of its own.
    pub fn with_every_value(&self) -> Result<Experiment> {
        let FormRow { key, list, .. } = self.form.field();
        if list.is_some() {
            return Ok(self.experiment.clone());
        }
        let values = self.experiment.allowed(&self.catalog, key, self.form.field().values())?;
        self.experiment.sweeping(&self.catalog, key, "", values)
    }

    /// Whether `a` has values to run.
    pub fn can_run_all(&self) -> bool {
        let is_fixed = self.form.field().key == Key::Size
            && self.experiment.definition().is_some_and(|it| !it.sizes.is_scalable());
        self.focus == Pane::Solvers || (self.focus == Pane::Form && self.form.field().values().len() > 1 && !is_fixed)
    }
}
