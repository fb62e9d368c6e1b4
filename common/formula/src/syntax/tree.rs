//! A parsed formula, and what can go wrong in parsing one.

use std::ops::Range;

/// A range of bytes in the formula's text.
pub type Span = Range<usize>;

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name(String),
    /// `name[i]` or `name[i, j]`.
    Index(Name, Vec<Expr>),
    /// `name(a, b)`, `if` included.
    Call(Name, Vec<Expr>),
    /// `sum(i = a..b, e)`, and the same with `prod`, `logsumexp`, `min`, `max` or `first`.
    Loop(Box<Loop>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left. A long `a + b + c + …` is one flat chain.
    /// A power or a comparison is a chain with a single step.
    Chain(Box<Expr>, Vec<(Op, Expr)>),
}

/// `name = value` in a typed method.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub fold: Fold,
    pub index: Name,
    pub from: Expr,
    pub to: Expr,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Sum,
    Product,
    LogSumExp,
    Min,
    Max,
    /// The first index for which a condition holds.
    First,
}

/// `name[i = a..b, j = c..d] where condition`.
#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    pub name: Name,
    pub ranges: Vec<(Name, [Expr; 2])>,
    pub condition: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    pub span: Span,
    pub message: String,
    pub fix: String,
}

impl SyntaxError {
    pub(super) fn new(span: Span, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { span, message: message.into(), fix: fix.into() }
    }

    /// The error with a caret in `text`, the formula, which came from `origin` (a key or a flag).
    pub fn into_error(self, origin: &str, text: &str) -> optlab_base::Error {
        optlab_base::Error::new(self.message).fix(self.fix).at(origin, text, self.span)
    }
}

/// The name of the internal call that wraps the right operand of `.*`, `./` and `.^`. No user can write it.
const ELEMENTWISE: &str = ".";
/// The call that stands for `a..b` as an index.
const RANGE: &str = "..";

impl Expr {
    pub(super) fn up_to(self, last: Self) -> Self {
        let span = self.span.start..last.span.end;
        Self { kind: Kind::Call(Name { text: RANGE.into(), span: span.clone() }, vec![self, last]), span }
    }

    /// The ends of an index such as `i-1..i+1`.
    pub fn as_range(&self) -> Option<[&Self; 2]> {
        match &self.kind {
            Kind::Call(name, ends) if name.text == RANGE => Some([&ends[0], &ends[1]]),
            _ => None,
        }
    }

    pub(super) fn mark_elementwise(self) -> Self {
        let span = self.span.clone();
        Self { kind: Kind::Call(Name { text: ELEMENTWISE.into(), span: span.clone() }, vec![self]), span }
    }

    /// Unwraps the right operand of a chain, and tells whether its operator was elementwise.
    pub fn strip_elementwise(&self) -> (&Self, bool) {
        match &self.kind {
            Kind::Call(name, operand) if name.text == ELEMENTWISE => (&operand[0], true),
            _ => (self, false),
        }
    }

    /// Calls `visit` with each name that is read, called or indexed, except loop indices within their loops.
    pub fn free_names(&self, visit: &mut dyn FnMut(&str, &Span)) {
        match &self.kind {
            Kind::Number(_) => {}
            Kind::Name(name) => visit(name, &self.span),
            Kind::Index(name, arguments) | Kind::Call(name, arguments) => {
                if name.text != RANGE {
                    visit(&name.text, &name.span);
                }
                for argument in arguments.iter() {
                    argument.free_names(visit);
                }
            }
            Kind::Loop(looped) => {
                looped.from.free_names(visit);
                looped.to.free_names(visit);
                looped.body.free_names(&mut |name, span| {
                    if name != looped.index.text {
                        visit(name, span);
                    }
                });
            }
            Kind::Negate(operand) | Kind::Not(operand) => operand.free_names(visit),
            Kind::Chain(first, rest) => {
                first.free_names(visit);
                for (_, operand) in rest.iter() {
                    operand.free_names(visit);
                }
            }
        }
    }
}
