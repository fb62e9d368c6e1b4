//! The input and the results of the test of a descent lemma.

use optlab_sessions::ProblemKind;
use serde::{Deserialize, Serialize};

use super::branches::Branches;
use super::space::{dot, norm};

/// A guarantee counts as violated only if it fails by more than this fraction.
pub(super) const SLACK: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Effort {
    /// About how many sequences to try. The test stops earlier at a counterexample, and tries more for each guarantee.
    pub sequences: u64,
    pub seed: u64,
}

impl Default for Effort {
    fn default() -> Self {
        Self { sequences: 24_000, seed: 0 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LemmaFindings {
    /// For equations, every g is a value of a monotone F.
    pub kind: ProblemKind,
    /// The least −gᵀd/‖g‖² found.
    pub descent: f64,
    /// The sequence that ends with it.
    pub witness: Vec<Iterate>,
    pub guarantees: Vec<WorstCase>,
    pub matches: Vec<KnownMatch>,
    /// Clauses that each name something that the search did not test, beyond its usual limits.
    pub untested: Vec<String>,
    /// The values of n that were searched.
    pub sizes: Vec<usize>,
    pub scale_invariant: ScaleInvariance,
    pub sequences: u64,
    /// The most steps in any of them.
    pub longest: usize,
}

impl LemmaFindings {
    pub fn is_uphill(&self) -> bool {
        self.descent <= 0.0
    }

    /// Whether no counterexample was found, to descent or to a guarantee.
    pub fn holds(&self) -> bool {
        !self.is_uphill() && !self.guarantees.iter().any(WorstCase::is_broken)
    }
}

/// A known method that gave the same directions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KnownMatch {
    pub name: String,
    /// Whether the directions are equal only up to a positive factor, which an exact line search cancels.
    pub is_scaled: bool,
    /// The name and the value of a constant of the known method, if it had to be fitted.
    pub constant: Option<(String, f64)>,
    /// Whether they are equal only when the tested method's `restart` is left out.
    pub is_without_restart: bool,
    /// Whether one of the two has a branch in which they were not compared.
    pub is_partial: bool,
}

impl KnownMatch {
    /// Whether the two are the same method, as far as a search can tell.
    pub fn is_same(&self) -> bool {
        !self.is_partial && !self.is_without_restart
    }
}

/// Whether every d keeps its direction when f, or x, is scaled.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ScaleInvariance {
    pub f: bool,
    pub x: bool,
}

/// The worst case of an inequality that the direction declares.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorstCase {
    pub statement: String,
    /// The declared constant at the end of the witness.
    pub constant: f64,
    /// The best constant that would be valid there.
    pub found: f64,
    /// The margin by which the bound holds, as a fraction of it.
    pub margin: f64,
    pub witness: Vec<Iterate>,
}

impl WorstCase {
    pub(super) fn new(claim: Claim, witness: Vec<Iterate>) -> Option<Self> {
        let last = witness.last()?;
        let (statement, constant, found) = if claim == Claim::LengthBound {
            (crate::run::LENGTH_BOUND, last.declared_length, last.length_ratio())
        } else {
            (crate::run::SUFFICIENT_DESCENT, last.declared_descent, last.descent())
        };
        Some(Self { statement: statement.into(), constant, found, margin: claim.margin(last)?.0, witness })
    }

    pub fn is_broken(&self) -> bool {
        self.margin < -SLACK
    }
}

/// One iteration of a sequence that starts from x = 0.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Iterate {
    pub x: [f64; 3],
    pub f: f64,
    pub g: [f64; 3],
    pub d: [f64; 3],
    /// `None` in the last iterate.
    pub alpha: Option<f64>,
    /// For equations, F at x + αd.
    pub at_trial: Option<[f64; 3]>,
    /// The c of gᵀd ≤ −c‖g‖² and the C of ‖d‖ ≤ C‖g‖ that the direction declares, or 0.
    pub(super) declared_descent: f64,
    pub(super) declared_length: f64,
    /// A bound on the rounding error in d, relative to ‖g‖.
    pub(super) rounding_error: f64,
    /// The number of variables. The elements of g and d after the third are zero.
    pub n: usize,
    /// The branches of the formulas that d came through.
    #[serde(skip)]
    pub(super) branches: Branches,
    /// Whether d is a fallback, because a value was not finite.
    pub(super) is_fallback: bool,
}

impl Iterate {
    /// The slope of this g along `d`.
    pub fn slope_along(&self, d: [f64; 3]) -> f64 {
        dot(self.g, d) + 0.0
    }

    /// −gᵀd/‖g‖².
    pub fn descent(&self) -> f64 {
        -dot(self.g, self.d) / dot(self.g, self.g)
    }

    fn length_ratio(&self) -> f64 {
        norm(self.d) / norm(self.g)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    Descent,
    SufficientDescent,
    LengthBound,
}

impl Claim {
    pub const ALL: [Self; 3] = [Self::Descent, Self::SufficientDescent, Self::LengthBound];

    /// A number that is negative where the claim fails, and its rounding error. `None` if rounding hides its sign.
    pub fn margin(self, iterate: &Iterate) -> Option<(f64, f64)> {
        let descent = iterate.declared_descent;
        let length = iterate.declared_length;
        match self {
            Self::Descent => (iterate.descent().abs() > 100.0 * iterate.rounding_error)
                .then(|| (iterate.descent(), iterate.rounding_error)),
            Self::SufficientDescent => {
                (descent > 0.0).then(|| (iterate.descent() / descent - 1.0, iterate.rounding_error / descent))
            }
            Self::LengthBound => {
                (length > 0.0).then(|| (1.0 - iterate.length_ratio() / length, iterate.rounding_error / length))
            }
        }
        .filter(|(margin, _)| margin.is_finite())
    }
}
