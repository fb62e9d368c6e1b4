//! The runs on the screen: waiting, in flight and finished.

use std::path::PathBuf;
use std::sync::Arc;

use optlab_lab::workers::{Control, LiveRun};
use optlab_sessions::{
    Column, Identity, Lineage, Mark, Norm, Outcome, Row, Run, Status, Trace, WorkMeasure, distinguishing_labels,
};

use super::cursor::Cursor;

/// With more curves than this on show, only the chosen one and the best few have colours and names in a chart.
pub const CROWD: usize = 6;
pub const BEST_FEW: usize = 3;

pub enum Stage {
    Solving { identity: Box<Identity>, lineage: Box<Lineage>, control: Control, live: LiveRun },
    Done(Arc<Run>),
}

pub struct ShownRun {
    pub id: usize,
    /// Gives it its letter and its colour.
    pub number: usize,
    /// The user's name for it, or empty.
    pub label: String,
    /// The label, or else what tells it from the others.
    pub name: String,
    pub hidden: bool,
    /// Whether it is drawn only up to the playhead.
    pub playing: bool,
    pub is_from_file: bool,
    /// The session that holds it, and its place there.
    pub kept: Option<(PathBuf, usize)>,
    pub mark: Mark,
    /// Warnings, and what its plugins printed.
    pub remarks: Vec<String>,
    pub stage: Stage,
}

/// A, B, … Z, A2, B2, …
fn letter(number: usize) -> String {
    let letter = char::from(b'A' + (number % 26) as u8);
    if number < 26 { letter.into() } else { format!("{letter}{}", number / 26 + 1) }
}

impl ShownRun {
    pub fn identity(&self) -> &Identity {
        match &self.stage {
            Stage::Solving { identity, .. } => identity,
            Stage::Done(run) => &run.identity,
        }
    }

    /// The norm of g that its stop tests.
    pub fn norm_column(&self) -> Column {
        if self.identity().stop.norm == Norm::Two { Column::Gnorm } else { Column::GnormInf }
    }

    pub fn lineage(&self) -> &Lineage {
        match &self.stage {
            Stage::Solving { lineage, .. } => lineage,
            Stage::Done(run) => &run.lineage,
        }
    }

    pub fn run(&self) -> Option<&Arc<Run>> {
        if let Stage::Done(run) = &self.stage { Some(run) } else { None }
    }

    pub fn trace(&self) -> &Trace {
        match &self.stage {
            Stage::Solving { live, .. } => &live.trace,
            Stage::Done(run) => &run.trace,
        }
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        self.run().map(|run| &run.outcome)
    }

    pub fn live(&self) -> Option<&LiveRun> {
        if let Stage::Solving { live, .. } = &self.stage { Some(live) } else { None }
    }

    pub fn control(&self) -> Option<&Control> {
        if let Stage::Solving { control, .. } = &self.stage { Some(control) } else { None }
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.trace().rows().chain(self.live().and_then(|live| live.newest.as_deref()).map(Row))
    }

    pub fn last_k(&self) -> u64 {
        self.rows().next_back().map_or(0, Row::k)
    }

    /// The last row that is not past `k`.
    pub fn row_at(&self, k: u64) -> Option<Row<'_>> {
        let last = self.rows().next_back()?;
        if last.k() <= k { Some(last) } else { self.trace().row(self.trace().position(k + 1).checked_sub(1)?) }
    }

    pub fn n(&self) -> usize {
        let started = self.outcome().map(|outcome| outcome.n).or(self.live().map(|live| live.n));
        started.filter(|&n| n > 0).or(self.identity().problem.n).unwrap_or(0)
    }

    pub fn minimum(&self) -> Option<f64> {
        self.outcome().and_then(|outcome| outcome.minimum).or(self.live().and_then(|live| live.minimum))
    }

    /// Whether both minimise the same function.
    pub fn shares_problem_with(&self, other: &Self) -> bool {
        self.n() == other.n() && self.identity().problem.is_defined_like(&other.identity().problem)
    }

    pub fn letter(&self) -> String {
        letter(self.number)
    }

    /// The path of x, if n = 2.
    pub fn point(&self) -> Option<impl Fn(Row) -> [f64; 2] + Copy + use<>> {
        let [first, second] = Column::POINT.map(|name| self.trace().column(name));
        first.zip(second).map(|(first, second)| move |row: Row| [row.0[first], row.0[second]])
    }

    /// What it took to converge.
    fn price(&self, cost: WorkMeasure) -> Option<f64> {
        self.outcome().filter(|outcome| outcome.status == Status::Converged).map(|outcome| cost.of_outcome(outcome))
    }
}

/// In the order of the table.
#[derive(Default)]
pub struct Runs {
    pub entries: Vec<ShownRun>,
    pub cursor: Cursor,
    /// What they are ranked by; otherwise they stand in the order of their making.
    pub ranking: Option<WorkMeasure>,
    /// Whether the selection follows the leader of a ranking that is being made.
    pub selects_best: bool,
    next_id: usize,
}

impl Runs {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn selected(&self) -> Option<&ShownRun> {
        self.entries.get(self.cursor.at)
    }

    pub fn selected_mut(&mut self) -> Option<&mut ShownRun> {
        self.entries.get_mut(self.cursor.at)
    }

    pub fn shown(&self) -> impl Iterator<Item = &ShownRun> + Clone {
        self.entries.iter().filter(|entry| !entry.hidden)
    }

    /// The run that the charts are about: the selected one, unless it is hidden.
    pub fn chosen(&self) -> Option<&ShownRun> {
        self.selected().filter(|entry| !entry.hidden).or(self.shown().next())
    }

    pub fn is_crowded(&self) -> bool {
        self.shown().count() > CROWD
    }

    /// Those that stand out in a chart: all that are on show or, in a crowd, the chosen one and the best few.
    pub fn prominent(&self, cost: WorkMeasure) -> Vec<usize> {
        let mut shown: Vec<_> = self.shown().collect();
        if self.is_crowded() {
            let price = |entry: &ShownRun| entry.price(cost).unwrap_or(f64::INFINITY);
            let gnorm = |entry: &ShownRun| entry.outcome().map_or(f64::INFINITY, |outcome| outcome.gnorm.abs());
            shown.sort_by(|a, b| price(a).total_cmp(&price(b)).then(gnorm(a).total_cmp(&gnorm(b))));
            shown.truncate(BEST_FEW);
        }
        shown.into_iter().chain(self.chosen()).map(|entry| entry.id).collect()
    }

    /// Its name without a solver that all share, which is left to the status line.
    pub fn short_name<'a>(&self, entry: &'a ShownRun) -> &'a str {
        let solver = &entry.identity().solver;
        let is_shared = entry.label.is_empty()
            && entry.lineage().versions.is_empty()
            && self.entries.iter().all(|other| other.identity().solver == *solver);
        let rest = entry.name.strip_prefix(&format!("{solver} "));
        rest.filter(|rest| is_shared && !rest.starts_with('#')).unwrap_or(&entry.name)
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &ShownRun> {
        self.entries.iter().filter(|entry| entry.outcome().is_none())
    }

    /// The run in flight.
    pub fn solving(&self) -> Option<&ShownRun> {
        self.unfinished().min_by_key(|entry| entry.id)
    }

    pub fn step(&mut self, by: isize) {
        self.cursor.step(by, self.entries.len());
    }

    pub fn select(&mut self, id: usize) {
        self.cursor.at = self.entries.iter().position(|entry| entry.id == id).unwrap_or(self.cursor.at);
    }

    /// Selects the first in the ranking or, until one has converged, the run in flight.
    pub fn select_leader(&mut self) {
        let leader = self.entries.first().filter(|entry| self.rank(entry).is_some()).or(self.solving());
        if let Some(id) = leader.map(|entry| entry.id) {
            self.select(id);
        }
    }

    /// It gets the letter of that `number` if it is free. Call [`arrange`](Self::arrange) afterwards.
    pub fn add(&mut self, stage: Stage, number: Option<usize>) -> &mut ShownRun {
        let number = self.free_number(number);
        let (label, name, remarks) = Default::default();
        self.next_id += 1;
        self.entries.push(ShownRun {
            id: self.next_id,
            number,
            label,
            name,
            hidden: false,
            playing: false,
            is_from_file: false,
            kept: None,
            mark: Mark::default(),
            remarks,
            stage,
        });
        self.cursor.at = self.entries.len() - 1;
        &mut self.entries[self.cursor.at]
    }

    fn free_number(&self, wanted: Option<usize>) -> usize {
        let is_free = |number: &usize| self.entries.iter().all(|entry| entry.number != *number);
        wanted.into_iter().chain(0..).find(is_free).unwrap_or(0)
    }

    /// Removes runs, and stops those that are not finished. Returns the finished ones.
    pub fn remove(&mut self, is_unwanted: impl Fn(&ShownRun) -> bool) -> Vec<ShownRun> {
        let selected = self.selected().map(|entry| entry.id);
        let count = self.entries.len();
        let mut removed: Vec<_> = self.entries.extract_if(.., |entry| is_unwanted(entry)).collect();
        removed.retain(|entry| entry.control().inspect(|control| control.stop()).is_none());
        self.step(0);
        if let Some(id) = selected {
            self.select(id);
        }
        if self.entries.len() < count {
            self.arrange();
        }
        removed
    }

    /// Undoes [`remove`](Self::remove).
    pub fn put_back(&mut self, removed: Vec<ShownRun>) {
        for entry in removed {
            self.entries.push(ShownRun { number: self.free_number(Some(entry.number)), ..entry });
            self.cursor.at = self.entries.len() - 1;
        }
        self.arrange();
    }

    /// Names the runs and puts them in order, keeping the selection.
    pub fn arrange(&mut self) {
        let selected = self.selected().map(|entry| entry.id);
        let ranking = self.ranking;
        let price = |entry: &ShownRun| ranking.and_then(|cost| entry.price(cost)).unwrap_or(f64::INFINITY);
        let is_last = |entry: &ShownRun| ranking.is_some() && entry.hidden;
        self.entries
            .sort_by(|a, b| is_last(a).cmp(&is_last(b)).then(price(a).total_cmp(&price(b))).then(a.id.cmp(&b.id)));
        if let Some(id) = selected {
            self.select(id);
        }

        // A run that is shown is told only from the others that are.
        let all: Vec<_> = self.entries.iter().map(|entry| (entry.identity(), entry.lineage())).collect();
        let shown: Vec<_> = self.shown().map(|entry| (entry.identity(), entry.lineage())).collect();
        let among_all = distinguishing_labels(&all);
        let mut among_shown = distinguishing_labels(&shown).into_iter();
        for (entry, name) in self.entries.iter_mut().zip(among_all) {
            let name = if entry.hidden { name } else { among_shown.next().unwrap_or(name) };
            entry.name = if entry.label.is_empty() { name } else { entry.label.clone() };
        }
    }

    /// Its place among the converged runs that are shown. Equals share one.
    pub fn rank(&self, entry: &ShownRun) -> Option<usize> {
        let cost = self.ranking.filter(|_| !entry.hidden)?;
        let price = entry.price(cost)?;
        Some(1 + self.shown().filter(|other| other.price(cost).is_some_and(|other| other < price)).count())
    }

    /// The finished run of the same problem that `entry` is held against: the one that it repeats, or the one
    /// before it, or else the next.
    pub fn neighbour<'a>(&'a self, entry: &'a ShownRun) -> Option<[&'a ShownRun; 2]> {
        let is_other = |other: &&ShownRun| other.id != entry.id && other.outcome().is_some();
        let others = self.shown().filter(is_other).filter(|other| other.shares_problem_with(entry));
        let before = others
            .clone()
            .filter(|other| other.id < entry.id)
            .max_by_key(|other| (other.identity().is_same_run(entry.identity()), other.id));
        before.map(|before| [before, entry]).or(others.min_by_key(|other| other.id).map(|next| [entry, next]))
    }

    pub fn toggle_hidden(&mut self) {
        if let Some(entry) = self.selected_mut() {
            entry.hidden ^= true;
        }
        self.arrange();
    }

    /// Shows only the selected run or, if any is hidden, all of them.
    pub fn toggle_others(&mut self) {
        let all_are_shown = self.entries.iter().all(|entry| !entry.hidden);
        for (at, entry) in self.entries.iter_mut().enumerate() {
            entry.hidden = all_are_shown && at != self.cursor.at;
        }
        self.arrange();
    }
}
