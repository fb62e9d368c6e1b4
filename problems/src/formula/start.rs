//! A start that the user types.

use optlab_base::{Error, Result, memory};
use optlab_formula::syntax::{Expr, Kind, Name};

use super::lower::Lowering;
use super::names::{Symbol, Symbols};
use super::random::repeated_number_warning;
use super::text::Formula;
use crate::program::{Compiler, Workspace};

/// The value for each i of a formula in `i`, `n` and `x0`.
pub fn start_from(text: &str, x0: &[f64]) -> Result<Vec<f64>> {
    let mut formula = Formula::typed("--start", text)?;
    let n = x0.len();
    subscript_x0(&mut formula.expr);
    let symbols = Symbols([("n".to_owned(), Symbol::Size(n as f64)), ("x0".to_owned(), Symbol::Variables)].into());
    symbols.check(&formula, &["i".to_owned()])?;
    let mut lowering = Lowering::new(&symbols, n);
    let node = lowering.vector(&formula)?;
    let program = Compiler::compile_vector(&lowering.model, node, n, &mut lowering.budget)?;
    memory::check(n + program.workspace_len(), "the start")?;
    let mut start = vec![0.0; n];
    program.run(&mut Workspace::new(&[&program]), x0, &mut start);
    match start.iter().position(|value| !value.is_finite()) {
        None => Ok(start),
        Some(at) => {
            let error = Error::new(format!("the start is {} at i = {}", start[at], at + 1)).fix("keep it finite");
            Err(formula.error(&formula.expr.span, error))
        }
    }
}

/// A warning if the formula for a start probably does not mean what the user intended.
pub fn start_warning(text: &str) -> Option<String> {
    repeated_number_warning("the start", &Formula::typed("--start", text).ok()?, &["i".to_owned()])
}

/// Turns each bare `x0` into `x0[i]`.
fn subscript_x0(expr: &mut Expr) {
    match &mut expr.kind {
        Kind::Name(name) if name == "x0" => {
            let index = Expr { kind: Kind::Name("i".to_owned()), span: expr.span.clone() };
            expr.kind = Kind::Index(Name { text: name.clone(), span: expr.span.clone() }, vec![index]);
        }
        Kind::Number(_) | Kind::Name(_) => {}
        Kind::Call(name, _) if name.text == "len" => {}
        Kind::Index(_, operands) | Kind::Call(_, operands) => operands.iter_mut().for_each(subscript_x0),
        Kind::Loop(looped) => subscript_x0(&mut looped.body),
        Kind::Negate(operand) | Kind::Not(operand) => subscript_x0(operand),
        Kind::Chain(first, rest) => {
            subscript_x0(first);
            for (_, operand) in rest.iter_mut() {
                subscript_x0(operand);
            }
        }
    }
}
