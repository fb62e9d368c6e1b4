//! The runs on the screen: queued, running and finished.

use std::path::PathBuf;
use std::sync::Arc;

use optlab_lab::workers::{Control, LiveRun};
use optlab_sessions::{
    Column, Identity, Lineage, Mark, Norm, Notation, Outcome, Row, Run, Status, Trace, Version, WorkMeasure,
    distinguishing_labels, number_duplicates,
};

use crate::state::Cursor;

/// With more visible curves than this, a chart gives colours and names only to the chosen one and the best few.
pub const CROWD: usize = 6;
pub const BEST_FEW: usize = 3;

pub enum Stage {
    Solving { identity: Box<Identity>, lineage: Box<Lineage>, control: Control, live: LiveRun },
    Done(Arc<Run>),
}

pub struct RunEntry {
    pub id: usize,
    /// It decides the run's letter and colour.
    pub number: usize,
    /// The user's name for it, or empty.
    pub label: String,
    /// The label, or else the settings in which it differs from the other runs.
    pub name: String,
    pub hidden: bool,
    pub is_from_file: bool,
    /// The session file that holds it, and its index there.
    pub stored_at: Option<(PathBuf, usize)>,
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

impl RunEntry {
    pub fn identity(&self) -> &Identity {
        match &self.stage {
            Stage::Solving { identity, .. } => identity,
            Stage::Done(run) => &run.identity,
        }
    }

    pub fn notation(&self) -> Notation {
        self.identity().problem.kind().notation()
    }

    /// The norm of g that its stop rule tests.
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

    /// Whether both use one component, each in a different version.
    pub fn is_other_version_of(&self, other: &Self) -> bool {
        let differs = |own: &Version| other.lineage().version_of(&own.name).is_some_and(|theirs| theirs != own);
        self.lineage().versions.iter().any(differs)
    }

    pub fn letter(&self) -> String {
        letter(self.number)
    }

    /// If n = 2, a function that reads x from a row.
    pub fn point(&self) -> Option<impl Fn(Row) -> [f64; 2] + Copy + use<>> {
        let [first, second] = Column::POINT.map(|name| self.trace().column(name));
        first.zip(second).map(|(first, second)| move |row: Row| [row.0[first], row.0[second]])
    }

    /// Its cost, if it converged.
    fn cost_if_converged(&self, measure: WorkMeasure) -> Option<f64> {
        self.outcome()
            .filter(|outcome| outcome.status == Status::Converged)
            .and_then(|outcome| measure.of_outcome(outcome))
    }
}

/// In the order of the table.
#[derive(Default)]
pub struct Runs {
    pub entries: Vec<RunEntry>,
    pub cursor: Cursor,
    /// The measure that they are ranked by. Without one they are in the order in which they were added.
    pub ranking: Option<WorkMeasure>,
    /// The id of the first run of the newest sweep. The selection moves to that sweep's best run as the results arrive.
    pub sweep_start: Option<usize>,
    next_id: usize,
}

impl Runs {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn selected(&self) -> Option<&RunEntry> {
        self.entries.get(self.cursor.at)
    }

    pub fn selected_mut(&mut self) -> Option<&mut RunEntry> {
        self.entries.get_mut(self.cursor.at)
    }

    pub fn visible(&self) -> impl Iterator<Item = &RunEntry> + Clone {
        self.entries.iter().filter(|entry| !entry.hidden)
    }

    /// The notation of the visible runs.
    pub fn notation(&self) -> Notation {
        Notation::common(self.visible().map(|entry| entry.identity().problem.kind()))
    }

    /// The run that the charts are about: the selected one, unless it is hidden.
    pub fn chosen(&self) -> Option<&RunEntry> {
        self.selected().filter(|entry| !entry.hidden).or(self.visible().next())
    }

    /// The visible runs that minimise the same function as this one, itself included.
    pub fn on_same_problem<'a>(&'a self, entry: &'a RunEntry) -> impl Iterator<Item = &'a RunEntry> {
        self.visible().filter(|other| other.shares_problem_with(entry))
    }

    /// The visible finished runs, oldest first. A session or a figure holds these.
    pub fn finished(&self) -> Vec<(&RunEntry, &Arc<Run>)> {
        let mut finished: Vec<_> = self.visible().filter_map(|entry| Some((entry, entry.run()?))).collect();
        finished.sort_by_key(|(entry, _)| entry.id);
        finished
    }

    /// A distinct name for each of the [`finished`](Self::finished) runs.
    pub fn legend(&self) -> Vec<String> {
        number_duplicates(self.finished().into_iter().map(|(entry, _)| entry.name.clone()).collect())
    }

    pub fn is_crowded(&self) -> bool {
        self.visible().count() > CROWD
    }

    /// The ids of the runs that get a colour in a chart: all visible ones or, in a crowd, the chosen one and the best
    /// few.
    pub fn prominent(&self, measure: WorkMeasure) -> Vec<usize> {
        let mut shown: Vec<_> = self.visible().collect();
        if self.is_crowded() {
            let cost_if_converged = |entry: &RunEntry| entry.cost_if_converged(measure).unwrap_or(f64::INFINITY);
            let gnorm = |entry: &RunEntry| entry.outcome().map_or(f64::INFINITY, |outcome| outcome.gnorm.abs());
            shown.sort_by(|a, b| {
                cost_if_converged(a).total_cmp(&cost_if_converged(b)).then(gnorm(a).total_cmp(&gnorm(b)))
            });
            shown.truncate(BEST_FEW);
        }
        shown.into_iter().chain(self.chosen()).map(|entry| entry.id).collect()
    }

    /// Its name without the solver, if all runs have the same one. The status line shows that.
    pub fn short_name<'a>(&self, entry: &'a RunEntry) -> &'a str {
        let solver = &entry.identity().solver;
        let is_shared = entry.label.is_empty()
            && entry.lineage().versions.is_empty()
            && self.entries.iter().all(|other| other.identity().solver == *solver);
        let rest = entry.name.strip_prefix(&format!("{solver} "));
        rest.filter(|rest| is_shared && !rest.starts_with('#')).unwrap_or(&entry.name)
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &RunEntry> {
        self.entries.iter().filter(|entry| entry.outcome().is_none())
    }

    /// The run that is being solved now.
    pub fn solving(&self) -> Option<&RunEntry> {
        self.unfinished().min_by_key(|entry| entry.id)
    }

    /// Reads the new rows of the run that is being solved.
    pub fn read_live(&mut self) {
        let solving = self.entries.iter_mut().filter(|entry| entry.outcome().is_none()).min_by_key(|entry| entry.id);
        if let Some(RunEntry { stage: Stage::Solving { control, live, .. }, .. }) = solving {
            control.update(live);
        }
    }

    pub fn step(&mut self, by: isize) {
        self.cursor.step(by, self.entries.len());
    }

    pub fn select(&mut self, id: usize) {
        self.cursor.at = self.entries.iter().position(|entry| entry.id == id).unwrap_or(self.cursor.at);
    }

    /// Selects the best run from this id on or, until one has converged, the one that is being solved.
    pub fn select_leader(&mut self, first_id: usize) {
        let leader = self
            .entries
            .iter()
            .find(|entry| entry.id >= first_id)
            .filter(|entry| self.rank(entry).is_some())
            .or(self.solving());
        if let Some(id) = leader.map(|entry| entry.id) {
            self.select(id);
        }
    }

    /// The id that the next run will get.
    pub fn next_id(&self) -> usize {
        self.next_id
    }

    /// The run gets this `number` if it is free. Call [`arrange`](Self::arrange) afterwards.
    pub fn add(&mut self, stage: Stage, number: Option<usize>) -> &mut RunEntry {
        let number = self.free_number(number);
        self.entries.push(RunEntry {
            id: self.next_id,
            number,
            label: String::new(),
            name: String::new(),
            hidden: false,
            is_from_file: false,
            stored_at: None,
            mark: Mark::default(),
            remarks: Vec::new(),
            stage,
        });
        self.next_id += 1;
        self.cursor.at = self.entries.len() - 1;
        &mut self.entries[self.cursor.at]
    }

    fn free_number(&self, wanted: Option<usize>) -> usize {
        let is_free = |number: &usize| self.entries.iter().all(|entry| entry.number != *number);
        wanted.into_iter().chain(0..).find(is_free).unwrap_or(0)
    }

    /// Removes runs, and stops those that are not finished. Returns the finished ones.
    pub fn remove(&mut self, is_unwanted: impl Fn(&RunEntry) -> bool) -> Vec<RunEntry> {
        let selected = self.selected().map(|entry| entry.id);
        let count = self.entries.len();
        let mut removed: Vec<_> = self.entries.extract_if(.., |entry| is_unwanted(entry)).collect();
        for control in removed.iter().filter_map(RunEntry::control) {
            control.stop();
        }
        removed.retain(|entry| entry.outcome().is_some());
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
    pub fn put_back(&mut self, removed: Vec<RunEntry>) {
        for entry in removed {
            self.entries.push(RunEntry { number: self.free_number(Some(entry.number)), ..entry });
            self.cursor.at = self.entries.len() - 1;
        }
        self.arrange();
    }

    /// Names the runs and puts them in order, keeping the selection.
    pub fn arrange(&mut self) {
        let selected = self.selected().map(|entry| entry.id);
        let ranking = self.ranking;
        let cost_if_converged =
            |entry: &RunEntry| ranking.and_then(|measure| entry.cost_if_converged(measure)).unwrap_or(f64::INFINITY);
        let is_last = |entry: &RunEntry| ranking.is_some() && entry.hidden;
        self.entries.sort_by(|a, b| {
            is_last(a)
                .cmp(&is_last(b))
                .then(cost_if_converged(a).total_cmp(&cost_if_converged(b)))
                .then(a.id.cmp(&b.id))
        });
        if let Some(id) = selected {
            self.select(id);
        }

        // A visible run's name needs to distinguish it only from the other visible runs.
        let all: Vec<_> = self.entries.iter().map(|entry| (entry.identity(), entry.lineage())).collect();
        let shown: Vec<_> = self.visible().map(|entry| (entry.identity(), entry.lineage())).collect();
        let among_all = distinguishing_labels(&all);
        let mut among_shown = distinguishing_labels(&shown).into_iter();
        for (entry, name) in self.entries.iter_mut().zip(among_all) {
            let name = if entry.hidden { name } else { among_shown.next().unwrap_or(name) };
            entry.name = if entry.label.is_empty() { name } else { entry.label.clone() };
        }
    }

    /// Its rank among the visible converged runs. Equal costs share a rank.
    pub fn rank(&self, entry: &RunEntry) -> Option<usize> {
        if entry.hidden {
            return None;
        }
        let measure = self.ranking?;
        let cost_if_converged = entry.cost_if_converged(measure)?;
        Some(
            1 + self
                .visible()
                .filter(|other| other.cost_if_converged(measure).is_some_and(|other| other < cost_if_converged))
                .count(),
        )
    }

    /// `entry` and the finished run to compare it with, the older first. That is a run which it repeats, or else the
    /// nearest run of another version of the same method on the same problem.
    pub fn counterpart<'a>(&'a self, entry: &'a RunEntry) -> Option<[&'a RunEntry; 2]> {
        let is_repetition = |other: &RunEntry| other.identity().is_same_run(entry.identity());
        let others = self.on_same_problem(entry).filter(|other| other.id != entry.id && other.outcome().is_some());
        let related = others.filter(|other| is_repetition(other) || entry.is_other_version_of(other));
        let other =
            related.min_by_key(|other| (!is_repetition(other), other.id > entry.id, other.id.abs_diff(entry.id)))?;
        Some(if other.id < entry.id { [other, entry] } else { [entry, other] })
    }

    pub(super) fn toggle_ranking(&mut self, measure: WorkMeasure) {
        self.ranking = if self.ranking.is_some() { None } else { Some(measure) };
        self.arrange();
    }

    pub fn toggle_hidden(&mut self) {
        if let Some(entry) = self.selected_mut() {
            entry.hidden = !entry.hidden;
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
