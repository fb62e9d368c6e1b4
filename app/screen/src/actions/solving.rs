//! Asking for runs, and taking in their results.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use optlab_base::Result;
use optlab_lab::workers::{Control, FinishedRun, Request, RunOptions};
use optlab_report::counted;
use optlab_sessions::{Lineage, Run, UserAction};

use crate::event::Event;
use crate::state::{Experiment, Gallery, Pane, Side, Stage, Swept, Undo, Workbench, Zoom};

impl Workbench {
    /// Runs the experiment, over the earlier runs.
    pub fn run(&mut self) {
        match &mut self.reloading.recalling {
            // The form is about to get an earlier version.
            Some((_, is_to_run)) => *is_to_run = true,
            None => self.run_each(self.experiment.clone(), None),
        }
    }

    /// One run, or one for each combination of the values of its lists, with a chart of their cost.
    pub fn run_each(&mut self, experiment: Experiment, action: Option<UserAction>) {
        if experiment.swept.is_empty() {
            if let Some(id) = self.start(vec![experiment], &[], action.unwrap_or(UserAction::new("run"))) {
                self.play_from_start(|entry| entry.id == id, false);
                if self.view.sides.contains(&Side::Against) && self.cost_against().is_none() {
                    self.view.sides.retain(|&side| side != Side::Against);
                }
            }
            return;
        }
        let words: Vec<_> = experiment.swept.iter().map(|swept| swept.key.word()).collect();
        let action = action.unwrap_or(UserAction::new(format!("each {}", words.join(" and "))));
        self.run_and_rank(experiment.each(&self.catalog), &experiment.swept, action);
        self.view.against = experiment.swept.iter().take(2).map(|swept| swept.key.name()).collect();
        self.view.sides.retain(|&side| side != Side::Against);
        let is_numeric = experiment.swept[0].values.iter().all(|value| optlab_input::parse_number(value).is_ok());
        if is_numeric || words.len() > 1 {
            self.view.sides.push(Side::Against);
        }
    }

    /// Runs every value of the selected field, or every solver of the list, and ranks them.
    pub fn run_all(&mut self) {
        if self.focus != Pane::Solvers {
            return match self.with_every_value() {
                Ok(experiment) => self.run_each(experiment, None),
                Err(error) => self.messages.warn(error.what),
            };
        }
        let experiments = self.lists.solvers.shown().map(|item| self.with_solver(&item.name)).collect();
        self.view.sides.retain(|&side| side != Side::Against);
        self.run_and_rank(experiments, &[], UserAction::new("each solver"));
    }

    fn run_and_rank(&mut self, experiments: Vec<Result<Experiment>>, swept: &[Swept], action: UserAction) {
        let refused =
            experiments.iter().find_map(|experiment| experiment.as_ref().err()).map(|error| error.what.clone());
        self.runs.ranking = Some(self.view.cost);
        self.start(experiments.into_iter().flatten().collect(), swept, action);
        self.show_whole();
        self.runs.selects_best = true;
        self.runs.select_leader();
        if let Some(why) = refused {
            self.messages.warn(format!("not all of them can run: {why}"));
        }
    }

    pub fn request(&self, experiment: &Experiment) -> Result<(Request, Lineage)> {
        let request =
            self.catalog.request(&experiment.resolved, experiment.problem.clone(), experiment.stop.clone())?;
        let lineage = self.catalog.lineage(&experiment.resolved, &request.identity);
        Ok((request, lineage))
    }

    /// Queues the experiments, and returns the id of the last.
    fn start(&mut self, experiments: Vec<Experiment>, swept: &[Swept], action: UserAction) -> Option<usize> {
        // What was swept is part of each run's name, even at its default.
        let request = |experiment: &Experiment| {
            let (request, mut lineage) = self.request(experiment)?;
            for (key, value) in swept.iter().filter_map(|it| request.identity.settings.get_key_value(&it.key.name())) {
                let pair = (experiment.resolved.shortest_key(key).to_owned(), value.clone());
                for it in lineage.chosen.iter_mut().filter(|chosen| !chosen.contains(&pair)) {
                    it.push(pair.clone());
                }
            }
            Ok((request, lineage))
        };
        let requests = experiments.iter().map(request).collect::<Result<Vec<_>>>();
        let requests = requests.map_err(|error| self.messages.fail(Path::new(""), error)).ok()?;
        self.messages.mend(Path::new(""));
        self.keeping.is_work = true;
        self.reloading.waiting = None;
        let mut others = 0;
        let base_name = optlab_sessions::Version::base_name;
        for entry in self.runs.entries.iter_mut().filter(|entry| {
            !entry.hidden && base_name(&entry.identity().problem.id) != base_name(&self.experiment.problem.id)
        }) {
            entry.hidden = true;
            others += 1;
        }
        if others > 0 {
            self.messages.say(format!("hid {} on other problems; H in the runs shows them", counted(others, "run")));
        }
        let last = requests.into_iter().map(|(request, lineage)| self.queue(request, lineage, action.clone())).last();
        self.runs.arrange();
        self.view.previewing = false;
        self.runs.selects_best = false;
        self.view.zoom = Zoom::Auto;
        if self.is_narrow() || (self.view.full.is_some() && !self.focus.shows_runs()) {
            self.focus = Pane::Charts;
        }
        last
    }

    /// A run that is made again takes the place of the earlier one, whose curve it would only cover.
    fn queue(&mut self, request: Request, lineage: Lineage, action: UserAction) -> usize {
        let control = Control::default();
        let identity = Box::new(request.identity.clone());
        let stage = Stage::Solving {
            identity,
            lineage: lineage.clone().into(),
            control: control.clone(),
            live: Default::default(),
        };
        let same = self.runs.entries.iter().find(|entry| !entry.is_from_file && *entry.identity() == request.identity);
        let (earlier, number, label) =
            same.map(|it| (Some(it.id), Some(it.number), it.label.clone())).unwrap_or_default();
        self.runs.remove(|entry| Some(entry.id) == earlier);
        let entry = self.runs.add(stage, number);
        entry.label = label;
        let id = entry.id;
        let store = self.keeping.store.clone();
        self.lanes.solves.push(move |worker, events| {
            let options = RunOptions { check_solution: true, pictures: true, ..RunOptions::default() };
            let finished = (!control.is_stopped()).then(|| worker.run(&request, options, &control));
            match finished {
                Some(Ok(FinishedRun { run, mut warnings, printed, pictures, .. }))
                    if !(control.is_stopped() && run.trace.is_empty()) =>
                {
                    if !printed.is_empty() {
                        warnings.push(format!("a plugin printed:\n{printed}"));
                    }
                    let run = Arc::new(Run { lineage, ..run });
                    events.send(Event::Returned(id, Gallery::fitted(pictures)));
                    events.send(Event::Solved(id, Ok(Some((run.clone(), warnings)))));
                    events.send(Event::Kept(id, store.autosave(&run, &action)));
                }
                Some(Err(error)) => events.send(Event::Solved(id, Err(error))),
                _ => events.send(Event::Solved(id, Ok(None))),
            }
        });
        id
    }

    pub fn solved(&mut self, id: usize, result: Result<Option<(Arc<Run>, Vec<String>)>>) {
        match (result, self.runs.entries.iter_mut().find(|entry| entry.id == id)) {
            (Ok(Some((run, remarks))), Some(entry)) => (entry.stage, entry.remarks) = (Stage::Done(run), remarks),
            (Err(error), _) => {
                self.runs.remove(|entry| entry.id == id);
                self.messages.fail(Path::new(""), self.experiment.named.locate(error));
            }
            (Ok(_), _) => _ = self.runs.remove(|entry| entry.id == id),
        }
        self.runs.arrange();
        if self.runs.selects_best && !self.focus.shows_runs() {
            self.runs.select_leader();
        }
        self.keep_focus_in_view();
    }

    pub fn kept(&mut self, id: usize, result: Result<PathBuf>) {
        let result = result.map(|file| {
            let unplaced = self.runs.entries.iter_mut().filter(|entry| entry.id == id && entry.kept.is_none());
            for entry in unplaced {
                entry.kept = std::path::absolute(&file).ok().map(|file| (file, 0));
            }
        });
        if let (Err(error), None) = (&result, &self.keeping.failure) {
            self.messages.warn(format!("this run is not kept: {}", error.one_line()));
        }
        self.keeping.failure = result.err();
    }

    /// Takes in the rows that the run in flight has made.
    pub fn read_live(&mut self) {
        let Some(id) = self.runs.solving().map(|entry| entry.id) else { return };
        for entry in self.runs.entries.iter_mut().filter(|entry| entry.id == id) {
            if let Stage::Solving { control, live, .. } = &mut entry.stage {
                control.update(live);
            }
        }
    }

    /// Stops the run in flight, so that the next can start.
    pub fn skip(&mut self) {
        self.runs.solving().and_then(|entry| entry.control()).into_iter().for_each(Control::stop);
        self.show_whole();
    }

    /// Stops the run in flight, and drops those that wait.
    pub fn stop(&mut self) {
        self.runs.entries.iter().filter_map(|entry| entry.control()).for_each(Control::stop);
        self.show_whole();
    }

    pub fn delete_runs(&mut self, all: bool) {
        let selected = self.runs.selected().map(|entry| entry.id);
        let removed = self.runs.remove(|entry| all || Some(entry.id) == selected);
        if !removed.is_empty() {
            self.undoing.push(Undo::Runs(removed, self.runs.ranking));
        }
        self.runs.ranking = self.runs.ranking.filter(|_| !self.runs.is_empty());
        self.keep_focus_in_view();
        if self.keeping.failure.is_none() {
            self.messages.say("off the screen, and still in the history; u undoes it");
        }
    }

    fn keep_focus_in_view(&mut self) {
        if self.runs.is_empty() && self.focus.shows_runs() {
            self.focus = Pane::Form;
        }
    }

    pub fn toggle_ranking(&mut self) {
        self.runs.ranking = self.runs.ranking.xor(Some(self.view.cost));
        self.runs.arrange();
    }
}
