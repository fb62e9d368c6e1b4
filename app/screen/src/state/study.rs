//! A study on the screen: its grid of runs as they come in, and what has been chosen in it.

use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::JoinHandle;
use std::time::Duration;

use optlab_base::Result;
use optlab_lab::workers::Control;
use optlab_report::Measure;
use optlab_sessions::Status;
use optlab_sweeps::why::{BAD_LOSS, FailureAnalysis};
use optlab_sweeps::{Ledger, Rerun, RunRecord, WorkerPool};

use super::analysis::{Analysis, bench_baseline};
use super::cursor::Cursor;
use crate::text::matches;

/// What other threads tell the view. It is read a few times a second, so that a sweep of tiny runs is not slowed.
pub enum News {
    Planned(Ledger, Option<PathBuf>),
    Made(usize, Box<RunRecord>, Duration),
    Ended(Result<()>),
    Analysed(Result<Box<Analysis>>),
    MadeAgain(Result<Box<Rerun>>),
    /// About this variant, with its headline.
    Explained(usize, Result<(String, FailureAnalysis)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StudyPane {
    Board,
    Figure,
    Grid,
}

/// The order of the problems. The last two are about the selected solver, with the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    AsGiven,
    Ratio,
    Failure,
}

/// Which problems are listed, by how the selected solver did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Only {
    All,
    Failures,
    Losses,
}

pub struct StudyView {
    pub is_shown: bool,
    pub title: String,
    /// Absent until the study has been planned.
    pub ledger: Option<Ledger>,
    /// Where it is kept, if anywhere.
    pub folder: Option<PathBuf>,
    pub focus: StudyPane,
    /// Whether the focused pane has the whole screen.
    pub is_full: bool,
    /// Whether a small screen shows the profile, though it has a cost against a setting.
    pub prefers_profile: bool,
    /// The instances in the grid's rows.
    pub order: Vec<usize>,
    pub sort: Sort,
    pub only: Only,
    pub filter: String,
    pub row: Cursor,
    /// The selected variant.
    pub column: Cursor,
    /// How far the leaderboard is scrolled.
    pub board: Cursor,
    /// Whether the selection stays on the leader, as it does until the user moves it.
    pub follows: bool,
    pub baseline: usize,
    /// One for each variant.
    pub hidden: Vec<bool>,
    /// Its place in [`Measure::ALL`].
    cost: usize,
    pub analysis: Option<Analysis>,
    pub is_stale: bool,
    pub is_analysing: bool,
    pub time_left: Option<Duration>,
    pub is_paused: bool,
    /// Whether one of its methods has been edited since it began.
    pub is_outdated: bool,
    /// The run that is being made again, to show its charts.
    pub opening: Option<Control>,
    /// The variant whose failures are being looked into, and then the answer.
    pub asking: Option<(usize, WorkerPool)>,
    pub why: Option<Result<(String, FailureAnalysis)>>,
    pub sweep: Option<(WorkerPool, JoinHandle<()>)>,
    pub news: (mpsc::Sender<News>, mpsc::Receiver<News>),
}

impl StudyView {
    pub fn new(title: String) -> Self {
        Self {
            is_shown: true,
            title,
            ledger: None,
            folder: None,
            focus: StudyPane::Board,
            is_full: false,
            prefers_profile: false,
            order: Vec::new(),
            sort: Sort::AsGiven,
            only: Only::All,
            filter: String::new(),
            board: Cursor::default(),
            baseline: 0,
            asking: None,
            why: None,
            row: Cursor::default(),
            column: Cursor::default(),
            follows: true,
            hidden: Vec::new(),
            cost: 0,
            analysis: None,
            is_stale: false,
            is_analysing: false,
            time_left: None,
            is_paused: false,
            is_outdated: false,
            opening: None,
            sweep: None,
            news: mpsc::channel(),
        }
    }

    pub fn adopt(&mut self, ledger: Ledger, folder: Option<PathBuf>) {
        self.order = (0..ledger.plan.instances.len()).collect();
        // A bench is about its variant, wherever that comes.
        let baseline = bench_baseline(&ledger);
        self.baseline = baseline.unwrap_or(0);
        self.follows = baseline.is_none();
        self.hidden = vec![false; ledger.plan.variants.len()];
        self.ledger = Some(ledger);
        self.folder = folder;
        self.is_stale = true;
    }

    pub fn is_running(&self) -> bool {
        self.sweep.is_some()
    }

    pub fn is_opening(&self) -> bool {
        self.opening.is_some()
    }

    /// Whether news may come.
    pub fn is_busy(&self) -> bool {
        self.is_running() || self.is_analysing || self.is_stale || self.is_opening() || self.asking.is_some()
    }

    pub fn cost(&self) -> &'static str {
        Measure::ALL[self.cost].column()
    }

    /// The run of the selected cell.
    pub fn selected(&self) -> Option<usize> {
        Some(self.ledger.as_ref()?.plan.run(self.column.at, *self.order.get(self.row.at)?))
    }

    pub fn take_in(&mut self, analysis: Analysis) {
        if self.follows && self.column.at != analysis.ranking[0] {
            self.column.at = analysis.ranking[0];
            self.is_stale = true;
        }
        self.analysis = Some(analysis);
        self.arrange();
    }

    /// The variants in the order of the leaderboard.
    pub fn ranking(&self) -> Vec<usize> {
        self.analysis.as_ref().map_or_else(|| (0..self.hidden.len()).collect(), |analysis| analysis.ranking.clone())
    }

    pub fn select(&mut self, variant: usize) {
        self.column.at = variant.min(self.hidden.len().saturating_sub(1));
        self.follows = false;
        self.is_stale |= self.ledger.is_some();
        self.arrange();
    }

    /// Another solver: by the grid's columns there, and elsewhere by rank.
    pub fn step_across(&mut self, by: isize) {
        let order = if self.focus == StudyPane::Grid { (0..self.hidden.len()).collect() } else { self.ranking() };
        let at = order.iter().position(|&variant| variant == self.column.at).unwrap_or(0);
        if let Some(&variant) = order.get(at.saturating_add_signed(by)).or(order.last()) {
            self.select(variant);
        }
    }

    pub fn step_down(&mut self, by: isize) {
        if self.focus == StudyPane::Grid { self.row.step(by, self.order.len()) } else { self.step_across(by) }
    }

    pub fn next_pane(&mut self, forward: bool) {
        let all = [StudyPane::Board, StudyPane::Figure, StudyPane::Grid];
        self.focus = all[(self.focus as usize + if forward { 1 } else { 2 }) % all.len()];
    }

    pub fn next_sort(&mut self) {
        self.sort = [Sort::Ratio, Sort::Failure, Sort::AsGiven][self.sort as usize];
        self.show_grid();
    }

    pub fn next_only(&mut self) {
        self.only = [Only::Failures, Only::Losses, Only::All][self.only as usize];
        self.show_grid();
    }

    /// From its first row.
    pub fn show_grid(&mut self) {
        self.arrange();
        self.focus = StudyPane::Grid;
        self.row.at = 0;
        self.follows = false;
    }

    /// Filters and sorts the problems, keeping the selection on its own.
    fn arrange(&mut self) {
        let Some(ledger) = &self.ledger else { return };
        let plan = &ledger.plan;
        let selected = self.order.get(self.row.at).copied();
        let has_failed = |variant, instance| {
            let records =
                plan.replicates_of(plan.run(variant, instance)).filter_map(|run| ledger.records[run].as_ref());
            records.into_iter().any(|record| record.outcome.status != Status::Converged)
        };
        let ratio = |instance| {
            let price = self.analysis.as_ref().and_then(|analysis| analysis.prices[plan.run(self.column.at, instance)]);
            if has_failed(self.column.at, instance) { f64::INFINITY } else { price.map_or(0.0, |(_, ratio)| ratio) }
        };
        let passes = |&instance: &usize| {
            matches(&self.filter, &plan.instances[instance].name)
                && ratio(instance) >= [0.0, f64::INFINITY, BAD_LOSS][self.only as usize]
        };
        let badness = |instance| match self.sort {
            Sort::AsGiven => 0.0,
            Sort::Ratio => ratio(instance),
            // Its own failures, and then the problems that most others fail.
            Sort::Failure if has_failed(self.column.at, instance) => f64::INFINITY,
            Sort::Failure => (0..plan.variants.len()).filter(|&variant| has_failed(variant, instance)).count() as f64,
        };
        let mut order: Vec<_> = (0..plan.instances.len()).filter(passes).map(|it| (badness(it), it)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.order = order.into_iter().map(|(_, instance)| instance).collect();
        self.row.at = self.order.iter().position(|&instance| Some(instance) == selected).unwrap_or(0);
    }

    pub fn make_baseline(&mut self) {
        self.baseline = self.column.at;
        self.is_stale = true;
    }

    pub fn next_cost(&mut self) {
        self.cost = (self.cost + 1) % Measure::ALL.len();
        self.is_stale = true;
    }

    /// The last solver on show stays.
    pub fn toggle_hidden(&mut self) {
        let is_last = self.hidden.iter().filter(|hidden| !**hidden).count() == 1;
        if let Some(hidden) = self.hidden.get_mut(self.column.at) {
            *hidden = !*hidden && !is_last;
            self.is_stale = true;
            self.follows = false;
        }
    }

    pub fn toggle_pause(&mut self) {
        self.is_paused ^= true;
        for (pool, _) in self.sweep.iter() {
            pool.set_paused(self.is_paused);
        }
    }

    pub fn stop(&mut self) {
        self.opening.iter().for_each(Control::stop);
        for (pool, _) in self.sweep.iter() {
            pool.stop();
        }
    }
}

impl Drop for StudyView {
    /// Waits, so that the folder gets its `results.csv`.
    fn drop(&mut self) {
        self.stop();
        for (_, pool) in self.asking.iter() {
            pool.stop();
        }
        self.sweep.take().map(|(_, thread)| thread.join());
    }
}
