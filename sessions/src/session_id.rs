//! What identifies a session, whatever its file is called.

use optlab_base::hash;
use serde::{Deserialize, Serialize};

use crate::{Identity, Outcome, UserAction};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SessionId {
    /// When it was saved, as written in the file.
    pub(crate) saved: String,
    /// Tells apart the sessions that were saved in the same second. It names a file, so its definition must not change.
    pub(crate) hash: String,
    /// For an automatic session, the end of the name that it was given.
    pub(crate) automatic_stem: Option<String>,
}

impl SessionId {
    pub(crate) fn new<'a>(
        saved: &str,
        is_automatic: bool,
        action: Option<&UserAction>,
        runs: impl Iterator<Item = (&'a Identity, &'a Outcome)>,
    ) -> Self {
        let mut text = format!("{saved} {is_automatic} {}", action.map_or(0, |action| action.began));
        let mut automatic_stem = None;
        for (identity, outcome) in runs {
            let Outcome { iterations, f_evals, seconds, .. } = outcome;
            text += &format!("\n{} {} {iterations} {f_evals} {seconds:e}", identity.solver, identity.problem.id);
            automatic_stem = is_automatic.then(|| identity.file_stem());
        }
        Self { saved: saved.into(), hash: hash(text.as_bytes()), automatic_stem }
    }
}
