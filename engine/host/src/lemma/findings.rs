//! What the test of a lemma is asked, and what it finds.

use serde::{Deserialize, Serialize};

use super::space::{dot, norm};

/// A promise is broken only by more than this share of it.
pub(super) const SLACK: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Effort {
    /// About how many sequences to try. It stops sooner at a counterexample, and takes more for each promise.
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
    /// The least −gᵀd/‖g‖² found.
    pub descent: f64,
    /// The sequence that ends with it.
    pub witness: Vec<Iterate>,
    pub guarantees: Vec<WorstCase>,
    pub same_as: Vec<String>,
    pub scale_invariant: ScaleInvariance,
    pub sequences: u64,
    /// The most steps in any of them.
    pub longest: usize,
}

impl LemmaFindings {
    pub fn is_uphill(&self) -> bool {
        self.descent <= 0.0
    }

    /// Whether no counterexample was found, to descent or to a promise.
    pub fn stands(&self) -> bool {
        !self.is_uphill() && !self.guarantees.iter().any(WorstCase::is_broken)
    }
}

/// Whether every d keeps its bearing when f, or x, is measured in other units.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ScaleInvariance {
    pub f: bool,
    pub x: bool,
}

/// The worst case of an inequality that the direction promises.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WorstCase {
    pub statement: String,
    /// Its c or C at the end of the witness, and the least or greatest that would be true there.
    pub constant: f64,
    pub found: f64,
    /// The share of the bound that is to spare.
    pub margin: f64,
    pub witness: Vec<Iterate>,
}

impl WorstCase {
    pub(super) fn new(claim: Claim, witness: Vec<Iterate>) -> Option<Self> {
        let (last, which) = (witness.last()?, usize::from(claim == Claim::PromisedLength));
        Some(Self {
            statement: [crate::run::SUFFICIENT_DESCENT, crate::run::LENGTH_BOUND][which].into(),
            constant: last.promised[which],
            found: [last.descent(), last.stretch()][which],
            margin: claim.margin(last)?.0,
            witness,
        })
    }

    pub fn is_broken(&self) -> bool {
        self.margin < -SLACK
    }
}

/// One iteration of a sequence that starts from x = 0.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Iterate {
    pub f: f64,
    pub g: [f64; 3],
    pub d: [f64; 3],
    /// `None` in the last.
    pub alpha: Option<f64>,
    pub(super) promised: [f64; 2],
    /// How far rounding can have moved d, over ‖g‖.
    pub(super) blur: f64,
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

    fn stretch(&self) -> f64 {
        norm(self.d) / norm(self.g)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    Descent,
    PromisedDescent,
    PromisedLength,
}

impl Claim {
    pub const ALL: [Self; 3] = [Self::Descent, Self::PromisedDescent, Self::PromisedLength];

    /// A number that is negative where the claim fails, and its rounding error. `None` where it cannot be told.
    pub fn margin(self, turn: &Iterate) -> Option<(f64, f64)> {
        let [descent, length] = turn.promised;
        match self {
            Self::Descent => (turn.descent().abs() > 100.0 * turn.blur).then(|| (turn.descent(), turn.blur)),
            Self::PromisedDescent => (descent > 0.0).then(|| (turn.descent() / descent - 1.0, turn.blur / descent)),
            Self::PromisedLength => (length > 0.0).then(|| (1.0 - turn.stretch() / length, turn.blur / length)),
        }
        .filter(|(margin, _)| margin.is_finite())
    }
}
