//! Describes one line search: its trials, φ(α) = f(x + αd) along the line, and where the rule would accept.

use std::cell::RefCell;

use optlab_plugin::abi::OptlabTrial;
use serde::{Deserialize, Serialize};

use super::instance::Instance;
use super::search_log::Trial;
use super::state::RunState;

/// By default the evenly spaced samples extend to this many times the step that was taken.
const REACH: f64 = 2.5;

/// Which search to describe.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Inspect {
    /// The last search of the run, without samples.
    Last,
    /// The search that starts from x_k; the run ends there. Half of the samples are spread evenly up to
    /// `reach` (by default, past the step taken), and half evenly in log α over all the trials.
    At { k: u64, samples: usize, reach: Option<f64> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchReport {
    pub k: u64,
    /// φ(0).
    pub f: f64,
    pub reference: f64,
    /// φ′(0).
    pub slope: f64,
    pub d_norm: f64,
    /// The rule's inequalities, with their numbers.
    pub statement: String,
    pub trials: Vec<TrialReport>,
    /// The step that was taken; `None` if the search failed or was cut short.
    pub accepted: Option<f64>,
    /// The α at which the evenly spaced samples end.
    pub reach: f64,
    /// In order of α. They are not counted as evaluations.
    pub samples: Vec<Sample>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrialReport {
    pub alpha: f64,
    /// `None` where the rule did not ask for it.
    pub f: Option<f64>,
    pub slope: Option<f64>,
    /// The condition that it failed, if the rule named one.
    pub rejected: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub alpha: f64,
    pub f: f64,
    pub slope: f64,
    /// `None` if the rule does not say.
    pub acceptable: Option<bool>,
}

/// The iterate that a search started from, and the step that it found.
#[derive(Clone, Copy)]
pub(super) struct SearchStart {
    pub k: u64,
    pub f: f64,
    pub accepted: Option<f64>,
}

/// Describes the latest search, without samples.
pub(super) fn describe(state: &RunState, start: SearchStart, statement: String) -> SearchReport {
    let was_tried = |trial: &&Trial| trial.counted != 0 || trial.is_too_short;
    let trials: Vec<_> = state.search.trials.iter().filter(was_tried).map(describe_trial).collect();
    let typical_step = start.accepted.or(trials.first().map(|trial| trial.alpha)).unwrap_or(1.0);
    let line = state.search.line;
    SearchReport {
        k: start.k,
        f: start.f,
        reference: line.reference,
        slope: line.slope,
        d_norm: line.d_norm,
        statement,
        trials,
        accepted: start.accepted,
        reach: (REACH * typical_step).min(f64::MAX),
        samples: Vec::new(),
    }
}

fn describe_trial(trial: &Trial) -> TrialReport {
    let rejected = if trial.is_too_short {
        Some("x + αd equals x".into())
    } else if !trial.is_finite() {
        Some("not finite".into())
    } else {
        trial.rejection()
    };
    TrialReport { alpha: trial.alpha, f: trial.counted_f(), slope: trial.counted_slope(), rejected }
}

/// Fills in the samples. That overwrites the trial point, so the run must end afterwards.
pub(super) fn sample(report: &mut SearchReport, count: usize, rule: &Instance, state: &RefCell<RunState>) {
    // The logarithmic samples go from a quarter of the shortest trial to twice the longest, short of overflow.
    let trial_steps = report.trials.iter().map(|trial| trial.alpha).filter(|&alpha| alpha > 0.0);
    let low = libm::log2(trial_steps.clone().fold(report.reach, f64::min)) - 2.0;
    let high = (libm::log2(trial_steps.fold(report.reach, f64::max)) + 1.0).min(1023.0);

    let half = count.div_ceil(2).max(2);
    let mut alphas = Vec::new();
    for index in 0..half {
        alphas.push(report.reach * ((index + 1) as f64 / half as f64));
        alphas.push(libm::exp2(low + (high - low) * index as f64 / (half - 1) as f64));
    }
    alphas.sort_by(f64::total_cmp);
    report.samples = alphas.into_iter().map_while(|alpha| sample_at(alpha, rule, state)).collect();
}

/// `None` if the user has stopped the run, or the objective has crashed.
fn sample_at(alpha: f64, rule: &Instance, state: &RefCell<RunState>) -> Option<Sample> {
    let (f, slope) = {
        let RunState { vectors, objective, region, .. } = &mut *state.borrow_mut();
        objective.check_pause_and_stop().ok()?;
        region.place_trial(vectors, alpha);
        let f = objective.evaluate(&vectors.x_trial, Some(&mut vectors.g_trial)).ok()?;
        (f, region.trial_slope(vectors, true))
    };
    let is_finite = f.is_finite() && slope.is_finite();
    let size = size_of::<OptlabTrial>() as u32;
    let trial = OptlabTrial { size, alpha, f: if is_finite { f } else { f64::INFINITY }, slope };
    let acceptable = rule.accepts(state, &trial).map(|accepts| accepts && is_finite);
    Some(Sample { alpha, f, slope, acceptable })
}
