//! A cache of run records that is shared between sweeps. It only saves time, so a failure to use it is never an error.

use std::fs;
use std::path::Path;

use crate::journal::{self, Journal};
use crate::{Plan, RunRecord, Variant};

/// Processes that can add to the cache at once.
const WRITERS: usize = 8;
/// A journal of this size, some twenty thousand runs, is started afresh.
const MAX_BYTES: u64 = 8 << 20;

pub struct Cache {
    journal: Option<Journal>,
    is_cached: fn(&Variant) -> bool,
}

impl Cache {
    /// Opens the cache for the variants that pass `is_cached`, and returns the plan's runs that it has.
    pub fn open(folder: &Path, is_cached: fn(&Variant) -> bool, plan: &Plan) -> (Self, Vec<(usize, RunRecord)>) {
        let claim = |writer: usize| Journal::try_open(folder, &writer.to_string()).ok().flatten();
        let journal = fs::create_dir_all(folder).ok().and_then(|()| (0..WRITERS).find_map(claim));
        if let Some(journal) = &journal {
            journal.clear_beyond(MAX_BYTES);
        }
        let runs: Vec<_> = (0..plan.run_count()).filter(|&run| is_cached(plan.variant(run))).collect();
        let found =
            journal::read(folder, &runs.iter().map(|&run| plan.wanted(run)).collect::<Vec<_>>()).unwrap_or_default();
        (
            Self { journal, is_cached },
            runs.into_iter().zip(found).filter_map(|(run, record)| Some((run, record?))).collect(),
        )
    }

    /// An interrupted run might end differently another time, so it is not cached.
    pub fn store(&mut self, plan: &Plan, run: usize, record: &RunRecord) {
        if (self.is_cached)(plan.variant(run)) && !record.outcome.status.is_interrupted() {
            self.journal.take_if(|journal| journal.append(plan.key(run), record).is_err());
        }
    }
}
