//! Choosing a solver or a problem. Moving in a list chooses at once.

use std::path::Path;

use optlab_base::{Result, current_folder};
use optlab_lab::catalog::Catalog;
use optlab_lab::problems;
use optlab_lab::problems::NamedProblem;

use crate::panes::lists::{Item, OWN};
use crate::state::{Experiment, Pane};
use crate::workbench::Workbench;

impl Workbench {
    /// Updates both lists from the catalog, and selects the experiment's solver and problem in them.
    pub fn refresh_lists(&mut self) {
        self.lists.refresh(&self.catalog, &self.experiment);
    }

    pub fn move_in_list(&mut self, by: isize) {
        self.lists.get_mut(self.focus).step(by);
        self.choose();
    }

    pub fn filter_list(&mut self, filter: &str) {
        self.lists.get_mut(self.focus).set_filter(filter);
        self.choose();
    }

    /// Makes the selected item of the focused list part of the experiment.
    pub fn choose(&mut self) {
        let Some(item) = self.lists.get(self.focus).selected().cloned() else { return };
        if self.focus == Pane::Solvers {
            self.choose_solver(&item.name);
        } else {
            self.choose_problem(&item);
        }
    }

    /// Selects the solver of a bundled library with this file name, if there is one.
    pub fn choose_built_in(&mut self, file_name: &str) -> bool {
        let found = self.catalog.solvers().find(|entry| entry.is_bundled() && entry.file().ends_with(file_name));
        let Some(name) = found.map(|entry| entry.declaration.name.clone()) else { return false };
        self.switch_to(self.with_solver(&name));
        self.messages.say(format!("{file_name} is built in and already loaded; r runs {name}"));
        true
    }

    pub fn choose_problem(&mut self, item: &Item) {
        if item.name != self.experiment.problem.id {
            let named = match (&item.file, self.catalog.get(&item.name)) {
                (Some(file), _) => read_problem(file),
                (None, Some(entry)) if item.collection == OWN => Ok(NamedProblem::from_plugin(entry)),
                _ => problems::load(&item.name, current_folder(), &mut Catalog::default()),
            };
            match named {
                Ok(named) => self.experiment.set_problem(named),
                Err(error) => self.messages.warn(error.one_line()),
            }
            self.refresh_form();
        }
    }

    /// Changes the solver, and restores the settings that it last had.
    pub fn choose_solver(&mut self, name: &str) {
        self.remember_settings();
        let given = self.lists.remembered.get(name).cloned().unwrap_or_default();
        if let Err(error) = self.experiment.set_solver(&self.catalog, name, given) {
            self.messages.warn(error.one_line());
        }
        self.refresh_form();
    }

    fn remember_settings(&mut self) {
        self.lists.remembered.insert(self.experiment.solver().into(), self.experiment.given.clone());
    }

    /// The experiment with this solver, and the settings that it last had.
    pub fn with_solver(&self, name: &str) -> Result<Experiment> {
        let mut next = self.experiment.clone();
        let given = if name == next.solver() { Some(&self.experiment.given) } else { self.lists.remembered.get(name) };
        next.set_solver(&self.catalog, name, given.cloned().unwrap_or_default()).map(|_| next)
    }

    /// Like [`set_experiment`](Self::set_experiment), for an experiment that may have another solver or problem.
    pub fn switch_to(&mut self, next: Result<Experiment>) {
        self.remember_settings();
        self.set_experiment(next);
        self.refresh_lists();
    }

    pub fn open_problem(&mut self, file: &Path) -> Result<()> {
        let named = read_problem(file)?;
        let title = named.definition.as_ref().and_then(|definition| definition.title.clone()).unwrap_or_default();
        self.lists.add_problem_file(&named.problem.id, &title, named.file.clone());
        self.experiment.set_problem(named);
        self.focus_on(Pane::Form);
        self.refresh_lists();
        self.refresh_form();
        Ok(())
    }
}

pub fn read_problem(file: &Path) -> Result<NamedProblem> {
    NamedProblem::from_source(optlab_problems::Source::read(file)?, None, std::path::absolute(file).ok())
}
