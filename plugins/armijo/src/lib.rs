//! The classical step rules, and the modifications of the two line-search papers.
//!
//! Throughout, D is the decrease from the reference value, m = gᵀd, and m(α) is the slope at a trial.

#![forbid(unsafe_code)]

mod backtracking;
mod lipschitz;
mod minimise;
mod papers;
mod projection;
mod rounding;
mod walk;

use backtracking::Backtracking;
use lipschitz::Untested;
use minimise::{Exact, Limited};
use papers::{Armijo, ArmijoMu, ArmijoW, Goldstein, GoldsteinW, PaperRule, Wolfe, WolfeW};
use projection::Projection;

optlab_plugin::export!(
    step_rule: PaperRule<Armijo>,
    step_rule: PaperRule<ArmijoMu>,
    step_rule: PaperRule<ArmijoW>,
    step_rule: PaperRule<Goldstein>,
    step_rule: PaperRule<GoldsteinW>,
    step_rule: PaperRule<Wolfe>,
    step_rule: PaperRule<WolfeW>,
    step_rule: Backtracking,
    step_rule: Exact,
    step_rule: Limited,
    step_rule: Untested,
    step_rule: Projection,
);
