//! The work that a study view does on other threads: its sweep, its analysis, a rerun, and the search for causes.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use optlab_base::{Error, Result, hash};
use optlab_lab::catalog::Catalog;
use optlab_lab::folders;
use optlab_lab::workers::Control;
use optlab_report::{Cost, Selection};
use optlab_sweeps::why::{FailureQuery, why};
use optlab_sweeps::{Ledger, Order, Plan, Rerun, Study, Sweep, WorkerPool};

use crate::job_queue::{JobQueue, spawn};
use crate::panes::study::StudyView;
use crate::panes::study::analysis::Analysis;
use crate::panes::study::state::StudyEvent;

/// Starts or resumes a sweep in a folder, or in memory if there is none.
pub type StartSweep = fn(Arc<Plan>, Option<&Path>) -> Result<Sweep>;

/// What the rest of the workbench must deal with after [`StudyView::poll`].
#[derive(Default)]
pub struct StudyUpdate {
    pub error: Option<Error>,
    pub rerun: Option<Box<Rerun>>,
}

impl StudyView {
    /// Starts the study's sweep.
    pub fn start(study: Study, catalog: Catalog, start_sweep: StartSweep) -> Result<Self> {
        let mut view = Self::new(study.title.clone().unwrap_or_default());
        view.spawn_sweep(move |pool, events| run_study(&study, catalog, pool, start_sweep, events))?;
        Ok(view)
    }

    /// Reads the results of an earlier sweep.
    pub fn open(folder: PathBuf, title: String) -> Result<Self> {
        let mut view = Self::new(title);
        view.spawn_sweep(move |_, events| {
            let ledger = Ledger::open(&folder)?;
            _ = events.send(StudyEvent::Planned(ledger, Some(folder)));
            Ok(())
        })?;
        Ok(view)
    }

    fn spawn_sweep(
        &mut self,
        work: impl FnOnce(&WorkerPool, &mpsc::Sender<StudyEvent>) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let pool = WorkerPool::default();
        let thread_pool = pool.clone();
        let events = self.sender.clone();
        let thread = spawn(move || _ = events.send(StudyEvent::Ended(work(&thread_pool, &events))))?;
        self.sweep = Some((pool, thread));
        Ok(())
    }

    /// Starts to look for the causes of the selected solver's failures and losses.
    pub(super) fn explain_failures(&mut self, catalog: Catalog) {
        self.follows_leader = false;
        let Some(ledger) = self.ledger.clone() else { return };
        let variant = self.column.at;
        let cost = self.cost();
        let pool = WorkerPool::default();
        if let Some((_, earlier)) = self.explaining.replace((variant, pool.clone())) {
            earlier.stop();
        }
        self.why = None;
        let events = self.sender.clone();
        let answer = move || {
            let request =
                FailureQuery { solver: &ledger.plan.variants[variant].label, rival: None, cost: Cost::parse(cost)? };
            why(&ledger, &request, &catalog, &pool).map(|answer| (answer.headline(&request), answer))
        };
        if let Err(error) = spawn(move || _ = events.send(StudyEvent::Explained(variant, answer()))) {
            self.explaining = None;
            self.why = Some(Err(error));
        }
    }

    /// Reruns the selected cell, because a sweep keeps no traces.
    pub fn rerun_selected(&mut self, catalog: Catalog, queue: &JobQueue) {
        if self.is_rerunning() {
            return;
        }
        let Some((run, ledger)) = self.selected().zip(self.ledger.clone()) else { return };
        let events = self.sender.clone();
        let control = self.rerun.insert(Control::default()).clone();
        queue.push(move |worker, _| {
            _ = events.send(StudyEvent::Rerun(ledger.rerun(run, &catalog, worker, &control).map(Box::new)))
        });
    }

    /// Handles the events that have arrived, and has `queue` repeat the analysis if it is out of date.
    pub fn poll(&mut self, catalog: &Catalog, queue: &JobQueue) -> StudyUpdate {
        let mut update = StudyUpdate::default();
        while let Ok(event) = self.receiver.try_recv() {
            match self.handle(event) {
                Ok(None) => {}
                Ok(rerun) => update.rerun = rerun,
                Err(error) => update.error = Some(error),
            }
        }
        if self.is_stale && !self.is_analysing {
            self.analyse(catalog.clone(), queue);
        }
        update
    }

    fn handle(&mut self, event: StudyEvent) -> Result<Option<Box<Rerun>>> {
        match event {
            StudyEvent::Planned(ledger, folder) => self.set_ledger(ledger, folder),
            StudyEvent::RunFinished { run, record, time_left } => {
                if let Some(ledger) = &mut self.ledger {
                    ledger.records[run] = Some(*record);
                    self.time_left = Some(time_left);
                    self.is_stale = true;
                }
            }
            StudyEvent::Ended(result) => {
                let was_stopped = self.sweep.take().is_some_and(|(pool, _)| pool.is_stopped());
                self.is_paused = false;
                if !was_stopped {
                    result?;
                }
            }
            StudyEvent::Analysed(result) => {
                self.is_analysing = false;
                self.set_analysis(*result?);
            }
            StudyEvent::Explained(variant, result) => {
                if self.explaining.take_if(|(asked, _)| *asked == variant).is_some() {
                    self.why = Some(result);
                }
            }
            StudyEvent::Rerun(result) => {
                if self.rerun.take().is_some_and(|control| !control.is_stopped()) {
                    return result.map(Some);
                }
            }
        }
        Ok(None)
    }

    fn analyse(&mut self, catalog: Catalog, queue: &JobQueue) {
        let Some(ledger) = self.ledger.clone() else { return };
        let hidden = ledger.plan.variants.iter().zip(&self.hidden).filter(|(_, hidden)| **hidden);
        let hidden = hidden.map(|(variant, _)| variant.label.clone()).collect();
        let folder = self.folder.clone();
        let cost = self.cost();
        let events = self.sender.clone();
        let selected = self.column.at;
        let baseline = self.baseline;
        queue.push(move |_, _| {
            let analysis = Cost::parse(cost).and_then(|cost| {
                let selection = Selection { cost, hidden, drop_unreported: true, ..Selection::default() };
                Analysis::of(&ledger, &catalog, folder.as_deref(), &selection, selected, baseline)
            });
            _ = events.send(StudyEvent::Analysed(analysis.map(Box::new)));
        });
        self.is_stale = false;
        self.is_analysing = true;
    }
}

/// Plans the study and runs it. A send fails only after the view has closed, and is then of no interest.
fn run_study(
    study: &Study,
    mut catalog: Catalog,
    pool: &WorkerPool,
    start_sweep: StartSweep,
    news: &mpsc::Sender<StudyEvent>,
) -> Result<()> {
    let plan = Arc::new(Plan::new(study, &mut catalog, pool)?);
    // The folder is named by a hash of the study and its code, so that starting it again resumes it.
    let methods = (0..plan.variants.len()).map(|variant| plan.identity(plan.run(variant, 0)).key());
    let folder = folders::studies().join(&hash(methods.fold(study.to_toml(), |all, key| all + &key).as_bytes())[..8]);
    let (sweep, folder) = match start_sweep(plan.clone(), Some(&folder)) {
        Ok(sweep) => (sweep, Some(folder)),
        Err(_) if !folder.exists() => (start_sweep(plan, None)?, None),
        Err(error) => return Err(error),
    };
    _ = news.send(StudyEvent::Planned(sweep.ledger().clone(), folder));
    sweep.run(pool, Order::CheapestFirst, |made| {
        _ = news.send(StudyEvent::RunFinished {
            run: made.run,
            record: Box::new(made.record.clone()),
            time_left: made.time_left,
        })
    })?;
    Ok(())
}
