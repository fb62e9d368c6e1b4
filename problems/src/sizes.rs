//! Which sizes a problem allows.

use std::fmt;

use optlab_base::{Error, Result};

use crate::MAX_N;
use crate::formula::Form;

/// How many values of a form are tried in search of one that is also a multiple.
const FORM_TRIES: usize = 1000;

#[derive(Clone, Debug)]
pub struct Sizes {
    pub(crate) min: usize,
    pub(crate) max: usize,
    pub(crate) multiple: usize,
    pub(crate) form: Option<Form>,
    /// Whether the data and the parameters determine n.
    pub(crate) follows_data: bool,
}

impl Sizes {
    pub(crate) const ANY: Self = Self { min: 1, max: MAX_N, multiple: 1, form: None, follows_data: false };

    pub(crate) fn fixed(n: usize) -> Self {
        Self { min: n, max: n, ..Self::ANY }
    }

    /// Whether the problem scales.
    pub fn is_scalable(&self) -> bool {
        self.min < self.max && !self.follows_data
    }

    pub fn allows(&self, n: usize) -> bool {
        self.fits(n) && self.form.as_ref().is_none_or(|form| form.solve(n).is_some())
    }

    fn fits(&self, n: usize) -> bool {
        (self.min..=self.max).contains(&n) && n.is_multiple_of(self.multiple)
    }

    /// `n` if it is allowed, and otherwise the allowed sizes just below and just above it, where they exist.
    pub fn nearest(&self, n: usize) -> Vec<usize> {
        if self.allows(n) {
            return vec![n];
        }
        let below = n.min(self.max);
        let above = n.clamp(self.min, MAX_N + 1);
        let fits = |n: &usize| self.fits(*n);
        let found = match &self.form {
            None => [Some(below - below % self.multiple), above.checked_next_multiple_of(self.multiple)],
            Some(form) => [
                (1..form.first_reaching(below + 1)).rev().take(FORM_TRIES).filter_map(|p| form.size(p)).find(fits),
                (form.first_reaching(above)..).take(FORM_TRIES).filter_map(|p| form.size(p)).find(fits),
            ],
        };
        found.into_iter().flatten().filter(fits).collect()
    }

    /// Refuses an `n` that the problem `name` does not allow.
    pub fn check(&self, name: &str, n: usize) -> Result<()> {
        let nearest: Vec<String> = match self.nearest(n) {
            nearest if nearest == [n] => return Ok(()),
            nearest => nearest.iter().map(|n| format!("n = {n}")).collect(),
        };
        let fix =
            if nearest.is_empty() { "loosen [sizes]".to_owned() } else { format!("try {}", nearest.join(" or ")) };
        let rule = if n > MAX_N { format!("n ≤ {MAX_N}") } else { self.to_string() };
        Err(Error::new(format!("{name} does not allow n = {n}")).cause(format!("it takes {rule}")).fix(fix))
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (1, MAX_N) if self.follows_data => out.write_str("the n that its data give")?,
            (min, max) if min == max => return write!(out, "only n = {min}"),
            (min, MAX_N) => write!(out, "any n ≥ {}", min.max(self.multiple))?,
            (min, max) => write!(out, "any n from {min} to {max}")?,
        }
        if self.multiple > 1 {
            write!(out, " that is a multiple of {}", self.multiple)?;
        }
        self.form.as_ref().map_or(Ok(()), |form| write!(out, " of the form {}", form.text()))
    }
}
