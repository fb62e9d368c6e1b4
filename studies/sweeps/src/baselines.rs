//! The solvers that a bench compares a variant with.

use crate::study::{Setting, SolverEntry};

/// The baseline that ratios and verdicts are measured against, and its step rule.
pub const BASELINE: &str = "cg-descent";
pub const BASELINE_RULE: &str = "hager-zhang";
/// It runs with `BASELINE_RULE`, because its default rule fails on problems that the direction can solve.
pub const LBFGS: &str = "lbfgs";
const LIMITED_MEMORY: &str = "lcg-descent";
/// The hybrid β = max(0, min(β_HS, β_DY)) with Powell's restart. It is the textbook formula that a new one has to beat.
pub const HYBRID: &str = "hs-dy-powell";

pub const LABELS: [&str; 4] = [BASELINE, LBFGS, LIMITED_MEMORY, HYBRID];
/// Every bench has had these. One that was stored by release 2 lacks the hybrid.
pub const IN_EVERY_RELEASE: [&str; 3] = [BASELINE, LBFGS, LIMITED_MEMORY];

pub fn entries() -> Vec<SolverEntry> {
    let search = || Setting::one("search", BASELINE_RULE);
    let hybrid = vec![Setting::one("formula", "max(0, min(hs, dy))"), Setting::one("restart", "powell"), search()];
    vec![
        SolverEntry::new(BASELINE, &[]),
        SolverEntry { set: vec![search()], ..SolverEntry::new(LBFGS, &[]) },
        SolverEntry::new(LIMITED_MEMORY, &[]),
        SolverEntry { label: Some(HYBRID.into()), set: hybrid, ..SolverEntry::new("cg", &[]) },
    ]
}

/// How the baselines are set up, for a report.
pub fn description() -> String {
    format!(
        "The baselines {LBFGS} and {HYBRID} run with the step rule {BASELINE_RULE}, with which they solve more. \
         {HYBRID} is β = max(0, min(β_HS, β_DY)) with Powell's restart."
    )
}
