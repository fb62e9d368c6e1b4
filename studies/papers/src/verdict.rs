//! From checks to a verdict, by one rule for every claim.

use std::fmt;

use optlab_base::Result;
use optlab_report::Measure;

/// The rule of [`Finding::verdict`], as the report states it.
pub const RULE: &str = "Each claim has a list of checks, fixed before the runs. It **holds** if all pass, **partly holds** \
    if more than half pass (or one of two), and otherwise **does not hold**.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    PartlyHolds,
    DoesNotHold,
}

#[derive(Clone, Debug)]
pub struct Check {
    pub what: String,
    /// The numbers that decide it.
    pub found: String,
    pub passed: bool,
}

/// A claim's checks, made on one basis: a cost, a reading of the paper, or its own tables.
#[derive(Clone, Debug)]
pub struct Finding {
    pub basis: String,
    pub checks: Vec<Check>,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub text: &'static str,
    pub criterion: &'static str,
    /// The first finding gives the verdict; the others are shown for comparison. All make the same checks.
    pub findings: Vec<Finding>,
}

impl Check {
    pub(super) fn new(what: impl Into<String>, found: impl Into<String>, passed: bool) -> Self {
        Self { what: what.into(), found: found.into(), passed }
    }
}

impl Finding {
    pub fn passed(&self) -> usize {
        self.checks.iter().filter(|check| check.passed).count()
    }

    pub fn verdict(&self) -> Verdict {
        match (self.passed(), self.checks.len()) {
            (0, _) => Verdict::DoesNotHold,
            (passed, all) if passed == all => Verdict::Holds,
            (passed, all) if 2 * passed > all || all == 2 => Verdict::PartlyHolds,
            _ => Verdict::DoesNotHold,
        }
    }
}

impl Claim {
    pub(super) fn new(text: &'static str, criterion: &'static str) -> Self {
        Self { text, criterion, findings: Vec::new() }
    }

    pub(super) fn on(mut self, basis: impl Into<String>, checks: Vec<Check>) -> Self {
        self.findings.push(Finding { basis: basis.into(), checks });
        self
    }

    pub(super) fn on_each(self, measures: &[Measure], checks: impl Fn(Measure) -> Result<Vec<Check>>) -> Result<Self> {
        measures.iter().try_fold(self, |claim, &measure| Ok(claim.on(measure.name(), checks(measure)?)))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Holds => "holds",
            Self::PartlyHolds => "partly holds",
            Self::DoesNotHold => "does not hold",
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} ({} of {})", self.verdict(), self.passed(), self.checks.len())
    }
}

#[test]
fn half_of_the_checks_is_not_enough_unless_there_are_two() {
    use Verdict::{DoesNotHold, Holds, PartlyHolds};
    let cases = [(0, 0, DoesNotHold), (0, 2, DoesNotHold), (1, 2, PartlyHolds), (2, 2, Holds), (1, 3, DoesNotHold)];
    for (passed, all, verdict) in cases.into_iter().chain([(3, 6, DoesNotHold), (4, 6, PartlyHolds), (6, 6, Holds)]) {
        let checks = (0..all).map(|at| Check::new("", "", at < passed)).collect();
        assert_eq!(Finding { basis: String::new(), checks }.verdict(), verdict, "{passed} of {all}");
    }
}
