//! The meaning of `/` inside an index or a loop bound.
//!
//! `n/2` rounds down. But `2/3` is a fraction: an index that contains one is computed in real arithmetic and rounded
//! down once. Conditions, and the arguments of functions such as `floor` and `sqrt`, always use real arithmetic.

use optlab_formula::meaning::{Binary, Function, Unary};
use optlab_formula::syntax::{Expr, Kind, Op};

pub(super) fn is_arithmetic(op: Op) -> bool {
    matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Power)
}

/// Whether the function maps integers to integers, so that `/` in its arguments still rounds down.
pub(super) fn keeps_whole(function: Function) -> bool {
    use Binary::*;
    use Function as F;
    matches!(function, F::Variadic(Min | Max) | F::Binary(Mod) | F::Unary(Unary::Abs))
}

fn plain_number(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        Kind::Number(number) => Some(*number),
        Kind::Negate(operand) => plain_number(operand),
        _ => None,
    }
}

/// Whether a `/` that would round down stands between two plain numbers, and leaves a remainder.
pub(super) fn has_fraction(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Negate(operand) => has_fraction(operand),
        Kind::Chain(first, rest) if is_arithmetic(rest[0].0) => {
            let quotient = plain_number(first).zip(plain_number(&rest[0].1)).map(|(a, b)| a / b);
            rest[0].0 == Op::Divide && quotient.is_some_and(|quotient| quotient.fract() != 0.0)
                || has_fraction(first)
                || rest.iter().any(|step| has_fraction(&step.1))
        }
        Kind::Call(name, arguments) => match Function::named(&name.text) {
            Some(Function::If) => arguments[1..].iter().any(has_fraction),
            function => function.is_some_and(keeps_whole) && arguments.iter().any(has_fraction),
        },
        Kind::Loop(looped) => has_fraction(&looped.body),
        _ => false,
    }
}
