//! Finds a step along d: sets up the line, runs the step rule, and completes the trial that the rule accepts.

use std::cell::RefCell;

use optlab_base::Result;
use optlab_plugin::abi::*;
use optlab_sessions::{SettingKey, Status};

use super::ending::Ending;
use super::formula_values::finish_formulas;
use super::instance::Instance;
use super::replacements::Cause;
use super::rescale::Rescale;
use super::search_log::Trial;
use super::state::{Phase, RunState};
use super::{failed_search, runaway};
use crate::settings::host_parameters::RUNAWAY_RETRY;
use crate::typed::Program;
use crate::{SolverConfig, SolverPart};

pub(super) struct SearchStage<'r, 'a> {
    pub rule: &'r Instance<'a>,
    rule_name: &'r str,
    initial: Option<Program>,
    reference: Option<Program>,
    pub rescale: Option<Rescale>,
    pub retries_runaway: bool,
    /// The formulas of the rule, and of those that it runs.
    formulas: Vec<&'r RefCell<Program>>,
}

impl<'r, 'a> SearchStage<'r, 'a> {
    pub fn new(config: &SolverConfig, part: &'r SolverPart, rule: &'r Instance<'a>) -> Result<Self> {
        Ok(Self {
            rule,
            rule_name: &part.declaration.name,
            initial: config.host_program(part, &SettingKey::INITIAL)?,
            reference: config.host_program(part, &SettingKey::REFERENCE)?,
            rescale: config.host_program(part, &SettingKey::RESCALE)?.map(Rescale::new),
            retries_runaway: part
                .fields
                .iter()
                .any(|field| field.from_host && field.key == SettingKey::RUNAWAY && field.value == RUNAWAY_RETRY),
            formulas: rule.all_formulas(),
        })
    }

    /// Returns the accepted trial, with a finite f and slope. `first` overrides the setting `initial`.
    #[inline(always)]
    pub fn run(&mut self, state: &RefCell<RunState<'a>>, hint: f64, first: Option<f64>) -> Result<Trial, Ending> {
        self.set_up_line(&mut state.borrow_mut(), hint, first);
        self.search(state).or_else(|ending| self.after_failure(ending, state))
    }

    #[inline(always)]
    fn search(&mut self, state: &RefCell<RunState<'a>>) -> Result<Trial, Ending> {
        let (status, alpha) = self.rule.search(state);

        let state = &mut *state.borrow_mut();
        state.phase = Phase::Host;
        if let Some(failed) = finish_formulas(&self.formulas, state)
            && state.iterate.k > 0
        {
            state.replacements.note(Cause::RuleFormula, || failed.borrow().explain_failure());
        }
        self.conclude(status, alpha, state)
    }

    /// Repeats a search that ran away. Any other failure ends the run, with a diagnosis.
    #[cold]
    #[inline(never)]
    fn after_failure(&mut self, mut ending: Ending, state: &RefCell<RunState<'a>>) -> Result<Trial, Ending> {
        if self.retries_runaway && set_up_retry(&ending, &mut state.borrow_mut()) {
            match self.search(state) {
                Ok(trial) => return Ok(trial),
                Err(second) => ending = second,
            }
        }
        let state = state.borrow();
        Err(match ending.status {
            Status::LineSearchFailed => {
                failed_search::diagnose(self.rule_name, ending, &state.search, state.iterate.f, state.kind)
            }
            _ => ending,
        })
    }

    #[inline(always)]
    fn set_up_line(&mut self, state: &mut RunState, hint: f64, first: Option<f64>) {
        // The reference comes first, since the formula for the first trial may read it.
        // At k = 0 there is no last step, so a formula may have no value yet.
        let is_counted = state.iterate.k > 0;
        let mut reference = state.iterate.f;
        if let Some(program) = &mut self.reference {
            let value = program.number(state, &[]);
            if value.is_finite() {
                reference = value;
            } else if is_counted {
                state.replacements.note(Cause::Reference, || program.explain_failure());
            }
        }
        state.search.line.reference = reference;
        state.search.longest_step = state.region.begin_path(&state.vectors);
        let slope = state.vectors.dot(OPTLAB_G, OPTLAB_D);
        let d_norm = state.vectors.dot(OPTLAB_D, OPTLAB_D).sqrt();
        let first = match (first, &mut self.initial) {
            (Some(first), _) => first,
            (None, Some(initial)) => {
                let alpha = initial.number(state, &[]);
                // An exact 0 asks for the rule's own first trial.
                if is_counted && !(0.0..f64::INFINITY).contains(&alpha) {
                    state.replacements.note(Cause::Initial, || initial.explain_failure());
                }
                step_or_zero(alpha)
            }
            (None, None) => 0.0,
        };
        state.search.line = OptlabLine { slope, d_norm, first, hint: step_or_zero(hint), ..state.search.line };
        state.search.clear();
        state.phase = Phase::Search;
    }

    /// Acts on the status and the step that the rule returned.
    #[inline(always)]
    fn conclude(&mut self, status: i32, alpha: f64, state: &mut RunState) -> Result<Trial, Ending> {
        if let Some(ending) = state.ending.take() {
            return Err(ending);
        }
        let accepted = match (status, &mut self.rescale) {
            (OPTLAB_OK, Some(rescale)) => rescale.accept(alpha, state)?,
            (OPTLAB_OK, None) => state.accept(alpha)?,
            (OPTLAB_TOO_SHORT, _) => None,
            (OPTLAB_FAILED, _) => return Err(self.rule.failed_search()),
            (OPTLAB_STOP, _) => return Err(self.rule.asked_to_stop()),
            _ => return Err(self.rule.crashed()),
        };
        accepted.ok_or_else(|| Ending::new(Status::LineSearchFailed, "the step became so short that x + αd equals x"))
    }
}

/// Prepares a second search of the same line, and returns true, if the first one ran away.
fn set_up_retry(ending: &Ending, state: &mut RunState) -> bool {
    let Some(first) = runaway::shorter_first_trial(ending.status, state) else { return false };
    state.replacements.note(Cause::Runaway, || None);
    state.search.line.first = first;
    state.search.clear();
    state.phase = Phase::Search;
    true
}

/// The ABI writes "no step is suggested" as 0.
#[inline(always)]
fn step_or_zero(alpha: f64) -> f64 {
    if alpha > 0.0 && alpha.is_finite() { alpha } else { 0.0 }
}
