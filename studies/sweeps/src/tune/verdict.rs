//! Whether a winner's gain holds on the problems that the search never saw.

use std::collections::HashMap;

use optlab_base::Result;
use optlab_report::{Comparison, Cost, Selection};

use super::search::ParameterSearch;
use crate::{Ledger, Variant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TuningVerdict {
    /// Nothing that was tried beat them even in the search.
    DefaultsWon,
    Real,
    /// Cheaper where both converge, but it converges less often; or costlier, but more often.
    Mixed,
    Unproven,
    Worse,
    TooFewProblems,
}

impl TuningVerdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::DefaultsWon => "defaults_won",
            Self::Real => "real",
            Self::Mixed => "mixed",
            Self::Unproven => "unproven",
            Self::Worse => "worse",
            Self::TooFewProblems => "too_few_problems",
        }
    }

    pub fn sentence(self) -> &'static str {
        match self {
            Self::DefaultsWon => "Keep the defaults: no setting that was tried beat them, even in the search.",
            Self::Real => "The gain is real: it holds on problems that the search never saw.",
            Self::Mixed => "It is a trade, not a gain: one of the two is cheaper, and the other solves more.",
            Self::Unproven => "No gain is shown: on problems that the search never saw, the difference may be chance.",
            Self::Worse => "Keep the defaults: the winner is worse on problems that the search never saw.",
            Self::TooFewProblems => "No verdict: an interval needs five held-out problems that both solve.",
        }
    }

    fn of(interval: Option<(f64, f64)>, solved: usize, solved_by_defaults: usize) -> Self {
        match interval {
            None => Self::TooFewProblems,
            Some((_, high)) if high < 1.0 && solved >= solved_by_defaults => Self::Real,
            Some((low, _)) if low > 1.0 && solved <= solved_by_defaults => Self::Worse,
            Some((low, high)) if high < 1.0 || low > 1.0 => Self::Mixed,
            Some(_) => Self::Unproven,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Validation {
    pub winner: Variant,
    pub defaults: Variant,
    /// How many other settings were tried.
    pub tried: usize,
    /// The winner's cost over the defaults' in the search, which flatters it.
    pub train_ratio: f64,
    /// The same on the held-out runs that both solved.
    pub ratio: Option<f64>,
    /// Of 95%. A problem counts as one, however many sizes, starts and parameters it has.
    pub interval: Option<(f64, f64)>,
    /// How many held-out instances each solved.
    pub solved: usize,
    pub solved_by_defaults: usize,
    pub verdict: TuningVerdict,
}

impl Validation {
    /// The defaults are this `entry` of the ledger's study. The winner is the next entry, unless the defaults won.
    pub(super) fn new(search: &ParameterSearch, ledger: &Ledger, entry: usize, cost: &Cost) -> Result<Self> {
        let plan = &ledger.plan;
        let results = ledger.results();
        let variant_of = |entry| plan.variants.iter().position(|variant| variant.entry == entry);
        let defaults = variant_of(entry).unwrap_or_default();
        let winner = variant_of(entry + 1).unwrap_or(defaults);
        let comparison = Comparison::new(&results, &Selection { cost: cost.clone(), ..Selection::default() })?;

        let ids: HashMap<_, _> =
            plan.instances.iter().map(|instance| (instance.problem_key(), instance.family())).collect();
        let versus = comparison.versus(winner, defaults);
        let interval = versus.interval_by(|problem| &ids[problem]);
        let solved = comparison.solved();
        let verdict = TuningVerdict::of(interval, solved[winner], solved[defaults]);
        Ok(Self {
            winner: plan.variants[winner].clone(),
            defaults: plan.variants[defaults].clone(),
            tried: search.tried(),
            train_ratio: search.ratio(),
            ratio: versus.ratio(),
            interval,
            solved: solved[winner],
            solved_by_defaults: solved[defaults],
            verdict: if winner == defaults { TuningVerdict::DefaultsWon } else { verdict },
        })
    }
}

#[test]
fn a_gain_is_real_only_if_its_interval_is_below_one_and_no_fewer_are_solved() {
    for (interval, solved, verdict) in [
        (Some((0.7, 0.9)), 10, TuningVerdict::Real),
        (Some((0.7, 0.9)), 9, TuningVerdict::Mixed),
        (Some((0.7, 1.0)), 11, TuningVerdict::Unproven),
        (Some((1.1, 1.3)), 10, TuningVerdict::Worse),
        (Some((1.1, 1.3)), 11, TuningVerdict::Mixed),
        (None, 10, TuningVerdict::TooFewProblems),
    ] {
        assert_eq!(TuningVerdict::of(interval, solved, 10), verdict, "{interval:?}, {solved} solved");
    }
}
