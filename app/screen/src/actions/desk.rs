//! Starting where the workbench was left. Nothing here loads a plugin: those of last time are only offered.

use std::sync::Arc;

use optlab_base::{Error, Result, current_folder};
use optlab_lab::catalog::Catalog;
use optlab_lab::problems::{self, NamedProblem};
use optlab_problems::collections;
use optlab_report::counted;
use optlab_sessions::{Mark, Run, SessionHeader, Version};

use super::lists::read_problem;
use crate::event::Event;
use crate::kept::{LeftRun, read_runs};
use crate::state::{Desk, Experiment, LeftForm, Side, Stage, Swept, Workbench, named_as_in};

impl Workbench {
    pub fn restore(&mut self, desk: Desk) {
        let Desk { form, remembered, mut runs, ranking, cost, against, .. } = desk;
        self.lists.remembered = remembered;
        self.runs.ranking = ranking;
        self.view.cost = cost;
        if !against.is_empty() {
            self.view.sides.push(Side::Against);
        }
        self.view.against = against;
        self.reloading.waiting = Some(form);
        self.restore_form();
        self.note_change(false);
        self.lanes.files.push(move |_, events| {
            let places: Vec<_> = runs.iter().map(|run| (run.file.clone(), run.place)).collect();
            let found = read_runs(&places).flatten().flatten().filter_map(|read| {
                let key = read.run.identity.key();
                let at =
                    runs.iter().position(|run| (&run.file, run.place, &run.key) == (&read.file, read.place, &key))?;
                Some((runs.remove(at), read.run, read.mark))
            });
            let found = found.collect();
            events.send(Event::Restored(found, runs.len()));
        });
    }

    /// Puts back as much of the form as the plugins that are loaded allow. The rest goes on waiting.
    pub fn restore_form(&mut self) {
        let Some(left) = self.reloading.waiting.take() else { return };
        let mut next = self.experiment.clone();
        let catalog = &self.catalog;
        let given = left.given.iter().map(|(key, value)| (key.clone(), Version::base_name(value).into())).collect();
        let has_solver = matches!(next.set_solver(catalog, Version::base_name(&left.solver), given), Ok(None));
        let with_data =
            |named: NamedProblem| if left.data.is_empty() { Ok(named) } else { named.reread(left.data.clone()) };
        let has_problem = self.left_problem(&left).and_then(with_data).map(|named| {
            let standard_n = named.problem.n;
            next.set_problem(named);
            let allows = |n: &usize| next.definition().is_none_or(|definition| definition.sizes.allows(*n));
            next.problem.n = left.n.filter(allows).or(standard_n);
            next.problem.params = left.params.clone();
            next.problem.start = left.start.clone();
        });
        if let Ok(resolved) = next.resolved.with_stop(&left.stop, &next.problem.metrics()) {
            next.resolved = resolved;
            next.stop = left.stop.clone();
        }
        for Swept { key, typed, values } in left.swept.iter().filter(|swept| swept.values.len() > 1) {
            next = next.sweeping(catalog, key, typed, values.clone()).unwrap_or(next);
        }
        self.reloading.waiting = (!has_solver || has_problem.is_err()).then_some(left);
        self.adopt(Ok(next));
        self.refresh_lists();
    }

    fn left_problem(&self, left: &LeftForm) -> Result<NamedProblem> {
        let id = Version::base_name(&left.problem);
        match (&left.file, &left.session) {
            (Some(file), _) if !id.starts_with("sif/") => read_problem(file),
            (_, Some((file, place))) => {
                let run =
                    SessionHeader::read(file)?.runs.into_iter().nth(*place).filter(|run| run.identity.problem.id == id);
                named_as_in(&self.catalog, &run.ok_or(Error::new("the session has changed"))?.identity.problem)
            }
            // With a catalog of its own, a name such as `mine.py` could be taken for a file to run.
            _ if collections::source(id).is_some() || id.starts_with("sif/") && left.file.is_some() => {
                problems::load(id, current_folder(), &mut Catalog::default())
            }
            _ => self.catalog.find(id).map(NamedProblem::from_plugin),
        }
    }

    pub fn restored(&mut self, runs: Vec<(LeftRun, Run, Mark)>, lost: usize) {
        let count = runs.len();
        let mut selected = self.runs.selected().map(|entry| entry.id);
        for (left, run, mark) in runs {
            if !left.is_from_file && self.runs.entries.iter().any(|entry| *entry.identity() == run.identity) {
                continue;
            }
            let entry = self.runs.add(Stage::Done(Arc::new(run)), Some(left.number));
            entry.label = left.label;
            entry.hidden = left.hidden;
            entry.is_from_file = left.is_from_file;
            entry.kept = Some((left.file, left.place));
            entry.mark = mark;
            selected = selected.or(left.is_selected.then_some(entry.id));
        }
        if let Some(id) = selected {
            self.runs.select(id);
        }
        self.runs.arrange();
        let names: Vec<_> =
            self.reloading.offered.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect();
        let news = [
            (count > 0).then(|| format!("as you left it, with {}", counted(count, "run"))),
            (lost > 0).then(|| format!("{} of last time can no longer be read", counted(lost, "run"))),
            (!names.is_empty()).then(|| format!("l offers to load {} again", names.join(", "))),
        ];
        let news: Vec<_> = news.into_iter().flatten().collect();
        match self.reloading.waiting.as_ref().filter(|_| names.is_empty() && !self.reloading.is_building) {
            _ if self.messages.notice.is_some() => {}
            Some(left) => {
                self.messages.warn(format!("{} on {} could not all be put back in the form", left.solver, left.problem))
            }
            None if !news.is_empty() => self.messages.say(news.join("; ")),
            None => {}
        }
    }

    pub fn desk(&self) -> Desk {
        let Experiment { given, named, problem, stop, swept, .. } = self.experiment.clone();
        let is_built_in = collections::source(&problem.id).as_ref() == problem.source();
        let of_problem = self.runs.entries.iter().filter(|entry| entry.identity().problem.body == problem.body);
        let form = LeftForm {
            solver: self.experiment.solver().into(),
            given,
            file: named.file.clone(),
            data: named.data_overrides.clone(),
            session: of_problem.filter_map(|entry| entry.kept.clone()).next().filter(|_| !is_built_in),
            problem: problem.id,
            n: problem.n,
            params: problem.params,
            start: problem.start,
            stop,
            swept,
        };
        let mut entries: Vec<_> = self.runs.entries.iter().collect();
        entries.sort_by_key(|entry| entry.id);
        let runs = entries.into_iter().filter_map(|entry| {
            let (file, place) = entry.kept.clone()?;
            Some(LeftRun {
                file,
                place,
                key: entry.identity().key(),
                number: entry.number,
                label: entry.label.clone(),
                hidden: entry.hidden,
                is_selected: self.runs.selected().is_some_and(|selected| selected.id == entry.id),
                is_from_file: entry.is_from_file,
            })
        });
        let reloading = &self.reloading;
        Desk {
            form: reloading.waiting.clone().unwrap_or(form),
            remembered: self.lists.remembered.clone(),
            runs: runs.collect(),
            ranking: self.runs.ranking,
            cost: self.view.cost,
            against: if self.view.sides.contains(&Side::Against) { self.view.against.clone() } else { Vec::new() },
            // Another optlab may have left some since this one started.
            plugins: match &reloading.named[..] {
                [] => Desk::read().map(|desk| desk.plugins).unwrap_or_default(),
                named => named.into(),
            },
        }
    }
}
