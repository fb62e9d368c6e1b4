//! A problem before its size and parameters are chosen.

use optlab_base::Result;

use crate::{Evaluator, Sizes};

/// Its texts come from a file: pass them through [`optlab_base::printable`] on the way to a terminal.
pub struct Definition {
    pub name: String,
    pub title: Option<String>,
    /// Who made the problem.
    pub credit: Option<String>,
    pub note: Option<String>,
    /// The default size, or 0 if it takes [`Definition::default_n`] to tell.
    pub n: usize,
    /// The size that a run uses by default. `None` means that the data or the parameters determine it.
    pub usual_n: Option<usize>,
    /// The sizes that a collection lists. There may be none if `n` is 0.
    pub instances: Vec<usize>,
    /// The starts that a collection lists, as formulas in i and n. If there are none, it uses the standard start.
    pub starts: Vec<String>,
    pub sizes: Sizes,
    /// Whether it gives F, in place of an objective.
    pub has_equations: bool,
    pub params: Vec<Param>,
    /// The objective and the definitions that it uses, as lines for a preview.
    pub formula: String,
    pub(crate) body: Box<dyn Instantiate>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Param {
    pub name: String,
    /// As it would be typed after `--param NAME=`.
    pub default: String,
    pub is_list: bool,
}

/// What a file format keeps of a problem, in order to build it at any size.
pub(crate) trait Instantiate: Send + Sync {
    fn instantiate(&self, definition: &Definition, n: Option<usize>, params: &[(String, String)]) -> Result<Evaluator>;

    fn default_n(&self, definition: &Definition) -> Result<usize> {
        Ok(definition.n)
    }

    /// Whether the parameter has no effect, because files replace the data that read it.
    fn is_idle(&self, _param: &str) -> bool {
        false
    }

    fn has_bounds(&self) -> bool;
}

impl Definition {
    /// Whether its note says that the original problem has bounds or fixed variables, which these formulas leave out.
    pub fn omits_bounds(&self) -> bool {
        self.note.as_ref().is_some_and(|note| note.contains("bounds are ignored") || note.contains("CUTEst fixes"))
    }

    /// Whether it restricts x. For a SIF file that takes as long as building the problem.
    pub fn has_bounds(&self) -> bool {
        self.body.has_bounds()
    }

    /// The default size. Finding it may require reading or computing the data.
    pub fn default_n(&self) -> Result<usize> {
        self.body.default_n(self)
    }

    /// Those of its parameters that have an effect with the data that it was given.
    pub fn params_in_use(&self) -> impl Iterator<Item = &Param> {
        self.params.iter().filter(|param| !self.body.is_idle(&param.name))
    }

    /// The problem at size `n`, or at its default size, with `params` given new values as (name, text).
    pub fn instantiate(&self, n: Option<usize>, params: &[(String, String)]) -> Result<Evaluator> {
        self.body.instantiate(self, n, params)
    }
}
