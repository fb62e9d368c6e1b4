//! The state of the list of solvers and the list of problems.

use std::collections::HashMap;
use std::path::PathBuf;

use optlab_host::Kind;
use optlab_lab::catalog::{Catalog, CatalogEntry};
use optlab_lab::problems;
use optlab_problems::{Definition, collections};

use crate::state::{Cursor, Experiment, Given, Pane};
use crate::text::matches;

/// The collection of the user's files and plugins.
pub const OWN: &str = "yours";

pub struct Lists {
    pub solvers: List,
    pub problems: List,
    /// The last settings of each solver, by its name.
    pub remembered: HashMap<String, Given>,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub name: String,
    pub title: String,
    pub collection: &'static str,
    pub file: Option<PathBuf>,
}

#[derive(Default)]
pub struct List {
    items: Vec<Item>,
    /// The positions of the items that pass the filter.
    shown: Vec<usize>,
    pub cursor: Cursor,
    filter: String,
    /// `None` stands for all collections.
    collection: Option<&'static str>,
}

impl Lists {
    pub fn new() -> Self {
        Self { solvers: List::default(), problems: List::of_problems(), remembered: HashMap::new() }
    }

    pub fn get(&self, pane: Pane) -> &List {
        if pane == Pane::Solvers { &self.solvers } else { &self.problems }
    }

    pub fn get_mut(&mut self, pane: Pane) -> &mut List {
        if pane == Pane::Solvers { &mut self.solvers } else { &mut self.problems }
    }

    /// Takes the solvers and the problem plugins from the catalog, and selects those of the experiment.
    pub fn refresh(&mut self, catalog: &Catalog, experiment: &Experiment) {
        let item = |entry: &CatalogEntry| Item::new(&entry.declaration.name, &entry.declaration.summary, OWN);
        self.solvers.items = catalog.solvers().map(item).collect();
        self.problems.items.retain(|item| item.collection != OWN || item.file.is_some());
        self.problems
            .items
            .extend(catalog.entries().iter().filter(|entry| entry.declaration.kind == Kind::Problem).map(item));
        self.solvers.point_at(experiment.solver());
        self.problems.point_at(&experiment.problem.id);
    }

    pub fn add_problem_file(&mut self, id: &str, title: &str, file: Option<PathBuf>) {
        self.problems.items.retain(|item| item.file != file);
        self.problems.items.push(Item { file, ..Item::new(id, title, OWN) });
    }
}

impl Item {
    pub fn new(name: &str, title: &str, collection: &'static str) -> Self {
        Self { name: name.into(), title: title.into(), collection, file: None }
    }
}

impl List {
    fn of_problems() -> Self {
        let built_in = |set| {
            collections::ids(set).into_iter().map(move |id| {
                let title = collections::source(id).and_then(|source| Definition::parse(&source).ok()?.title);
                Item::new(id, &title.unwrap_or_default(), set)
            })
        };
        let sif = problems::sif_files()
            .unwrap_or_default()
            .into_iter()
            .map(|(name, _)| Item::new(&format!("sif/{name}"), "", "sif"));
        Self { items: collections::SETS.into_iter().flat_map(built_in).chain(sif).collect(), ..Self::default() }
    }

    pub fn shown(&self) -> impl ExactSizeIterator<Item = &Item> {
        self.shown.iter().map(|&at| &self.items[at])
    }

    pub fn all(&self) -> &[Item] {
        &self.items
    }

    /// How many there are without a filter.
    pub fn total(&self) -> usize {
        self.items.len()
    }

    pub fn selected(&self) -> Option<&Item> {
        self.shown().nth(self.cursor.at)
    }

    pub fn collection(&self) -> Option<&'static str> {
        self.collection
    }

    pub(super) fn next_collection(&mut self, forward: bool) {
        let mut all = vec![None];
        all.extend(self.items.iter().map(|item| Some(item.collection)));
        all.dedup();
        let at = all.iter().position(|&collection| collection == self.collection).unwrap_or(0);
        self.collection = all[(at + if forward { 1 } else { all.len() - 1 }) % all.len()];
        self.set_filter("");
    }

    pub fn step(&mut self, by: isize) {
        self.cursor.step(by, self.shown.len());
    }

    pub fn set_filter(&mut self, filter: &str) {
        self.filter = filter.into();
        self.apply_filter();
    }

    /// Applies the filter, which looks in every collection. Names that match come before titles that do.
    fn apply_filter(&mut self) {
        let passes = |item: &Item| match self.filter.trim() {
            "" => self.collection.is_none_or(|collection| collection == item.collection),
            filter => matches(filter, &format!("{} {}", item.name, item.title)),
        };
        self.shown = (0..self.items.len()).filter(|&at| passes(&self.items[at])).collect();
        let is_exact = |item: &Item| {
            [&item.name, &item.title, item.name.rsplit('/').next().unwrap_or_default()]
                .iter()
                .any(|text| text.eq_ignore_ascii_case(self.filter.trim()))
        };
        if !self.filter.trim().is_empty() {
            self.shown.sort_by_key(|&at| (!is_exact(&self.items[at]), !matches(&self.filter, &self.items[at].name)));
        }
        self.cursor.at = 0;
    }

    /// Drops the filter and selects the item of this name, if there is one.
    fn point_at(&mut self, name: &str) {
        let found = self.items.iter().rposition(|item| item.name == name);
        self.filter.clear();
        self.collection = self.collection.and(found.map(|at| self.items[at].collection));
        self.apply_filter();
        self.cursor.at = self.shown.iter().position(|&at| Some(at) == found).unwrap_or(0);
    }
}

/// The solver to start with: the one with the most settings to explore.
pub fn first_solver(catalog: &Catalog) -> String {
    let bundled = catalog.solvers().filter(|entry| entry.is_bundled());
    bundled
        .max_by_key(|entry| entry.declaration.parameters.len())
        .map_or(String::new(), |entry| entry.declaration.name.clone())
}
