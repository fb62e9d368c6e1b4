//! Evaluates the objective within the budget of a solution check.

use std::time::{Duration, Instant};

use optlab_sessions::{Diagnosis, Outcome};

use crate::{Objective, TraceBuffer};

/// Some hundredths of a second, in the units of [`crate::LoadedProblem::work`].
const WORK: f64 = 1e8;
const WORK_PER_CALL: f64 = 1000.0;
/// However costly the problem is, the check may use this many evaluations plus `SHARE` of the run's.
const LEAST_EVALUATIONS: f64 = 12.0;
const SHARE: f64 = 0.2;
/// A plugin's cost is not known, so its check also has a time limit.
const LEAST_SECONDS: f64 = 0.5;

pub(super) struct Probe<'a> {
    objective: &'a mut dyn Objective,
    buffer: TraceBuffer<'a>,
    pub left: u64,
    deadline: Option<Instant>,
    /// What went wrong in the problem's own code.
    pub fault: Option<Box<Diagnosis>>,
}

impl<'a> Probe<'a> {
    pub fn new(objective: &'a mut dyn Objective, work: f64, run: &Outcome, buffer: TraceBuffer<'a>) -> Self {
        let affordable = WORK / (work + 6.0 * run.n as f64 + WORK_PER_CALL);
        let left = affordable.max(LEAST_EVALUATIONS + SHARE * run.f_evals as f64) as u64;
        let seconds = Duration::from_secs_f64((SHARE * run.seconds).max(LEAST_SECONDS));
        Self {
            deadline: (!objective.is_pure()).then(|| Instant::now() + seconds),
            objective,
            buffer,
            left,
            fault: None,
        }
    }

    /// Formulas are differentiated by optlab, so only other gradients can be wrong.
    pub fn trusts_gradient(&self) -> bool {
        self.objective.is_pure()
    }

    /// Returns `None` when the budget is spent.
    pub fn evaluate(&mut self, x: &[f64], g: Option<&mut [f64]>) -> Option<f64> {
        if self.buffer.should_stop() || self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            self.left = 0;
        }
        self.left = self.left.checked_sub(1)?;
        self.buffer.set_heartbeat(self.left);
        match self.objective.evaluate(x, g) {
            Ok(f) => Some(f),
            Err(crash) => {
                self.fault = Some(crash);
                self.left = 0;
                None
            }
        }
    }
}

/// A point with its f and g.
#[derive(Clone)]
pub(super) struct Point {
    pub x: Vec<f64>,
    pub f: f64,
    pub g: Vec<f64>,
}

impl Point {
    pub fn at(x: &[f64], probe: &mut Probe) -> Option<Self> {
        let mut g = vec![0.0; x.len()];
        Some(Self { f: probe.evaluate(x, Some(&mut g))?, x: x.to_vec(), g })
    }

    /// Moves this point to `from + t·d`, and evaluates there.
    pub fn move_to(&mut self, from: &[f64], t: f64, d: &[f64], probe: &mut Probe) -> Option<()> {
        optlab_kernels::vector::step(from, t, d, &mut self.x);
        self.f = probe.evaluate(&self.x, Some(&mut self.g))?;
        Some(())
    }

    /// Lower by more than rounding, and finite.
    pub fn is_below(&self, other: &Self) -> bool {
        self.f < other.f - 8.0 * f64::EPSILON * other.f.abs()
            && self.f.is_finite()
            && self.g.iter().all(|g| g.is_finite())
    }
}
