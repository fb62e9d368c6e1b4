//! The three kinds of problem, and the notation of each.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProblemKind {
    /// Minimise f over ℝⁿ.
    #[default]
    Unconstrained,
    /// Minimise f over l ≤ x ≤ u.
    Bounded,
    /// Solve F(x) = 0 in a convex set. F takes the place of g, and f is ½‖F‖².
    Equations,
}

impl ProblemKind {
    pub const ALL: [Self; 3] = [Self::Unconstrained, Self::Bounded, Self::Equations];

    pub fn of(has_equations: bool, obeys_bounds: bool) -> Self {
        match (has_equations, obeys_bounds) {
            (true, _) => Self::Equations,
            (false, true) => Self::Bounded,
            (false, false) => Self::Unconstrained,
        }
    }

    /// Its name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unconstrained => "unconstrained",
            Self::Bounded => "bounded",
            Self::Equations => "equations",
        }
    }

    pub fn is_unconstrained(&self) -> bool {
        *self == Self::Unconstrained
    }

    pub fn notation(self) -> Notation {
        match self {
            Self::Unconstrained => Notation::GRADIENT,
            Self::Bounded => Notation::PROJECTED_GRADIENT,
            Self::Equations => Notation::RESIDUAL,
        }
    }
}

/// As in "it cannot solve problems with bounds".
impl fmt::Display for ProblemKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Unconstrained => "unconstrained problems",
            Self::Bounded => "problems with bounds",
            Self::Equations => "equations",
        })
    }
}

/// The symbols that the screen, messages and reports use for a kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Notation {
    /// The vector that the problem returns, and that directions are made of.
    pub vector: &'static str,
    /// The measure of convergence, `gnorm`.
    pub norm: &'static str,
    /// What that is the norm of, in words.
    pub measured: &'static str,
    /// The column `f`, as a symbol and as the title of an axis.
    pub value: &'static str,
    pub value_title: &'static str,
    /// The function whose calls are `f_evals`.
    pub function: &'static str,
    /// `f_evals + g_evals`, in words.
    pub all_evaluations: &'static str,
}

impl Notation {
    const GRADIENT: Self = Self {
        vector: "g",
        norm: "‖g‖",
        measured: "gradient",
        value: "f",
        value_title: "Objective $f$",
        function: "f",
        all_evaluations: "evaluations of f and g",
    };
    const PROJECTED_GRADIENT: Self = Self { norm: "‖Pg‖", measured: "projected gradient", ..Self::GRADIENT };
    const RESIDUAL: Self = Self {
        vector: "F",
        norm: "‖F‖",
        measured: "residual",
        value: "½‖F‖²",
        value_title: "Merit function $‖F‖^2/2$",
        function: "F",
        all_evaluations: "evaluations of F",
    };

    /// The notation for a chart or a table of several runs. A mixture of kinds gets that of the gradient.
    pub fn common(kinds: impl IntoIterator<Item = ProblemKind>) -> Self {
        let mut kinds = kinds.into_iter();
        let first = kinds.next().unwrap_or_default();
        if kinds.all(|kind| kind == first) { first.notation() } else { Self::GRADIENT }
    }

    /// The measure in the maximum norm, `gnorm_inf`.
    pub fn norm_inf(self) -> String {
        format!("{}∞", self.norm)
    }

    /// As in "Gradient norm".
    pub fn norm_title(self) -> String {
        let (first, rest) = self.measured.split_at(1);
        format!("{}{rest} norm", first.to_uppercase())
    }

    /// As in "gᵀd ≤ −c‖g‖²".
    pub fn sufficient_descent(self) -> String {
        format!("{0}ᵀd ≤ −c‖{0}‖²", self.vector)
    }

    /// An inequality in g and d, such as "‖d‖ ≤ C‖g‖", with this notation's vector for g.
    pub fn inequality(self, text: &str) -> String {
        text.replace('g', self.vector)
    }

    /// As in "12 f, 10 g". A call of F is counted once, among the `f_evals`.
    pub fn evaluations(self, f_evals: impl fmt::Display, g_evals: impl fmt::Display) -> String {
        if self.function == self.vector {
            format!("{f_evals} {}", self.function)
        } else {
            format!("{f_evals} {}, {g_evals} {}", self.function, self.vector)
        }
    }
}
