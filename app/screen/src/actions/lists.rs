//! Choosing a solver or a problem. Moving in a list chooses at once.

use std::path::Path;

use optlab_base::{Result, current_folder};
use optlab_host::Kind;
use optlab_lab::catalog::Catalog;
use optlab_lab::problems;
use optlab_lab::problems::NamedProblem;

use crate::state::{Experiment, Item, List, OWN, Pane, Workbench};

impl Workbench {
    /// Brings both lists in line with the catalog and the experiment.
    pub fn refresh_lists(&mut self) {
        let item = |entry: &optlab_lab::catalog::CatalogEntry| {
            Item::new(&entry.declaration.name, &entry.declaration.summary, OWN)
        };
        self.lists.solvers.items = self.catalog.solvers().map(item).collect();
        self.lists.problems.items.retain(|item| item.collection != OWN || item.file.is_some());
        self.lists
            .problems
            .items
            .extend(self.catalog.entries().iter().filter(|entry| entry.declaration.kind == Kind::Problem).map(item));
        self.lists.solvers.point_at(self.experiment.solver());
        self.lists.problems.point_at(&self.experiment.problem.id);
    }

    pub fn list(&mut self) -> &mut List {
        if self.focus == Pane::Solvers { &mut self.lists.solvers } else { &mut self.lists.problems }
    }

    pub fn move_in_list(&mut self, by: isize) {
        let list = self.list();
        let count = list.shown().len();
        list.cursor.step(by, count);
        self.choose();
    }

    pub fn filter_list(&mut self, filter: &str) {
        self.list().filter = filter.into();
        self.list().sift();
        self.choose();
    }

    pub fn next_collection(&mut self, forward: bool) {
        let all = self.lists.problems.collections();
        let at = all.iter().position(|&collection| collection == self.lists.problems.collection).unwrap_or(0);
        self.lists.problems.collection = all[(at + if forward { 1 } else { all.len() - 1 }) % all.len()];
        self.filter_list("");
    }

    /// Makes the selected item of the focused list part of the experiment.
    pub fn choose(&mut self) {
        self.view.previewing = true;
        let Some(item) = self.list().selected().cloned() else { return };
        if self.focus == Pane::Solvers {
            return self.choose_solver(&item.name);
        }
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

    /// Each solver comes back with the settings that it was left with.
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

    /// Takes an experiment that may have another solver or problem.
    pub fn switch_to(&mut self, next: Result<Experiment>) {
        self.remember_settings();
        self.adopt(next);
        self.refresh_lists();
    }

    pub fn open_problem(&mut self, file: &Path) -> Result<()> {
        let named = read_problem(file)?;
        let title = named.definition.as_ref().and_then(|definition| definition.title.clone()).unwrap_or_default();
        self.lists.problems.items.retain(|item| item.file != named.file);
        self.lists.problems.items.push(Item { file: named.file.clone(), ..Item::new(&named.problem.id, &title, OWN) });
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
