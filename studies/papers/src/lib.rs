//! The five papers' experiments, and a verdict on each of their claims. It must not know the screen or the command
//! line, and it solves nothing itself: an experiment is a study like any other.
//!
//! A paper is its files beside `src`, and a module here that turns results into claims and exhibits.

#![forbid(unsafe_code)]

mod armijo_mu;
mod document;
mod experiment;
mod g3tcg;
mod mdl;
mod ntmg;
mod paper;
mod printed;
mod report;
mod rules_w;
mod scoreboard;
mod verdict;

pub use document::Document;
pub use experiment::{Budget, Experiment};
use optlab_base::{Result, unknown};
use optlab_input::normalize_name;
pub use paper::Paper;
pub use report::{Report, SIGNATURE};
pub use verdict::{Check, Claim, Finding, Verdict};

pub const PAPERS: [&Paper; 5] = [&g3tcg::PAPER, &mdl::PAPER, &ntmg::PAPER, &armijo_mu::PAPER, &rules_w::PAPER];

impl Paper {
    pub fn named(key: &str) -> Result<&'static Self> {
        let found = PAPERS.into_iter().find(|paper| normalize_name(paper.key) == normalize_name(key));
        found.ok_or_else(|| unknown("paper", key, PAPERS.map(|paper| paper.key)))
    }
}
