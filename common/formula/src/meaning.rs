//! What each function, operator and constant means, wherever it is written.
//!
//! Names match in any letter case. A condition holds unless it is 0 or NaN. `min` and `max` keep a NaN.

use optlab_base::{Error, Result};
pub use optlab_kernels::math::{Binary, Unary, is_true};

use crate::syntax::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Unary(Unary),
    Binary(Binary),
    /// Takes two or more arguments and folds from the left: `min`, `max`, `logsumexp` and the random functions.
    Variadic(Binary),
    If,
}

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("exp", Function::Unary(Unary::Exp)),
    ("log", Function::Unary(Unary::Log)),
    ("ln", Function::Unary(Unary::Log)),
    ("log10", Function::Unary(Unary::Log10)),
    ("log1p", Function::Unary(Unary::Log1p)),
    ("expm1", Function::Unary(Unary::Expm1)),
    ("softplus", Function::Unary(Unary::Softplus)),
    ("sigmoid", Function::Unary(Unary::Sigmoid)),
    ("erf", Function::Unary(Unary::Erf)),
    ("erfc", Function::Unary(Unary::Erfc)),
    ("lgamma", Function::Unary(Unary::LogGamma)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("sin", Function::Unary(Unary::Sin)),
    ("cos", Function::Unary(Unary::Cos)),
    ("tan", Function::Unary(Unary::Tan)),
    ("asin", Function::Unary(Unary::Asin)),
    ("acos", Function::Unary(Unary::Acos)),
    ("atan", Function::Unary(Unary::Atan)),
    ("sinh", Function::Unary(Unary::Sinh)),
    ("cosh", Function::Unary(Unary::Cosh)),
    ("tanh", Function::Unary(Unary::Tanh)),
    ("abs", Function::Unary(Unary::Abs)),
    ("sign", Function::Unary(Unary::Sign)),
    ("floor", Function::Unary(Unary::Floor)),
    ("atan2", Function::Binary(Binary::Atan2)),
    ("hypot", Function::Binary(Binary::Hypot)),
    ("xlogy", Function::Binary(Binary::XLogY)),
    ("mod", Function::Binary(Binary::Mod)),
    ("cheb", Function::Binary(Binary::Chebyshev)),
    ("min", Function::Variadic(Binary::Min)),
    ("max", Function::Variadic(Binary::Max)),
    ("logsumexp", Function::Variadic(Binary::LogSumExp)),
    ("rand", Function::Variadic(Binary::Uniform)),
    ("randn", Function::Variadic(Binary::Normal)),
    ("if", Function::If),
];

pub const CONSTANTS: &[(&str, f64)] = &[("pi", std::f64::consts::PI), ("π", std::f64::consts::PI)];

fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|row| row.0.eq_ignore_ascii_case(name)).map(|row| row.1)
}

pub fn constant(name: &str) -> Option<f64> {
    find(CONSTANTS, name)
}

/// The binary function for `a op b`, and its operands in order. `a > b` becomes `b < a`.
pub fn operator<T>(op: Op, a: T, b: T) -> (Binary, T, T) {
    match op {
        Op::Add => (Binary::Add, a, b),
        Op::Subtract => (Binary::Subtract, a, b),
        Op::Multiply => (Binary::Multiply, a, b),
        Op::Divide => (Binary::Divide, a, b),
        Op::Power => (Binary::Power, a, b),
        Op::Less => (Binary::Less, a, b),
        Op::LessEqual => (Binary::LessEqual, a, b),
        Op::Greater => (Binary::Less, b, a),
        Op::GreaterEqual => (Binary::LessEqual, b, a),
        Op::Equal => (Binary::Equal, a, b),
        Op::NotEqual => (Binary::NotEqual, a, b),
        Op::And => (Binary::And, a, b),
        Op::Or => (Binary::Or, a, b),
    }
}

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        find(FUNCTIONS, name)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> + Clone {
        FUNCTIONS.iter().map(|row| row.0)
    }

    /// Checks the number of arguments in a call of this function.
    pub fn check(self, name: &str, given: usize) -> Result<()> {
        let (fits, form) = match self {
            Self::Unary(_) => (given == 1, "a"),
            Self::Binary(_) => (given == 2, "a, b"),
            Self::Variadic(Binary::Uniform | Binary::Normal) => (given >= 2, "seed, i"),
            Self::Variadic(_) => (given >= 2, "a, b"),
            Self::If => (given == 3, "condition, a, b"),
        };
        if fits { Ok(()) } else { Err(wrong_arguments(name, given, form)) }
    }
}

/// The error for `given` arguments, in a call that should read `name(form)`.
pub fn wrong_arguments(name: &str, given: usize, form: &str) -> Error {
    Error::new(format!("`{name}` does not take {given} argument{}", if given == 1 { "" } else { "s" }))
        .fix(format!("write {name}({form}), and decimals with a point"))
}
