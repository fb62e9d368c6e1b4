//! Solvers × settings × problems × sizes, run on all cores and never lost. It knows nothing of the screen, the command
//! line or any one paper.
//!
//! A [`Study`] is what the user wrote, and a [`Plan`] is that study checked and expanded into runs. A [`Sweep`] makes
//! the runs that are missing, and a [`Ledger`] is a plan with the [`RunRecord`] of each run that has been made.

#![forbid(unsafe_code)]

mod audit;
pub mod baselines;
pub mod bench;
mod cache;
mod claim;
pub mod control;
mod decrease;
mod descriptions;
mod folder;
mod forecast;
mod journal;
mod ledger;
mod locked_folder;
mod manifest;
mod overwrite;
pub mod paper;
mod plan;
mod pool;
mod provenance;
pub mod quick_check;
mod response;
pub mod slurm;
mod solver_parts;
mod strip;
mod study;
mod sweep;
mod tested_part;
pub mod tune;
pub mod why;

pub use audit::{Audit, CheckMethod, FileCheck};
pub use claim::{FolderClaim, StudySource};
pub use decrease::DecreaseTest;
pub use descriptions::MethodDescriptions;
pub use folder::{BENCH_REPORT, TUNING_REPORT, write_no_follow};
pub use journal::RunRecord;
pub use ledger::{Ledger, Rerun, check_cost};
pub use plan::{Instance, MAX_RUNS, Order, Plan, Shard, Skipped, Variant, group, with_nearest_set};
pub use pool::{WorkerPool, all_cores};
pub use provenance::{MachineInfo, Provenance};
pub use response::{Family, Response, SweptSetting};
pub use solver_parts::{compare, variant_note, warnings_against};
pub use strip::PictureStrip;
pub use study::{
    MAX_REPLICATES, ProblemEntry, Setting, SolverEntry, SpannedText, StopOptions, Study, TuneOptions, ValueRange,
    Values,
};
pub use sweep::{Progress, Sweep};
pub use tested_part::TestedPart;
