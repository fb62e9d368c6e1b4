//! Checks the inequalities that a direction's theorem guarantees, from numbers that the host already has.

use optlab_plugin::abi::{OPTLAB_D, OPTLAB_G, OptlabStep};
use optlab_sessions::{Guarantee, Notation};

use super::vectors::Vectors;

pub(crate) const SUFFICIENT_DESCENT: &str = "gᵀd ≤ −c‖g‖²";
pub(crate) const LENGTH_BOUND: &str = "‖d‖ ≤ C‖g‖";

/// Computing a margin takes a few roundings, so one that is negative by less than this is no violation.
const MARGIN_ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Each is `None` until the direction declares it.
#[derive(Default)]
pub(super) struct Guarantees {
    descent: Option<Guarantee>,
    length: Option<Guarantee>,
}

impl Guarantees {
    /// Checks the d that has just been formed from `step`. A margin is the slack of an inequality over its bound.
    #[inline]
    pub fn check(&mut self, k: u64, step: &OptlabStep, vectors: &mut Vectors) {
        let g_norm = vectors.g_norms.two;
        if step.descent > 0.0 {
            let bound = step.descent * vectors.dot(OPTLAB_G, OPTLAB_G);
            let margin = -vectors.dot(OPTLAB_G, OPTLAB_D) / bound - 1.0;
            // By Cauchy–Schwarz, an error e in d changes gᵀd by at most ‖e‖‖g‖.
            let tolerance = || rounding_error(step, vectors) * g_norm / bound;
            record(&mut self.descent, SUFFICIENT_DESCENT, k, margin, tolerance);
        }
        if step.length > 0.0 {
            let bound = step.length * g_norm;
            let margin = 1.0 - vectors.dot(OPTLAB_D, OPTLAB_D).sqrt() / bound;
            record(&mut self.length, LENGTH_BOUND, k, margin, || rounding_error(step, vectors) / bound);
        }
    }

    pub fn report(&self, notation: Notation) -> Vec<Guarantee> {
        let written = |it: &Guarantee| Guarantee { statement: notation.inequality(&it.statement), ..it.clone() };
        self.descent.iter().chain(&self.length).map(written).collect()
    }
}

/// `tolerance` may take passes over the vectors, so it is computed only for a margin that looks like a violation.
#[inline(always)]
fn record(guarantee: &mut Option<Guarantee>, statement: &str, k: u64, margin: f64, tolerance: impl FnOnce() -> f64) {
    if !margin.is_finite() {
        return;
    }
    let guarantee = guarantee.get_or_insert_with(|| Guarantee {
        statement: statement.into(),
        worst_margin: margin,
        worst_k: k,
        first_violation: None,
    });
    if margin < guarantee.worst_margin {
        guarantee.worst_margin = margin;
        guarantee.worst_k = k;
    }
    if margin < -MARGIN_ROUNDING && guarantee.first_violation.is_none() && margin < -tolerance() {
        guarantee.first_violation = Some(k);
    }
}

/// A bound on the rounding error of d = Σ cᵥv.
///
/// Each coefficient comes from inner products of n terms, whose relative error is at most about nε. So the error of d
/// is about nε times the sum of the lengths of its terms, which may cancel. The factor 8 allows for a coefficient that
/// is built from several products.
pub(super) fn rounding_error(step: &OptlabStep, vectors: &mut Vectors) -> f64 {
    let terms = (0..).zip(step.coefficients).filter(|&(_, coefficient)| coefficient != 0.0);
    let lengths: f64 =
        terms.chain([(OPTLAB_D, 1.0)]).map(|(v, coefficient)| coefficient.abs() * vectors.dot(v, v).sqrt()).sum();
    8.0 * (vectors.x.len() + 2) as f64 * f64::EPSILON * (lengths + vectors.g_norms.two)
}
