//! Reading runs back from their session files.

use std::path::{Path, PathBuf};

use optlab_base::Result;
use optlab_sessions::{Mark, Marks, Run, Session, WorkMeasure};
use serde::{Deserialize, Serialize};

/// A run that was on the screen at the last exit. The field names are those of `screen.ron`.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedRun {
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
    /// Its number and the ranking's measure, when it was saved.
    pub number: Option<usize>,
    pub ranking: Option<WorkMeasure>,
}

/// Every run of a session.
pub fn read_session(file: &Path) -> Result<Vec<Reopened>> {
    let session = Session::read(file)?;
    let marks = Marks::read(file, &session.id()).unwrap_or_default();
    let Session { arrangement, runs, .. } = session;
    let file = std::path::absolute(file).unwrap_or(file.into());
    let reopened = |(place, run)| Reopened {
        file: file.clone(),
        place,
        run,
        mark: marks.of(place),
        number: arrangement.letters.get(place).map(|&number| number.into()),
        ranking: arrangement.ranking,
    };
    Ok(runs.into_iter().enumerate().map(reopened).collect())
}

/// Reads runs, each given by its session file and its index there. Consecutive runs of one file share one read.
pub fn read_runs(places: &[(PathBuf, usize)]) -> impl Iterator<Item = Result<Vec<Reopened>>> {
    places.chunk_by(|a, b| a.0 == b.0).map(|wanted| {
        let mut runs = read_session(&wanted[0].0)?;
        runs.retain(|run| wanted.iter().any(|(_, place)| *place == run.place));
        Ok(runs)
    })
}
