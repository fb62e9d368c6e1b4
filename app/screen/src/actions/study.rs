//! Taking in a study's news, and opening one of its runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use optlab_base::Error;
use optlab_lab::versions;
use optlab_lab::workers::Control;
use optlab_report::{Cost, Selection};
use optlab_sessions::UserAction;
use optlab_sweeps::why::{FailureQuery, why};
use optlab_sweeps::{Ledger, Rerun, WorkerPool};

use crate::event::Event;
use crate::state::{Analysis, News, Pane, Side, Stage, StudyView, Workbench};

impl Workbench {
    pub fn shown_study(&self) -> Option<&StudyView> {
        self.study.as_ref().filter(|study| study.is_shown)
    }

    pub fn in_study(&mut self, change: impl FnOnce(&mut StudyView)) {
        self.study.as_mut().map(change);
    }

    /// Shows what a sweep left in its folder.
    pub fn add_study(&mut self, folder: &Path, ledger: Ledger) {
        let name = || folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy().into_owned();
        let mut study = StudyView::new(ledger.plan.title.clone().unwrap_or_else(name));
        study.adopt(ledger, Some(folder.into()));
        self.study = Some(study);
        self.follow_study();
    }

    /// The same, read off the screen's thread.
    pub fn open_study(&mut self, folder: PathBuf, title: String) {
        // One that is running must first let go of the cores.
        self.study = None;
        let study = self.study.insert(StudyView::new(title));
        let news = study.news.0.clone();
        let read = move || {
            let opened = Ledger::open(&folder).map(|ledger| _ = news.send(News::Planned(ledger, Some(folder))));
            _ = news.send(News::Ended(opened));
        };
        study.sweep = std::thread::Builder::new().spawn(read).ok().map(|thread| (WorkerPool::default(), thread));
    }

    /// The study goes on showing the versions that it ran.
    pub fn outdate_study(&mut self, edited: &[String]) {
        self.in_study(|study| {
            let variants = study.ledger.iter().flat_map(|ledger| &ledger.plan.variants);
            let mut names = variants.flat_map(|variant| variant.settings.values().chain([&variant.solver]));
            study.is_outdated |= names.any(|name| edited.contains(name));
        });
    }

    /// Has the selected solver's failures and losses looked into.
    pub fn ask_why(&mut self) {
        let Some((study, ledger)) = self.study.as_mut().and_then(|it| it.ledger.clone().map(|ledger| (it, ledger)))
        else {
            return;
        };
        let variant = study.column.at;
        let cost = study.cost();
        let pool = WorkerPool::default();
        if let Some((_, earlier)) = study.asking.replace((variant, pool.clone())) {
            earlier.stop();
        }
        study.why = None;
        let catalog = self.catalog.clone();
        let news = study.news.0.clone();
        let answer = move || {
            let question =
                FailureQuery { solver: &ledger.plan.variants[variant].label, rival: None, cost: Cost::parse(cost)? };
            why(&ledger, &question, &catalog, &pool).map(|answer| (answer.headline(&question), answer))
        };
        if let Err(error) = std::thread::Builder::new().spawn(move || _ = news.send(News::Explained(variant, answer())))
        {
            study.asking = None;
            study.why = Some(Err(Error::new("cannot start a thread").cause(error.to_string())));
        }
    }

    /// Takes in the news, and has the profile made again if it is out of date.
    pub fn follow_study(&mut self) {
        let Some(mut study) = self.study.take() else { return };
        while let Ok(news) = study.news.1.try_recv() {
            self.hear(&mut study, news);
        }
        if study.ledger.is_none() && !study.is_running() {
            return;
        }
        if let Some(ledger) = study.ledger.as_ref().filter(|_| study.is_stale && !study.is_analysing) {
            let hidden = ledger.plan.variants.iter().zip(&study.hidden).filter(|(_, hidden)| **hidden);
            let hidden = hidden.map(|(variant, _)| variant.label.clone()).collect();
            let ledger = ledger.clone();
            let folder = study.folder.clone();
            let cost = study.cost();
            let news = study.news.0.clone();
            let chosen = [study.column.at, study.baseline];
            self.lanes.reading.push(move |_, _| {
                let selection = |cost| Selection { cost, hidden, ..Selection::default() };
                let analyse = |cost| Analysis::of(&ledger, folder.as_deref(), &selection(cost), chosen).map(Box::new);
                _ = news.send(News::Analysed(Cost::parse(cost).and_then(analyse)));
            });
            study.is_stale = false;
            study.is_analysing = true;
        }
        self.study = Some(study);
    }

    fn hear(&mut self, study: &mut StudyView, news: News) {
        let result = match news {
            News::Planned(ledger, folder) => return study.adopt(ledger, folder),
            News::Made(run, record, time_left) => {
                let Some(ledger) = &mut study.ledger else { return };
                ledger.records[run] = Some(*record);
                study.time_left = Some(time_left);
                study.is_stale = true;
                Ok(())
            }
            News::Ended(result) => {
                let was_stopped = study.sweep.take().is_some_and(|(pool, _)| pool.is_stopped());
                study.is_paused = false;
                if was_stopped { Ok(()) } else { result }
            }
            News::Analysed(result) => {
                study.is_analysing = false;
                result.map(|analysis| study.take_in(*analysis))
            }
            News::Explained(variant, result) => {
                if study.asking.take_if(|(asked, _)| *asked == variant).is_some() {
                    study.why = Some(result);
                }
                Ok(())
            }
            News::MadeAgain(_) if study.opening.take().is_none_or(|control| control.is_stopped()) => Ok(()),
            News::MadeAgain(result) => result.map(|again| {
                study.is_shown = false;
                self.show_again(*again);
            }),
        };
        result.unwrap_or_else(|error| self.messages.fail(Path::new(""), error));
    }

    /// Makes the selected run again, since a sweep keeps no traces.
    pub fn open_cell(&mut self) {
        let Some(study) = self.study.as_mut().filter(|study| !study.is_opening()) else { return };
        let Some((run, ledger)) = study.selected().zip(study.ledger.clone()) else { return };
        let catalog = self.catalog.clone();
        let news = study.news.0.clone();
        let control = study.opening.insert(Control::default()).clone();
        self.lanes.solves.push(move |worker, _| {
            _ = news.send(News::MadeAgain(ledger.rerun(run, &catalog, worker, &control).map(Box::new)))
        });
    }

    /// Lays it over the runs of the same problem, and hides the rest.
    fn show_again(&mut self, Rerun { mut run, difference, notes, .. }: Rerun) {
        run.lineage.versions = versions::of_builds(&run.identity);
        self.runs.remove(|entry| *entry.identity() == run.identity && entry.label == run.label);
        for entry in self.runs.entries.iter_mut() {
            entry.hidden |= entry.identity().problem != run.identity.problem;
        }
        let run = Arc::new(run);
        let store = self.keeping.store.clone();
        let entry = self.runs.add(Stage::Done(run.clone()), None);
        entry.label = run.label.clone();
        entry.remarks = notes;
        let id = entry.id;
        self.lanes.files.push(move |_, events| {
            events.send(Event::Kept(id, store.autosave(&run, &UserAction::new("from a study"))))
        });
        self.runs.arrange();
        self.show_whole();
        self.focus_on(Pane::Charts);
        self.view.zoom = Default::default();
        self.view.sides.retain(|&side| side != Side::Against);
        match difference {
            Some(difference) => self.messages.warn(format!("this run differs from the study's record: {difference}")),
            None => self.messages.say("made again, with nothing that differs from the study's record; g goes back"),
        }
    }
}
