//! "Is it any good?": one variant against the baselines, as a study like any other.

use std::path::Path;
use std::sync::Arc;

use optlab_base::Result;
use optlab_lab::catalog::Catalog;
use optlab_lab::folders;

use crate::control::{self, BASELINE_RULE};
pub use crate::control::{BASELINES, LBFGS};
use crate::{Plan, ProblemEntry, Setting, Shard, SolverEntry, StopOptions, Study, Sweep, Values};

pub const PROBLEMS: &str = "cute";
/// The work that one run may do, unless the user limits its evaluations: see [`StopOptions::max_work`].
pub const BUDGET: f64 = 2e9;

/// `problems` is a set or a comma-separated list. The variant is the study's first solver; unless it has a label, it is
/// named after its solver and its given settings. The baselines follow it, and then its control.
pub fn study(mut variant: SolverEntry, problems: &str, stop: StopOptions, catalog: &Catalog) -> Result<Study> {
    let value = |setting: &Setting| match &setting.values {
        Values::One(value) => Some((setting.setting_key(), value.to_string())),
        _ => None,
    };
    let resolved = catalog.resolve(&variant.name, &variant.set.iter().filter_map(value).collect::<Vec<_>>())?;
    // Its label must tell it from the baseline of that name.
    if &*variant.name == LBFGS && variant.set.is_empty() {
        variant.set.extend(resolved.step_rule().map(|rule| Setting::one("search", &rule.declaration.name)));
    }
    if variant.label.is_none() {
        // A value in a list appears in the label.
        for setting in &mut variant.set {
            if let Values::One(value) = &setting.values {
                setting.values = Values::List(vec![value.trim().into()]);
            }
        }
    }
    let max_work = stop.max_work.or(stop.max_evals.is_none().then_some(BUDGET));
    let baseline = |name| {
        let search = (name == LBFGS).then(|| Setting::one("search", BASELINE_RULE));
        SolverEntry { set: search.into_iter().collect(), ..SolverEntry::new(name, &[]) }
    };
    Ok(Study {
        problems: problems.split(',').map(|word| ProblemEntry::new(word.trim())).collect(),
        solvers: [variant]
            .into_iter()
            .chain(BASELINES.map(baseline))
            .chain(control::entry(&resolved, catalog))
            .collect(),
        stop: StopOptions { max_work, ..stop },
        ..Study::default()
    })
}

/// A sweep, in a folder or in memory, that caches the runs of the baselines and the control in the data folder.
pub fn sweep(plan: impl Into<Arc<Plan>>, folder: Option<&Path>) -> Result<Sweep> {
    let mut sweep = match folder {
        Some(folder) => Sweep::in_folder(plan, folder, Shard::WHOLE)?,
        None => Sweep::in_memory(plan),
    };
    sweep.use_cache(&folders::data().join("baselines"), |variant| {
        BASELINES.contains(&&*variant.label) || variant.control.is_some()
    })?;
    Ok(sweep)
}
