//! Reruns every run of a results folder, to verify its numbers.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use optlab_base::{Error, Result};
use optlab_lab::catalog::Catalog;
use optlab_lab::verify::rerun_request;
use optlab_lab::workers::RunOptions;
use optlab_report::{ResultRow, Results};
use optlab_sessions::{Status, same_bits};

use crate::folder::results_file;
use crate::{Ledger, Order, Shard, WorkerPool};

#[derive(Debug, Default)]
pub struct Audit {
    /// How many runs were rerun.
    pub checked: usize,
    /// The runs whose outcome differs, in the plan's order, each with its difference.
    pub differences: Vec<(usize, String)>,
    /// How `results.csv`, from which reports are made, differs from the records.
    pub csv_mismatch: Option<String>,
    /// How the inputs of the reruns differ from the original ones.
    pub notes: BTreeSet<String>,
}

impl Audit {
    pub fn is_verified(&self) -> bool {
        self.differences.is_empty() && self.csv_mismatch.is_none()
    }
}

impl Ledger {
    /// Fails if the plan needs a plugin that the user has never loaded. Returns notes on builds that were substituted.
    pub(crate) fn check_plugins(&self, catalog: &Catalog) -> Result<BTreeSet<String>> {
        let plan = &self.plan;
        let variants = (0..plan.variants.len()).map(|variant| plan.run(variant, 0));
        let mut notes = BTreeSet::new();
        for run in variants.chain((0..plan.instances.len()).map(|instance| plan.run(0, instance))) {
            let fix =
                "read its source, which a paper's folder has in plugins/, and name its folder or library with --plugin";
            notes.extend(rerun_request(catalog, &plan.identity(run)).map_err(|error| error.fix(fix))?.1);
        }
        Ok(notes)
    }

    /// `folder` is where this ledger was read. `progress` is called with the number of runs left.
    pub fn audit(
        &self,
        folder: &Path,
        catalog: &Catalog,
        pool: &WorkerPool,
        mut progress: impl FnMut(usize),
    ) -> Result<Audit> {
        let mut runs = self.plan.runs_in(Order::LongestFirst, Shard::WHOLE);
        runs.retain(|&run| self.records[run].is_some());
        if runs.is_empty() {
            return Err(Error::new(format!("{} holds no runs", folder.display())).fix("let its sweep finish some"));
        }
        let notes = self.check_plugins(catalog)?;
        let csv_mismatch = self.compare_results_csv(folder);
        let mut audit = Audit { notes, csv_mismatch, ..Audit::default() };
        if !self.is_complete() {
            audit.notes.insert(format!("the sweep has made only {} of its {} runs", runs.len(), self.plan.run_count()));
        }
        let status = |run: usize| self.records[run].as_ref().map(|record| record.outcome.status);
        let cut_off = runs.iter().filter(|&&run| status(run).is_some_and(Status::is_interrupted)).count();
        if cut_off > 0 {
            audit
                .notes
                .insert(format!("{cut_off} of the runs crashed or ran out of time, and are compared only up to there"));
        }
        let options = RunOptions { trace: false, threads: false, ..RunOptions::default() };
        pool.each(
            &runs,
            |run, worker, control| match self.rerun_with(options, run, catalog, worker, control) {
                Ok(again) => again.difference,
                // A run that is refused is recorded as a crash.
                Err(_) if status(run) == Some(Status::Crashed) => None,
                Err(error) => Some(format!("it cannot be made: {}", error.one_line())),
            },
            |run, difference| {
                audit.checked += 1;
                audit.differences.extend(difference.map(|difference| (run, difference)));
                progress(runs.len() - audit.checked);
                Ok(())
            },
        )?;
        audit.differences.sort();
        if pool.is_stopped() { Err(Error::new("it was stopped")) } else { Ok(audit) }
    }

    fn compare_results_csv(&self, folder: &Path) -> Option<String> {
        // Both go through the reader, which tidies labels.
        let both = Results::read(&[results_file(folder)])
            .and_then(|file| Ok((file, Results::parse("", &self.results().to_csv())?)));
        let (file, recorded) = match both {
            Ok(both) => both,
            Err(error) => return Some(error.one_line()),
        };
        let key = |run: &ResultRow| (run.solver.clone(), run.problem.clone(), run.replicate());
        let name = |run: &ResultRow| format!("{} on {}, replicate {}", run.solver, run.problem, run.replicate());
        let mut rows: HashMap<_, _> = file.runs().iter().map(|run| (key(run), run)).collect();
        for run in recorded.runs() {
            let Some(row) = rows.remove(&key(run)) else { return Some(format!("it has no row for {}", name(run))) };
            let numbers = |run: &ResultRow| [run.iterations, run.f_evals, run.g_evals, run.seconds, run.f, run.gnorm];
            let extra = row.extra.iter().filter_map(|(column, value)| Some((*value, run.extra(column)?)));
            let is_same = numbers(row).into_iter().zip(numbers(run)).chain(extra).all(|(a, b)| same_bits(a, b));
            if !is_same || (&row.status, &row.settings, &row.stop) != (&run.status, &run.settings, &run.stop) {
                return Some(format!("its row for {} is not what the sweep recorded", name(run)));
            }
        }
        let added = file.runs().iter().find(|run| rows.contains_key(&key(run)))?;
        Some(format!("the sweep made no run for its row of {}", name(added)))
    }
}
