//! From the form to a study, and the thread that makes its runs.

use std::path::Path;
use std::sync::{Arc, mpsc};

use optlab_base::{Error, Result, hash};
use optlab_host::SolverConfig;
use optlab_lab::catalog::Catalog;
use optlab_lab::folders;
use optlab_problems::collections;
use optlab_sessions::{Identity, SettingKey, Stop, Version, differing_settings};
use optlab_sweeps::{
    Order, Plan, ProblemEntry, Setting, Shard, SolverEntry, StopOptions, Study, Sweep, WorkerPool, bench,
};

use crate::state::{Key, News, Pane, Side, StudyView, Swept, Workbench};

/// A longer value is left out of a title.
const LONGEST_IN_TITLE: usize = 24;
/// More solvers than this are only counted there.
const MOST_IN_TITLE: usize = 4;

impl Workbench {
    /// The collection that the problem list is turned to, or else the one that `bench` uses.
    pub fn collection(&self) -> &'static str {
        self.lists.problems.collection.filter(|set| collections::SETS.contains(set)).unwrap_or(bench::PROBLEMS)
    }

    /// The form's solver with what the user changed, and with these lists.
    fn form_entry(&self, lists: &[Swept]) -> SolverEntry {
        let resolved = &self.experiment.resolved;
        let swept: Vec<_> =
            lists.iter().map(|it| Setting::swept(resolved.shortest_key(&it.key.name()).as_str(), &it.values)).collect();
        let mut entry = SolverEntry::new(self.experiment.solver(), &resolved.non_default_settings());
        entry.set.retain(|setting| swept.iter().all(|swept| swept.key != setting.key));
        entry.set.extend(swept);
        SolverEntry { label: self.form.version.as_ref().map(|version| version.to_string().into()), ..entry }
    }

    /// The values of what the cost is charted against, if all the runs on show are of the form's solver.
    fn swept_on_show(&self) -> Vec<Swept> {
        let mut runs: Vec<_> = self.runs.shown().collect();
        runs.sort_by_key(|entry| entry.id);
        let is_charted = self.view.sides.contains(&Side::Against)
            && runs.iter().all(|entry| entry.identity().solver == self.experiment.solver());
        let swept = |name: &SettingKey| {
            let key = Key::Setting(name.clone());
            let mut seen = std::collections::HashSet::new();
            let values = runs.iter().filter_map(|entry| entry.identity().settings.get(name));
            let values = values.filter(|value| seen.insert(*value)).cloned().collect();
            let values = self.experiment.allowed(&self.catalog, &key, values).ok()?;
            Some(Swept { key, typed: String::new(), values })
        };
        self.view.against.iter().filter(|_| is_charted).filter_map(swept).collect()
    }

    /// The form's solver in a title, with its version.
    fn solver_title(&self) -> String {
        self.form.version.as_ref().map_or(self.experiment.solver().into(), |version| version.to_string())
    }

    /// The form's lists; or else every value of the selected setting, or of what the cost is charted against; or else the form's solver and those of the runs on show.
    pub fn study_solvers(&self) -> (Vec<SolverEntry>, String) {
        let of_settings = |mut lists: Vec<Swept>| {
            lists.retain(|swept| matches!(swept.key, Key::Setting(_)));
            Some(lists).filter(|lists| !lists.is_empty())
        };
        let of_field = || self.with_every_value().ok().filter(|_| self.focus == Pane::Form && self.can_run_all());
        if let Some(lists) = of_settings(self.experiment.swept.clone())
            .or_else(|| of_settings(of_field()?.swept))
            .or_else(|| of_settings(self.swept_on_show()))
        {
            let words: Vec<_> =
                lists.iter().map(|list| format!("{} values of {}", list.values.len(), list.key.word())).collect();
            return (vec![self.form_entry(&lists)], format!("{} with {}", self.solver_title(), words.join(" and ")));
        }
        let experiment = &self.experiment;
        let of = |solver: &str, settings| {
            let stop = experiment.stop.clone();
            let problem = experiment.problem.clone();
            Identity {
                solver: solver.into(),
                settings,
                stop,
                problem,
                components: Vec::new(),
                arithmetic: 0,
                replicate: 0,
            }
        };
        let mut solvers = vec![of(experiment.solver(), experiment.resolved.settings())];
        for run in self.runs.shown().map(|entry| entry.identity()).filter(|run| self.catalog.get(&run.solver).is_some())
        {
            let solver = of(&run.solver, run.settings.clone());
            if !solvers.contains(&solver) {
                solvers.push(solver);
            }
        }
        let label = |solver: &Identity, label: &str| {
            let name = Version::base_name(&solver.solver);
            let version = self.catalog.get(&solver.solver)?.version();
            let mut rest = label.strip_prefix(name)?.to_owned();
            if solvers.iter().filter(|other| Version::base_name(&other.solver) == name).count() == 1 && rest.is_empty()
            {
                rest = brief(&self.catalog.resolve(&solver.solver, &Vec::from_iter(solver.settings.clone())).ok()?);
            }
            Some(version.map_or(name.into(), |version| version.to_string()) + &rest)
        };
        let plain = differing_settings(&solvers.iter().collect::<Vec<_>>());
        let labels: Vec<_> = solvers.iter().zip(plain).map(|(it, plain)| label(it, &plain).unwrap_or(plain)).collect();
        let entry = |(solver, label): (Identity, &String)| SolverEntry {
            label: Some(label.into()),
            ..SolverEntry::new(solver.solver, &solver.settings.into_iter().collect::<Vec<_>>())
        };
        let about = if labels.len() > MOST_IN_TITLE { format!("{} solvers", labels.len()) } else { labels.join(", ") };
        (solvers.into_iter().zip(&labels).map(entry).collect(), about)
    }

    /// `words` are sets, ids, patterns or files, parted by commas.
    pub fn start_study(&mut self, words: &str) -> Result<()> {
        if words.is_empty() {
            return Err(Error::new("name some problems").fix("try mgh, or cute/DIXMAAN*"));
        }
        let limits = StopOptions::from(self.experiment.stop.clone());
        let max_work = (limits.max_evals.is_none() && limits.max_time.is_none()).then_some(bench::BUDGET);
        let (solvers, about) = self.study_solvers();
        let problems = words.split(',').map(|word| ProblemEntry::new(word.trim())).collect();
        let title = Some(format!("{about} on {words}{}", unusual(&self.experiment.stop)));
        let mut n = Vec::new();
        for Swept { key, values, .. } in &self.experiment.swept {
            match key {
                Key::Size => n = values.iter().filter_map(|value| optlab_input::parse_count(value).ok()).collect(),
                Key::Setting(_) | Key::Param(_) => {}
                _ => return Err(Error::new("a study has one stop rule").fix(format!("give {} one value", key.word()))),
            }
        }
        let study = Study { title, problems, n, solvers, stop: StopOptions { max_work, ..limits }, ..Study::default() };
        self.launch(study, |plan, folder| match folder {
            Some(folder) => Sweep::in_folder(plan, folder, Shard::WHOLE),
            None => Ok(Sweep::in_memory(plan)),
        })
    }

    /// "Is it any good?"
    pub fn start_bench(&mut self, stop: Stop) {
        let launch = |bench: &mut Self| {
            if let Some(Swept { key, .. }) = bench.experiment.swept.iter().find(|it| matches!(it.key, Key::Setting(_)))
            {
                return Err(Error::new(format!("a bench is of one method, and {} has several values", key.word()))
                    .fix("give it one, or compare them all with S"));
            }
            let entry = bench.form_entry(&[]);
            let set = bench.collection();
            let method = bench.solver_title() + &brief(&bench.experiment.resolved);
            let title = Some(format!("{method} against the baselines on {set}{}", unusual(&stop)));
            let study = bench::study(entry, set, stop.into(), &bench.catalog)?;
            bench.launch(Study { title, ..study }, bench::sweep)
        };
        let launched = launch(self);
        self.messages.report(launched);
    }

    fn launch(&mut self, study: Study, begin: Begin) -> Result<()> {
        // The last study must let go of its folder, and of the cores.
        self.study = None;
        self.messages.mend(Path::new(""));
        let mut view = StudyView::new(study.title.clone().unwrap_or_default());
        let pool = WorkerPool::default();
        let catalog = self.catalog.clone();
        let news = view.news.0.clone();
        let working = pool.clone();
        let thread = std::thread::Builder::new()
            .spawn(move || _ = news.send(News::Ended(make(&study, catalog, &working, begin, &news))));
        view.sweep =
            Some((pool, thread.map_err(|error| Error::new("cannot start a thread").cause(error.to_string()))?));
        self.study = Some(view);
        Ok(())
    }
}

/// Begins a sweep in a folder, or else in memory.
type Begin = fn(Arc<Plan>, Option<&Path>) -> Result<Sweep>;

/// For a title: the short settings that are not the defaults, each after a space.
fn brief(resolved: &SolverConfig) -> String {
    let chosen = resolved.non_default_settings().into_iter().filter(|(_, value)| value.len() < LONGEST_IN_TITLE);
    chosen.map(|(key, value)| format!(" {}={value}", key.for_label())).collect()
}

/// For a title: the stop, unless it is the usual one.
fn unusual(stop: &Stop) -> String {
    if *stop == Stop::default() { String::new() } else { format!(" ({stop})") }
}

/// News that the view is no longer there to hear is dropped.
fn make(study: &Study, mut catalog: Catalog, pool: &WorkerPool, begin: Begin, news: &mpsc::Sender<News>) -> Result<()> {
    let plan = Arc::new(Plan::new(study, &mut catalog, pool)?);
    // The same study of the same code gets the same folder, and so goes on from where it stopped.
    let methods = (0..plan.variants.len()).map(|variant| plan.identity(plan.run(variant, 0)).key());
    let folder = folders::studies().join(&hash(methods.fold(study.to_toml(), |all, key| all + &key).as_bytes())[..8]);
    let (sweep, folder) = match begin(plan.clone(), Some(&folder)) {
        Ok(sweep) => (sweep, Some(folder)),
        Err(_) if !folder.exists() => (begin(plan, None)?, None),
        Err(error) => return Err(error),
    };
    _ = news.send(News::Planned(sweep.ledger().clone(), folder));
    sweep.run(pool, Order::CheapestFirst, |made| {
        _ = news.send(News::Made(made.run, Box::new(made.record.clone()), made.time_left))
    })?;
    Ok(())
}
