//! Records that outlive one sweep. A cache only saves time, so a fault in it is never an error.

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
    holds: fn(&Variant) -> bool,
}

impl Cache {
    /// The cache for the variants that it `holds`, and what it has of the plan's runs.
    pub fn open(folder: &Path, holds: fn(&Variant) -> bool, plan: &Plan) -> (Self, Vec<(usize, RunRecord)>) {
        let claim = |writer: usize| Journal::claim(folder, &writer.to_string()).ok().flatten();
        let journal = fs::create_dir_all(folder).ok().and_then(|()| (0..WRITERS).find_map(claim));
        for journal in journal.iter() {
            journal.clear_beyond(MAX_BYTES);
        }
        let runs: Vec<_> = (0..plan.run_count()).filter(|&run| holds(plan.variant(run))).collect();
        let found =
            journal::read(folder, &runs.iter().map(|&run| plan.key(run)).collect::<Vec<_>>()).unwrap_or_default();
        (
            Self { journal, holds },
            runs.into_iter().zip(found).filter_map(|(run, record)| Some((run, record?))).collect(),
        )
    }

    /// A run that was cut off might end otherwise another day, so it is not kept.
    pub fn offer(&mut self, plan: &Plan, run: usize, record: &RunRecord) {
        if (self.holds)(plan.variant(run)) && !record.outcome.status.is_interrupted() {
            self.journal.take_if(|journal| journal.append(plan.key(run), record).is_err());
        }
    }
}
