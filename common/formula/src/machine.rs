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

    /// How many registers have been made so far.
    pub fn register_count(&self) -> usize {
        self.code.len()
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

/// A place at which a formula goes one of two ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// A comparison, or the test of an `if`.
    Condition(Register),
    /// A `min` or a `max`.
    Extreme { result: Register, first: Register, second: Register },
}

impl Decision {
    pub fn register(self) -> Register {
        match self {
            Self::Condition(register) | Self::Extreme { result: register, .. } => register,
        }
    }

    /// Whether it went the first way (true, or the first argument), and whether the second. A tie goes both ways.
    pub fn ways_taken(self, registers: &[f64]) -> [bool; 2] {
        match self {
            Self::Condition(test) => [is_true(registers[test]), !is_true(registers[test])],
            Self::Extreme { result, first, second } => [first, second].map(|it| registers[it] == registers[result]),
        }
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

    /// The instruction that writes a register. `None` for a constant.
    pub fn instruction(&self, register: Register) -> Option<&Instruction<I>> {
        let at = self.code.binary_search_by_key(&register, |(target, _)| *target).ok()?;
        Some(&self.code[at].1)
    }

    /// The operands that mattered in the last run. The branch that an `if` did not take is left out.
    fn used_operands(&self, instruction: &Instruction<I>) -> Vec<Register> {
        match *instruction {
            Instruction::If(test, a, b) => vec![if is_true(self.registers[test]) { a } else { b }, test],
            _ => instruction.operands(),
        }
    }

    /// Follows a faulty register of the last run back to the operation that made a fault from sound operands.
    pub fn origin_of_fault(&self, mut register: Register, is_faulty: impl Fn(Register) -> bool) -> Register {
        while let Some(instruction) = self.instruction(register)
            && let Some(operand) = self.used_operands(instruction).into_iter().find(|&operand| is_faulty(operand))
        {
            register = operand;
        }
        register
    }

    /// Every decision that the formula makes, in the order of its code.
    pub fn decisions(&self) -> Vec<Decision> {
        let mut decisions = Vec::new();
        for (target, instruction) in &self.code {
            let decision = match *instruction {
                Instruction::If(test, ..) => Decision::Condition(test),
                Instruction::Binary(Binary::Less | Binary::LessEqual | Binary::Equal | Binary::NotEqual, ..) => {
                    Decision::Condition(*target)
                }
                Instruction::Binary(Binary::Min | Binary::Max, first, second)
                | Instruction::OfFinite(Binary::Min | Binary::Max, first, second) => {
                    Decision::Extreme { result: *target, first, second }
                }
                _ => continue,
            };
            if !decisions.contains(&decision) {
                decisions.push(decision);
            }
        }
        decisions
    }

    /// For each register, whether it contributed to `results` in the last run.
    pub fn used_registers(&self, results: impl IntoIterator<Item = Register>) -> Vec<bool> {
        let mut is_used = vec![false; self.registers.len()];
        for result in results {
            is_used[result] = true;
        }
        for (target, instruction) in self.code.iter().rev() {
            if is_used[*target] {
                for operand in self.used_operands(instruction) {
                    is_used[operand] = true;
                }
            }
        }
        is_used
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
