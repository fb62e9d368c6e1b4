//! A printed formula, and the ways to combine such formulas with the brackets that they need.

use super::width::width;

/// A list or a product that is wider than this, in em, may be broken between its items.
const BREAKABLE_WIDTH: f64 = 12.0;

/// How tightly a formula holds together, from the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    /// Conditions joined by "and" or "or". A reader cannot be expected to know which of them binds first.
    Logical,
    Comparison,
    Sum,
    /// `a/b` on one line.
    Quotient,
    /// `a^T b`.
    InnerProduct,
    Product,
    Fraction,
    /// Anything that has a superscript.
    Power,
    Atom,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Math {
    pub latex: String,
    pub precedence: Precedence,
}

impl Math {
    pub fn new(latex: impl Into<String>, precedence: Precedence) -> Self {
        Self { latex: latex.into(), precedence }
    }

    pub fn atom(latex: impl Into<String>) -> Self {
        Self::new(latex, Precedence::Atom)
    }

    /// With all the digits that it needs to be read back.
    pub fn number(value: f64) -> Self {
        if value < 0.0 {
            return Self::number(-value).negated();
        } else if value.is_infinite() {
            return Self::atom(r"\infty");
        } else if value == 0.0 || (2e-3..1e5).contains(&value) {
            return Self::atom(value.abs().to_string());
        }
        match format!("{value:e}").split_once('e') {
            Some(("1", exponent)) => Self::new(format!("10^{{{exponent}}}"), Precedence::Power),
            Some((digits, exponent)) => Self::new(format!(r"{digits} \times 10^{{{exponent}}}"), Precedence::Product),
            None => Self::atom(r"\mathrm{NaN}"),
        }
    }

    pub(super) fn width(&self) -> f64 {
        width(&self.latex)
    }

    pub(super) fn is_tall(&self) -> bool {
        self.latex.contains(r"\dfrac")
    }

    pub fn is_condition(&self) -> bool {
        self.precedence <= Precedence::Comparison
    }

    /// A condition as a number is 1 or 0, which Iverson's brackets say.
    pub fn into_number(self) -> Self {
        if self.is_condition() { self.between(r"\lbrack ", r"\rbrack ") } else { self }
    }

    /// A number as a condition holds unless it is 0.
    pub fn into_condition(self) -> Self {
        if self.is_condition() { self } else { Self::new(format!(r"{} \ne 0", self.latex), Precedence::Comparison) }
    }

    /// The delimiters have a fixed size, since TeX cannot break a line between `\left` and `\right`.
    pub fn between(&self, open: &str, close: &str) -> Self {
        let latex = &self.latex;
        // A plain bar does not show whether it opens or closes.
        let is_unclear = open.ends_with('|') && (latex.contains('|') || latex.starts_with('-'));
        Self::atom(if self.is_tall() {
            format!(r"\biggl{open}{latex}\biggr{close}")
        } else if is_unclear {
            format!(r"\bigl{open}{latex}\bigr{close}")
        } else {
            format!("{open}{latex}{close}")
        })
    }

    /// In brackets, unless it holds together at least as tightly as `needed`.
    pub fn at_least(self, needed: Precedence) -> Self {
        if self.precedence >= needed { self } else { self.between("(", ")") }
    }

    pub fn negated(self) -> Self {
        Self::new(format!("-{}", self.at_least(Precedence::Quotient).latex), Precedence::Sum)
    }

    pub fn plus(self, term: Self) -> Self {
        let term = if term.latex.starts_with('-') { term.between("(", ")") } else { term };
        Self::new(format!("{} + {}", self.latex, term.latex), Precedence::Sum)
    }

    pub fn minus(self, term: Self) -> Self {
        Self::new(format!("{} - {}", self.latex, term.at_least(Precedence::Quotient).latex), Precedence::Sum)
    }

    pub fn raised(self, exponent: &str) -> Self {
        Self::new(format!("{}^{{{exponent}}}", self.at_least(Precedence::Atom).latex), Precedence::Power)
    }

    /// `a^T b`, or the square of a norm.
    pub fn inner_product(self, other: Self) -> Self {
        if self == other {
            return self.between(r"\|", r"\|").raised("2");
        }
        let [left, right] = [self.at_least(Precedence::Atom), other.at_least(Precedence::Power)];
        Self::new(format!("{}^T {}", left.latex, right.latex), Precedence::InnerProduct)
    }

    /// The factors side by side. There must be at least one.
    pub fn product(mut factors: Vec<Self>) -> Self {
        if factors.len() == 1 {
            return factors.remove(0);
        }
        let may_break = factors.iter().map(Self::width).sum::<f64>() > BREAKABLE_WIDTH;
        // One inner product at the end, as in σαgᵀd, needs no brackets.
        let is_inner = |factor: &Self| factor.precedence == Precedence::InnerProduct;
        let has_earlier_inner = factors[..factors.len() - 1].iter().any(is_inner);
        let needed = if has_earlier_inner { Precedence::Product } else { Precedence::InnerProduct };
        let ends_with_inner = !has_earlier_inner && factors.last().is_some_and(is_inner);

        let mut latex = String::new();
        for factor in factors {
            let factor = factor.at_least(needed).latex;
            if !latex.is_empty() {
                // Side by side, 2 and 3 would read as 23, and 2 and ½ as two and a half.
                let follows_number = latex.rsplit(' ').next().is_some_and(|last| last.parse::<f64>().is_ok());
                let starts_with_digit = factor.starts_with(|c: char| c.is_ascii_digit());
                let is_word = |latex: &str| latex.starts_with(r"\mathrm");
                latex += if starts_with_digit || follows_number && factor.starts_with(r"\dfrac") {
                    r" \cdot "
                } else if may_break {
                    // LaTeX's `\*` shows a multiplication sign only where the line breaks.
                    r" \* "
                } else if is_word(&factor) || latex.rsplit(' ').next().is_some_and(is_word) {
                    r" \, "
                } else {
                    " "
                };
            }
            latex += &factor;
        }
        Self::new(latex, if ends_with_inner { Precedence::InnerProduct } else { Precedence::Product })
    }

    /// `name(a, b)`, with these delimiters.
    pub fn function(name: &str, arguments: &[Self], [open, close]: [&str; 2]) -> Self {
        let may_break = arguments.iter().map(Self::width).sum::<f64>() > BREAKABLE_WIDTH;
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.latex.as_str()).collect();
        let list = Self::atom(arguments.join(if may_break { r", \allowbreak " } else { ", " }));
        Self::atom(format!("{name}{}", list.between(open, close).latex))
    }
}
