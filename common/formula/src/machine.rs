//! An interpreter for scalar formulas: straight-line code, in which instruction i writes register i.
//!
//! The caller supplies the values of variables through its own [`Input`] type.

use std::collections::HashMap;
use std::hash::Hash;

use crate::meaning::{Binary, Function, Unary, is_true, operator};
use crate::syntax::Op;

pub type Register = usize;

/// Equal inputs are read once in a run, and those that no result needs are never read.
pub trait Input: Clone + Eq + Hash {
    /// The registers that its value depends on.
    fn operands(&self) -> Vec<Register> {
        Vec::new()
    }
}

/// What `min` and `max` do with an infinite argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infinity {
    IsANumber,
    /// They give NaN, so that a floor or a clamp cannot hide it.
    IsAFailure,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction<I> {
    /// The bits of the number.
    Constant(u64),
    Input(I),
    Negate(Register),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    /// NaN unless both operands are finite.
    OfFinite(Binary, Register, Register),
    If(Register, Register, Register),
}

impl<I: Input> Instruction<I> {
    fn operands(&self) -> Vec<Register> {
        match *self {
            Self::Constant(_) => Vec::new(),
            Self::Input(ref input) => input.operands(),
            Self::Negate(a) | Self::Unary(_, a) => vec![a],
            Self::Binary(_, a, b) | Self::OfFinite(_, a, b) => vec![a, b],
            Self::If(test, a, b) => vec![test, a, b],
        }
    }
}

pub struct Builder<I> {
    infinity: Infinity,
    code: Vec<Instruction<I>>,
    seen: HashMap<Instruction<I>, Register>,
}

impl<I: Input> Builder<I> {
    pub fn new(infinity: Infinity) -> Self {
        Self { infinity, code: Vec::new(), seen: HashMap::new() }
    }

    pub fn emit(&mut self, instruction: Instruction<I>) -> Register {
        *self.seen.entry(instruction).or_insert_with_key(|instruction| {
            self.code.push(instruction.clone());
            self.code.len() - 1
        })
    }

    pub fn instruction(&self, register: Register) -> &Instruction<I> {
        &self.code[register]
    }

    /// The value of a register that comes from numbers and operators alone.
    pub fn constant_value(&self, register: Register) -> Option<f64> {
        if let Instruction::Constant(bits) = self.code[register] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn constant(&mut self, value: f64) -> Register {
        self.emit(Instruction::Constant(value.to_bits()))
    }

    pub fn input(&mut self, input: I) -> Register {
        self.emit(Instruction::Input(input))
    }

    pub fn negate(&mut self, a: Register) -> Register {
        match self.constant_value(a) {
            Some(a) => self.constant(-a),
            None => self.emit(Instruction::Negate(a)),
        }
    }

    pub fn unary(&mut self, function: Unary, a: Register) -> Register {
        self.emit(Instruction::Unary(function, a))
    }

    pub fn operate(&mut self, op: Op, a: Register, b: Register) -> Register {
        let (function, a, b) = operator(op, a, b);
        match (function, self.constant_value(a), self.constant_value(b)) {
            (Binary::Multiply, Some(1.0), _) => b,
            (Binary::Multiply, _, Some(1.0)) => a,
            (_, Some(a), Some(b)) => self.constant(function.of(a, b)),
            _ => self.emit(Instruction::Binary(function, a, b)),
        }
    }

    /// The number of `arguments` has passed [`Function::check`].
    pub fn call(&mut self, function: Function, arguments: &[Register]) -> Register {
        let (first, rest) = (arguments[0], &arguments[1..]);
        match function {
            Function::Unary(function) => self.unary(function, first),
            Function::Variadic(function) if self.infinity == Infinity::IsAFailure => {
                rest.iter().fold(first, |a, &b| self.emit(Instruction::OfFinite(function, a, b)))
            }
            Function::Binary(function) | Function::Variadic(function) => {
                rest.iter().fold(first, |a, &b| self.emit(Instruction::Binary(function, a, b)))
            }
            Function::If => self.emit(Instruction::If(first, rest[0], rest[1])),
        }
    }

    /// The instructions that `results` depend on, in reverse order, without constants.
    fn needed(&self, results: impl IntoIterator<Item = Register>) -> impl Iterator<Item = (Register, &Instruction<I>)> {
        let mut needed = vec![false; self.code.len()];
        for result in results {
            needed[result] = true;
        }
        self.code.iter().enumerate().rev().filter(move |&(register, instruction)| {
            if needed[register] {
                for operand in instruction.operands() {
                    needed[operand] = true;
                }
            }
            needed[register] && !matches!(instruction, Instruction::Constant(_))
        })
    }

    /// Whether any of `results` depends on this input.
    pub fn depends_on(&self, results: &[Register], input: I) -> bool {
        let found = self.seen.get(&Instruction::Input(input));
        found.is_some_and(|found| self.needed(results.iter().copied()).any(|(register, _)| register == *found))
    }

    /// An interpreter that computes `results`, with dead code removed.
    pub fn finish(&self, results: impl IntoIterator<Item = Register>) -> ScalarInterpreter<I> {
        let registers = (0..self.code.len()).map(|register| self.constant_value(register).unwrap_or(0.0)).collect();
        let mut code: Vec<_> = self.needed(results).map(|(register, step)| (register, step.clone())).collect();
        code.reverse();
        ScalarInterpreter { code, registers }
    }
}

#[derive(Debug)]
pub struct ScalarInterpreter<I> {
    code: Vec<(Register, Instruction<I>)>,
    registers: Vec<f64>,
}

impl<I: Input> ScalarInterpreter<I> {
    /// The registers after the last run.
    pub fn registers(&self) -> &[f64] {
        &self.registers
    }

    /// Propagates uncertainty from inputs to the registers of the last run. An `or` with a certainly true operand is
    /// certain, and so is an `and` with a certainly false one.
    pub fn uncertain_registers(&self, is_uncertain: impl Fn(&I) -> bool) -> Vec<bool> {
        let mut uncertain = vec![false; self.registers.len()];
        for (target, instruction) in &self.code {
            let is_certainly = |truth: bool, a: Register| !uncertain[a] && is_true(self.registers[a]) == truth;
            uncertain[*target] = match *instruction {
                Instruction::Input(ref input) if is_uncertain(input) => true,
                Instruction::Binary(Binary::Or, a, b) if is_certainly(true, a) || is_certainly(true, b) => false,
                Instruction::Binary(Binary::And, a, b) if is_certainly(false, a) || is_certainly(false, b) => false,
                Instruction::If(test, a, b) if !uncertain[test] => {
                    uncertain[if is_certainly(true, test) { a } else { b }]
                }
                _ => instruction.operands().into_iter().any(|operand| uncertain[operand]),
            };
        }
        uncertain
    }

    /// The inputs, in the order in which a run reads them.
    pub fn inputs(&self) -> impl Iterator<Item = &I> {
        self.code.iter().filter_map(|(_, step)| if let Instruction::Input(input) = step { Some(input) } else { None })
    }

    /// Returns the registers, and allocates nothing. `read` gets an input, and the registers before its own.
    #[inline]
    pub fn run(&mut self, mut read: impl FnMut(&I, &[f64]) -> f64) -> &[f64] {
        let r = &mut self.registers[..];
        for (target, instruction) in &self.code {
            r[*target] = match *instruction {
                Instruction::Constant(bits) => f64::from_bits(bits),
                Instruction::Input(ref input) => read(input, &r[..*target]),
                Instruction::Negate(a) => -r[a],
                Instruction::Unary(function, a) => scalar_unary(function, r[a]),
                Instruction::Binary(function, a, b) => function.of(r[a], r[b]),
                Instruction::OfFinite(function, a, b) if r[a].is_finite() && r[b].is_finite() => {
                    function.of(r[a], r[b])
                }
                Instruction::OfFinite(..) => f64::NAN,
                Instruction::If(test, a, b) => r[if is_true(r[test]) { a } else { b }],
            };
        }
        r
    }
}

/// Uses `libm` where [`Unary::of`] uses a vectorisable approximation. The two differ only in the last bits and in the
/// sign of zero, but stored runs depend on the bits of each, so neither can replace the other.
fn scalar_unary(function: Unary, a: f64) -> f64 {
    match function {
        Unary::Exp => libm::exp(a),
        Unary::Log => libm::log(a),
        Unary::Sin => libm::sin(a),
        Unary::Cos => libm::cos(a),
        Unary::Tan => libm::tan(a),
        Unary::Atan => libm::atan(a),
        Unary::Sinh => libm::sinh(a),
        Unary::Cosh => libm::cosh(a),
        Unary::Tanh => libm::tanh(a),
        Unary::Sign => function.of(a) + 0.0,
        _ => function.of(a),
    }
}
