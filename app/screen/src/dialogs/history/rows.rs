//! The history as lines: by day and by the action that made the runs, or else by a cost.

use std::path::PathBuf;

use optlab_notebook::{Filter, History, time};
use optlab_report::counted;

#[derive(Clone, Debug, PartialEq)]
pub enum Row {
    Day(String),
    /// The heading of several runs from one action, with their indices in the history. A row for each run follows.
    Group(Vec<usize>),
    Run {
        at: usize,
        is_in_group: bool,
    },
    Study(usize),
    Unreadable(usize),
}

pub fn rows(history: &History, filter: &Filter, sort_by: Option<&str>) -> Vec<Row> {
    let places = history.matching(filter, sort_by);
    if sort_by.is_some() {
        return places.into_iter().map(|at| Row::Run { at, is_in_group: false }).collect();
    }
    let of_action = |group: &[usize]| {
        let is_in_group = group.len() > 1;
        let heading = is_in_group.then(|| Row::Group(group.into()));
        let rows = heading.into_iter().chain(group.iter().map(|&at| Row::Run { at, is_in_group }));
        (group.iter().map(|&at| history.runs[at].time).max().unwrap_or(0), rows.collect::<Vec<_>>())
    };
    let mut blocks: Vec<_> =
        places.chunk_by(|&a, &b| history.runs[a].action == history.runs[b].action).map(of_action).collect();
    let studies = history
        .studies
        .iter()
        .zip(0..)
        .filter(|(study, _)| filter.passes_words(&format!("study {}", study.title), study.time));
    blocks.splice(0..0, studies.map(|(study, at)| (study.time, vec![Row::Study(at)])));
    for (at, (file, _)) in history.unreadable.iter().enumerate() {
        let time = time::of_file(file.modified);
        if filter.passes_words(&file.name(), time) {
            blocks.push((time, vec![Row::Unreadable(at)]));
        }
    }
    blocks.sort_by_key(|(time, _)| std::cmp::Reverse(*time));
    let mut rows = Vec::new();
    let mut day = None;
    for (time, block) in blocks {
        let date = Some(time::local(time).date());
        if std::mem::replace(&mut day, date) != date {
            rows.push(Row::Day(time::day(time)));
        }
        rows.extend(block);
    }
    rows
}

impl Row {
    /// The indices of its runs in the history.
    pub fn runs(&self) -> &[usize] {
        match self {
            Self::Group(places) => places,
            Self::Run { at, .. } => std::slice::from_ref(at),
            Self::Day(_) | Self::Study(_) | Self::Unreadable(_) => &[],
        }
    }

    /// The session file of each of its runs, with the run's index there.
    pub fn places(&self, history: &History) -> Vec<(PathBuf, usize)> {
        self.runs().iter().map(|&at| (history.runs[at].file.clone(), history.runs[at].index)).collect()
    }

    pub fn title(&self, history: &History) -> String {
        match self {
            Self::Day(day) => day.clone(),
            Self::Group(places) => format!("{}, {}", history.runs[places[0]].action.what, counted(places.len(), "run")),
            Self::Run { at, .. } => history.runs[*at].name(),
            Self::Study(at) => format!("study: {}", history.studies[*at].title),
            Self::Unreadable(at) => history.unreadable[*at].0.name(),
        }
    }
}
