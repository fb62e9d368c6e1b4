//! Warns of `rand(n, 1)`. In MATLAB it is a vector of random numbers, but here it is one number that depends on its
//! arguments alone.

use optlab_formula::meaning::{Binary, Function};
use optlab_formula::syntax::{Expr, Kind};

use super::text::Formula;

/// `formula` gives the elements of `what`, and `indices` number them.
pub(super) fn repeated_number_warning(what: &str, formula: &Formula, indices: &[String]) -> Option<String> {
    let (function, call) = constant_call(&formula.expr, indices)?;
    Some(format!(
        "`{}` gives the same number for every element of {what}, because its arguments are seeds and not sizes. \
         For different numbers, write `{function}(1, {})`",
        &formula.text()[call.span.clone()],
        indices.join(", ")
    ))
}

/// The first call of `rand` or `randn` whose arguments read neither an index nor the standard start.
fn constant_call<'a>(expr: &'a Expr, indices: &[String]) -> Option<(&'a str, &'a Expr)> {
    let first_in = |parts: &'a [Expr]| parts.iter().find_map(|part| constant_call(part, indices));
    match &expr.kind {
        Kind::Number(_) | Kind::Name(_) => None,
        Kind::Call(name, _)
            if matches!(Function::named(&name.text), Some(Function::Variadic(Binary::Uniform | Binary::Normal))) =>
        {
            let mut varies = false;
            expr.free_names(&mut |name, _| varies |= name == "x0" || indices.iter().any(|index| index == name));
            (!varies).then_some((&name.text, expr))
        }
        Kind::Call(_, arguments) | Kind::Index(_, arguments) => first_in(arguments),
        Kind::Loop(looped) => {
            constant_call(&looped.body, &[indices, std::slice::from_ref(&looped.index.text)].concat())
        }
        Kind::Negate(operand) | Kind::Not(operand) => constant_call(operand, indices),
        Kind::Chain(first, rest) => {
            constant_call(first, indices).or_else(|| rest.iter().find_map(|(_, part)| constant_call(part, indices)))
        }
    }
}
