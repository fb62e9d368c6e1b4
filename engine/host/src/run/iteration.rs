//! The loop that pairs a direction with a step rule.

use std::cell::RefCell;
use std::convert::Infallible;

use optlab_base::{Error, Result};
use optlab_sessions::{SettingKey, Status};

use super::direction::DirectionStage;
use super::ending::Ending;
use super::inspect::{self, Inspect, SearchReport, SearchStart};
use super::instance::Instance;
use super::line_search::SearchStage;
use super::state::RunState;
use crate::{SolverConfig, SolverPart};

pub(super) struct Iteration<'r, 'a> {
    pub state: &'r RefCell<RunState<'a>>,
    pub direction: DirectionStage<'r, 'a>,
    pub search: SearchStage<'r, 'a>,
    step_rule: &'r SolverPart,
    last_search: Option<SearchStart>,
    /// Whether the present d is a restart.
    is_restart: bool,
}

impl<'r, 'a> Iteration<'r, 'a> {
    pub fn new(
        config: &'r SolverConfig,
        direction: &'r Instance<'a>,
        state: &'r RefCell<RunState<'a>>,
    ) -> Result<Self> {
        let (Some(step_rule), Some(rule)) = (config.step_rule(), direction.rule(SettingKey::SEARCH.name())) else {
            return Err(Error::new("the direction has no step rule"));
        };
        Ok(Self {
            state,
            direction: DirectionStage::new(config, direction)?,
            search: SearchStage::new(config, step_rule, rule)?,
            step_rule,
            last_search: None,
            is_restart: false,
        })
    }

    /// Runs to the end, and describes the search that `inspect` asks for.
    pub fn run(mut self, inspect: Option<Inspect>) -> (Ending, Option<SearchReport>) {
        let Err(ending) = self.iterate(inspect);
        let is_restart = self.is_restart && self.state.borrow().vectors.has_direction();
        let ending = self.state.borrow_mut().move_to_root(ending, is_restart);
        (ending, inspect.and_then(|inspect| self.report_search(inspect)))
    }

    /// Every way out of the loop is an [`Ending`], convergence included.
    fn iterate(&mut self, inspect: Option<Inspect>) -> Result<Infallible, Ending> {
        self.state.borrow_mut().begin()?;
        loop {
            let direction = self.direction.choose(self.state, |_, _| {})?;
            self.is_restart = direction.is_restart;

            let iterate = self.state.borrow().iterate;
            let search = self.last_search.insert(SearchStart { k: iterate.k, f: iterate.f, accepted: None });
            let trial = self.search.run(self.state, direction.hint, None)?;
            search.accepted = Some(trial.alpha);
            if matches!(inspect, Some(Inspect::At { k, .. }) if k == iterate.k) {
                return Err(Ending::new(Status::Stopped, "it was stopped to show this search"));
            }

            let state = &mut *self.state.borrow_mut();
            state.steepest_steps += u64::from(direction.is_steepest);
            state.move_on(trial, direction.is_restart)?;
            state.move_to_base()?;
        }
    }

    fn report_search(&self, inspect: Inspect) -> Option<SearchReport> {
        let mut report = inspect::describe(&self.state.borrow(), self.last_search?, self.step_rule.statement());
        if let Inspect::At { k, samples, reach } = inspect {
            if k != report.k {
                return None;
            }
            report.reach = reach.unwrap_or(report.reach);
            inspect::sample(&mut report, samples, self.search.rule, self.state);
        }
        Some(report)
    }
}
