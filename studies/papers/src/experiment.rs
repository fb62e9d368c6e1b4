//! The runs that reproduce a paper.

use optlab_base::{Result, current_folder};
use optlab_lab::catalog::Catalog;
use optlab_sweeps::{Instance, Plan, Study, WorkerPool};

use crate::Paper;

/// The limits that make a run of the experiment smaller than the paper's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    pub quick: bool,
    pub max_work: Option<f64>,
    pub max_time: Option<f64>,
}

/// A paper's experiment within a budget.
pub struct Experiment {
    pub paper: &'static Paper,
    pub budget: Budget,
    pub plan: Plan,
    /// The study as the paper has it.
    pub(crate) whole: Study,
    pub(crate) max_work: Option<f64>,
    pub(crate) left_out: Vec<Instance>,
}

impl Paper {
    pub fn experiment(&'static self, budget: Budget, catalog: &mut Catalog, pool: &WorkerPool) -> Result<Experiment> {
        let whole = Study::parse(&format!("papers/{}.toml", self.key), self.study, current_folder())?;
        let mut study = whole.clone();
        let max_work = budget.max_work.or(budget.quick.then_some(self.quick.max_work));
        study.stop.max_work = max_work;
        study.stop.max_time = if budget.quick { budget.max_time } else { budget.max_time.or(whole.stop.max_time) };

        let mut plan = Plan::new(&study, catalog, pool)?;
        let is_kept = |instance: &Instance| !budget.quick || instance.n <= self.quick.max_n;
        let left_out = plan.instances.iter().filter(|instance| !is_kept(instance)).cloned().collect();
        plan.keep_instances(is_kept)?;
        Ok(Experiment { paper: self, budget, plan, whole, max_work, left_out })
    }
}

impl Experiment {
    /// Whether only the paper's generous time limit ends a run that does not converge.
    pub fn is_open_ended(&self) -> bool {
        self.whole.stop.max_time.is_some() && self.max_work.is_none() && self.budget.max_time.is_none()
    }
}
