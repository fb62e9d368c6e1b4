//! Finds a step along d: sets up the line, runs the step rule, and completes the trial that the rule accepts.

use std::cell::RefCell;

use optlab_base::Result;
use optlab_plugin::abi::*;
use optlab_sessions::{SettingKey, Status};

use super::ending::Ending;
use super::failed_search;
use super::instance::Instance;
use super::rescale::Rescale;
use super::search_log::Trial;
use super::state::{Phase, RunState};
use crate::typed::Program;
use crate::{SolverConfig, SolverPart};

pub(super) struct SearchStage<'r, 'a> {
    pub rule: &'r Instance<'a>,
    rule_name: &'r str,
    initial: Option<Program>,
    reference: Option<Program>,
    pub rescale: Option<Rescale>,
    /// The rules' formulas that use `prev`. They must see every iteration, even one that does not evaluate them.
    formulas_with_memory: Vec<&'r RefCell<Program>>,
}

impl<'r, 'a> SearchStage<'r, 'a> {
    pub fn new(config: &SolverConfig, part: &'r SolverPart, rule: &'r Instance<'a>) -> Result<Self> {
        Ok(Self {
            rule,
            rule_name: &part.declaration.name,
            initial: config.host_program(part, &SettingKey::INITIAL)?,
            reference: config.host_program(part, &SettingKey::REFERENCE)?,
            rescale: config.host_program(part, &SettingKey::RESCALE)?.map(Rescale::new),
            formulas_with_memory: rule.all_formulas_with_memory(),
        })
    }

    /// Returns the accepted trial, with a finite f and slope. `first` overrides the setting `initial`.
    #[inline(always)]
    pub fn run(&mut self, state: &RefCell<RunState<'a>>, hint: f64, first: Option<f64>) -> Result<Trial, Ending> {
        self.set_up_line(&mut state.borrow_mut(), hint, first);
        let (status, alpha) = self.rule.search(state);

        let state = &mut *state.borrow_mut();
        state.phase = Phase::Host;
        for program in &self.formulas_with_memory {
            program.borrow_mut().update_memory(state);
        }
        self.conclude(status, alpha, state).map_err(|ending| match ending.status {
            Status::LineSearchFailed => failed_search::diagnose(self.rule_name, ending, &state.search, state.iterate.f),
            _ => ending,
        })
    }

    #[inline(always)]
    fn set_up_line(&mut self, state: &mut RunState, hint: f64, first: Option<f64>) {
        // The reference comes first, since the formula for the first trial may read it.
        let reference = self.reference.as_mut().map(|program| program.number(state, &[]));
        state.search.line.reference = reference.filter(|value| value.is_finite()).unwrap_or(state.iterate.f);
        let slope = state.vectors.dot(OPTLAB_G, OPTLAB_D);
        let d_norm = state.vectors.dot(OPTLAB_D, OPTLAB_D).sqrt();
        let first = match (first, &mut self.initial) {
            (Some(first), _) => first,
            (None, Some(initial)) => step_or_zero(initial.number(state, &[])),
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

/// The ABI writes "no step is suggested" as 0.
#[inline(always)]
fn step_or_zero(alpha: f64) -> f64 {
    if alpha > 0.0 && alpha.is_finite() { alpha } else { 0.0 }
}
