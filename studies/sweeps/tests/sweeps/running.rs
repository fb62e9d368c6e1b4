use optlab_sweeps::{Ledger, Order, Shard, Sweep};

use crate::harness::{counts, plan, run};

const STUDY: &str = "problems = ['mgh01', 'mgh05', 'mgh14']\n[[solver]]\nname = 'cg'\n";
const RIVAL: &str = "[[solver]]\nname = 'lbfgs'\n";

#[test]
fn a_folder_gives_back_the_runs_that_were_made() {
    let folder = tempfile::tempdir().unwrap();
    let made = run(Sweep::in_folder(plan(STUDY).unwrap(), folder.path(), Shard::WHOLE).unwrap());
    assert_eq!(made.status_summary(), "3 converged");
    assert_eq!(counts(&Ledger::open(folder.path()).unwrap()), counts(&made));
    assert_eq!(counts(&run(Sweep::in_memory(plan(STUDY).unwrap()))), counts(&made));
}

#[test]
fn a_resumed_sweep_makes_only_the_runs_that_are_missing() {
    let folder = tempfile::tempdir().unwrap();
    let resume = |text: &str| Sweep::in_folder(plan(text).unwrap(), folder.path(), Shard::WHOLE).unwrap();
    run(resume(STUDY));
    assert!(resume(STUDY).pending(Order::CheapestFirst).is_empty());
    let extended = resume(&[STUDY, RIVAL].concat());
    let pending = extended.pending(Order::CheapestFirst);
    let solvers: Vec<_> = pending.iter().map(|&run| &extended.ledger().plan.variant(run).solver).collect();
    assert_eq!(solvers, ["lbfgs"; 3]);
}

#[test]
fn two_sweeps_cannot_write_to_one_folder() {
    let folder = tempfile::tempdir().unwrap();
    let open = || Sweep::in_folder(plan(STUDY).unwrap(), folder.path(), Shard::WHOLE);
    let _first = open().unwrap();
    assert!(open().is_err());
}

#[test]
fn an_unfinished_sweep_is_compared_only_on_problems_that_every_solver_has_run() {
    let mut ledger = run(Sweep::in_memory(plan(&[STUDY, RIVAL].concat()).unwrap()));
    let missing = ledger.plan.run(1, 2);
    ledger.records[missing] = None;
    assert_eq!(ledger.results().runs().len(), 5);
    assert_eq!(ledger.comparable_results().runs().len(), 4);
}
