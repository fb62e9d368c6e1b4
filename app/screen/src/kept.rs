//! Reading runs back from their sessions, off the screen's thread.

use std::path::{Path, PathBuf};

use optlab_base::Result;
use optlab_sessions::{Mark, Marks, Run, Session, WorkMeasure};
use serde::{Deserialize, Serialize};

/// A run that was on the screen when the workbench was left.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct LeftRun {
    pub file: PathBuf,
    pub place: usize,
    /// A hash of its identity, since the file may have been replaced.
    pub key: String,
    pub number: usize,
    pub label: String,
    pub hidden: bool,
    pub is_selected: bool,
    pub is_from_file: bool,
}

pub struct Reopened {
    pub file: PathBuf,
    pub place: usize,
    pub run: Run,
    pub mark: Mark,
    /// Its letter, and what it was ranked by, when it was saved.
    pub number: Option<usize>,
    pub ranking: Option<WorkMeasure>,
}

/// Every run of a session.
pub fn read_session(file: &Path) -> Result<Vec<Reopened>> {
    let Session { saved, arrangement, runs, .. } = Session::read(file)?;
    let marks = Marks::read(file).unwrap_or_default();
    let file = std::path::absolute(file).unwrap_or(file.into());
    let reopened = |(place, run)| Reopened {
        file: file.clone(),
        place,
        run,
        mark: marks.of(&saved, place),
        number: arrangement.letters.get(place).map(|&number| number.into()),
        ranking: arrangement.ranking,
    };
    Ok(runs.into_iter().enumerate().map(reopened).collect())
}

/// The runs at these places. Neighbours in one session share its reading.
pub fn read_runs(places: &[(PathBuf, usize)]) -> impl Iterator<Item = Result<Vec<Reopened>>> {
    places.chunk_by(|a, b| a.0 == b.0).map(|wanted| {
        let mut runs = read_session(&wanted[0].0)?;
        runs.retain(|run| wanted.iter().any(|(_, place)| *place == run.place));
        Ok(runs)
    })
}
