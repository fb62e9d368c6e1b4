//! The keys `lower`, `upper` and `sum_at_most` of a problem file.

use std::sync::Arc;

use optlab_base::{Error, Result, memory};

use super::lower::Lowering;
use super::names::{Symbol, Symbols};
use super::text::Formula;
use crate::FeasibleSet;
use crate::program::Compiler;

pub(super) const BOUND_KEYS: [&str; 3] = ["lower", "upper", "sum_at_most"];

/// A vector of length n, as a file gives it.
pub(super) enum VectorRule {
    /// It is repeated to length n.
    List(Arc<[f64]>),
    /// In `i`.
    Formula(Formula),
}

impl VectorRule {
    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }
}

pub(super) struct Bounds {
    pub lower: Option<VectorRule>,
    pub upper: Option<VectorRule>,
    pub sum_at_most: Option<Formula>,
}

/// The names that a bound can use: those of the file, and `inf`.
pub(super) fn with_infinity(symbols: &Symbols) -> Symbols {
    let mut symbols = symbols.clone();
    symbols.0.entry("inf".into()).or_insert(Symbol::Size(f64::INFINITY));
    symbols
}

impl Bounds {
    pub fn is_empty(&self) -> bool {
        self.lower.is_none() && self.upper.is_none() && self.sum_at_most.is_none()
    }

    /// The formulas of `lower` and `upper`.
    pub fn element_formulas(&self) -> impl Iterator<Item = &Formula> {
        self.lower.iter().chain(&self.upper).filter_map(VectorRule::formula)
    }

    /// They get a graph of their own, so that they cannot change any bit of f or g.
    pub fn build(&self, symbols: &Symbols, n: usize) -> Result<FeasibleSet> {
        memory::check(2 * n, "the bounds")?;
        let symbols = with_infinity(symbols);
        let side = |rule: &Option<VectorRule>, key: &str, absent: f64| match rule {
            Some(rule) => elements(rule, key, &symbols, n),
            None => Ok(vec![absent; n]),
        };
        let lower = side(&self.lower, "lower", f64::NEG_INFINITY)?;
        let upper = side(&self.upper, "upper", f64::INFINITY)?;
        let limit = self.sum_at_most.as_ref().map(|limit| Lowering::new(&symbols, n).number(limit, "sum_at_most"));
        FeasibleSet::new(lower, upper, limit.transpose()?)
    }
}

fn elements(rule: &VectorRule, key: &str, symbols: &Symbols, n: usize) -> Result<Vec<f64>> {
    let pattern = match rule {
        // Cutting or padding a list would bound the wrong variables, and nothing in a run would show that.
        VectorRule::List(values) if !n.is_multiple_of(values.len()) => {
            return Err(Error::new(format!("`{key}` has {} numbers, and n is {n}", values.len()))
                .fix("give n numbers, a list whose length divides n, which is repeated, or a formula in i"));
        }
        VectorRule::List(values) => values.to_vec(),
        VectorRule::Formula(formula) => {
            let mut lowering = Lowering::new(symbols, n);
            let node = lowering.vector(formula)?;
            lowering.require_constant(node, formula, "a bound")?;
            Compiler::evaluate_constant(&lowering.model, node, &mut lowering.budget)?
        }
    };
    Ok(pattern.into_iter().cycle().take(n).collect())
}
