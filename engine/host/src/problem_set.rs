//! The set of a loaded problem: asking a plugin for it, and what to say when a run ignores it.

use std::sync::Arc;

use optlab_base::{Error, Result, memory};
use optlab_plugin::abi::OPTLAB_OK;
use optlab_problems::{Evaluator, FeasibleSet};
use optlab_sessions::ProblemKind;

use crate::run::Instance;

/// The set that a run keeps to, or the warning that it does not.
#[derive(Default)]
pub(crate) struct ProblemSet {
    pub obeyed: Option<Arc<FeasibleSet>>,
    pub warning: Option<String>,
}

impl ProblemSet {
    pub fn of_formulas(problem: &Evaluator, obeys_bounds: bool) -> Result<Self> {
        if obeys_bounds {
            // A SIF file may have no bounds at this size, and the run is still one with bounds.
            let n = problem.n();
            let unbounded = || FeasibleSet::new(vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n], None).map(Arc::new);
            return Ok(Self { obeyed: Some(problem.feasible_set()?.map_or_else(unbounded, Ok)?), warning: None });
        }
        let count = match problem.feasible_set() {
            Ok(None) => return Ok(Self::default()),
            Ok(Some(set)) => set.bounded_count().to_string(),
            Err(_) => "some".into(),
        };
        let n = problem.n();
        let warning = format!("{count} of the {n} variables have bounds or are fixed; the bounds are ignored");
        Ok(Self { obeyed: None, warning: Some(warning) })
    }

    pub fn of_plugin(instance: &Instance, kind: ProblemKind, n: usize, obeys_bounds: bool) -> Result<Self> {
        if kind != ProblemKind::Unconstrained && !obeys_bounds {
            return Ok(Self { obeyed: None, warning: Some("any bounds of the problem are ignored".into()) });
        }
        if kind == ProblemKind::Unconstrained && instance.table.bounds.is_none() {
            return Ok(Self::default());
        }
        let set = ask_plugin(instance, n)?;
        let refusal = |what: &str, fix: &str| Err(Error::new(format!("{} {what}", instance.title())).fix(fix));
        match kind {
            ProblemKind::Unconstrained | ProblemKind::Bounded if set.sum_at_most().is_some() => {
                refusal("sets sum_at_most, which is only for equations", "remove it, or declare the kind of equations")
            }
            ProblemKind::Unconstrained if set.bounded_count() > 0 => refusal(
                "has bounds, but does not declare its kind",
                "add .problem_kinds([ProblemKind::Bounded]) in Rust, or .problem_kinds = OPTLAB_BOUNDED in C",
            ),
            ProblemKind::Unconstrained => Ok(Self::default()),
            ProblemKind::Bounded | ProblemKind::Equations => Ok(Self { obeyed: Some(Arc::new(set)), warning: None }),
        }
    }
}

fn ask_plugin(instance: &Instance, n: usize) -> Result<FeasibleSet> {
    memory::check(2 * n, "the bounds")?;
    let mut lower = vec![f64::NEG_INFINITY; n];
    let mut upper = vec![f64::INFINITY; n];
    let mut sum_at_most = f64::INFINITY;
    if let Some(bounds) = instance.table.bounds {
        // SAFETY: the state is this component's, both arrays have n elements, and the number can be written.
        let status = unsafe {
            bounds(instance.state, instance.host(), n, lower.as_mut_ptr(), upper.as_mut_ptr(), &mut sum_at_most)
        };
        if status != OPTLAB_OK {
            return Err(instance.setup_error("gave no bounds"));
        }
    }
    FeasibleSet::new(lower, upper, Some(sum_at_most))
}
