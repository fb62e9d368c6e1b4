use std::path::Path;

use optlab_base::Result;
use optlab_lab::catalog::Catalog;
use optlab_sweeps::{Ledger, Order, Plan, Study, Sweep, WorkerPool};

pub fn catalog() -> Catalog {
    optlab_lab::workers::stay_in_process();
    optlab_base::os::set_data_folder(optlab_testing::data_folder());
    Catalog::bundled().unwrap()
}

pub fn study(text: &str) -> Result<Study> {
    Study::parse("study.toml", text, Path::new("."))
}

pub fn plan(text: &str) -> Result<Plan> {
    Plan::new(&study(text)?, &mut catalog(), &WorkerPool::default())
}

pub fn run(sweep: Sweep) -> Ledger {
    sweep.run(&WorkerPool::default(), Order::CheapestFirst, |_| {}).unwrap()
}

/// The iterations and evaluations of each run, in the plan's order.
pub fn counts(ledger: &Ledger) -> Vec<[u64; 3]> {
    let outcomes = ledger.records.iter().map(|record| &record.as_ref().unwrap().outcome);
    outcomes.map(|outcome| [outcome.iterations, outcome.f_evals, outcome.g_evals]).collect()
}
