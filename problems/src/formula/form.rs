//! A size rule such as n = p·(p + 1).

use std::collections::BTreeSet;

use optlab_base::{Error, Result};
use optlab_formula::meaning;

use super::lower::constant;
use super::names::{Symbol, Symbols, is_function};
use super::text::Formula;
use crate::MAX_N;

/// A form is evaluated thousands of times in a search for the nearest size.
const MAX_BYTES: usize = 200;

/// A formula in one name, which must grow with it.
#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub(super) name: String,
    formula: Formula,
}

impl Form {
    pub(super) fn new(formula: Formula) -> Result<Self> {
        let mut names = BTreeSet::new();
        formula.expr.free_names(&mut |name, _| _ = names.insert(name.to_owned()));
        names.retain(|name| !is_function(name) && meaning::constant(name).is_none());
        let name = names
            .pop_first()
            .filter(|name| names.is_empty() && name != "n" && name != "x" && formula.text().len() <= MAX_BYTES);
        let form = Self { name: name.clone().unwrap_or_default(), formula };
        if name.is_some() {
            form.symbols(1).check(&form.formula, &[])?;
        }
        if name.is_none() || !(form.value(1) < form.value(2)) {
            let error = Error::new("a form must be a short formula in one name of its own, and grow with it");
            return Err(form.formula.error(&form.formula.expr.span, error.fix("write it as in \"p*(p + 1)\"")));
        }
        Ok(form)
    }

    pub(crate) fn typed(text: &str) -> Result<Self> {
        Self::new(Formula::typed("the size rule", text)?)
    }

    pub(crate) fn text(&self) -> &str {
        self.formula.text()
    }

    fn symbols(&self, p: usize) -> Symbols {
        Symbols([(self.name.clone(), Symbol::Size(p as f64))].into())
    }

    fn value(&self, p: usize) -> f64 {
        constant(&self.symbols(p), &self.formula).unwrap_or(f64::NAN)
    }

    /// The form's value at `p`, if that is a size.
    pub(crate) fn size(&self, p: usize) -> Option<usize> {
        Some(self.value(p)).filter(|&n| n == n as usize as f64).map(|n| n as usize)
    }

    /// The least p ≥ 1 at which the form is `n` or more, found by doubling and bisection.
    pub(crate) fn first_reaching(&self, n: usize) -> usize {
        let mut short = 0;
        let mut enough = 1;
        while enough <= MAX_N && self.value(enough) < n as f64 {
            short = enough;
            enough *= 2;
        }
        while enough - short > 1 {
            let middle = short.midpoint(enough);
            if self.value(middle) < n as f64 {
                short = middle;
            } else {
                enough = middle;
            }
        }
        enough
    }

    /// The p at which the form is `n`.
    pub(crate) fn solve(&self, n: usize) -> Option<usize> {
        Some(self.first_reaching(n)).filter(|&p| self.size(p) == Some(n))
    }
}
