//! Fortran's typed arithmetic, as a graph of operations on doubles.

use std::collections::{BTreeSet, HashMap};

use optlab_kernels::math::{Binary, Unary};

use super::fault::Span;
use super::origins::Origins;
use crate::model::{Model, Node};

/// In the order in which mixed arithmetic promotes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Logical,
    Integer,
    Single,
    Double,
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    id: usize,
    pub kind: Type,
}

impl Value {
    /// The same number, seen as another type.
    pub fn seen_as(self, kind: Type) -> Self {
        Self { kind, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Constant(f64),
    Argument(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Select(usize, usize, usize),
    /// Rounds a constant to single precision. A value that depends on x keeps double precision.
    Single(usize),
}

impl Operation {
    fn map(self, mut renumber: impl FnMut(usize) -> usize) -> Self {
        match self {
            Self::Constant(_) | Self::Argument(_) => self,
            Self::Unary(function, a) => Self::Unary(function, renumber(a)),
            Self::Binary(function, a, b) => Self::Binary(function, renumber(a), renumber(b)),
            Self::Select(condition, a, b) => Self::Select(renumber(condition), renumber(a), renumber(b)),
            Self::Single(a) => Self::Single(renumber(a)),
        }
    }
}

#[derive(Default)]
pub struct Graph {
    operations: Vec<Operation>,
    cards: Vec<Span>,
}

impl Graph {
    /// Attributes the operations since the last call to `card`.
    pub fn written_on(&mut self, card: &Span) {
        self.cards.resize(self.operations.len(), card.clone());
    }

    fn push(&mut self, operation: Operation, kind: Type) -> Value {
        self.operations.push(operation);
        Value { id: self.operations.len() - 1, kind }
    }

    pub fn constant(&mut self, value: f64, kind: Type) -> Value {
        self.push(Operation::Constant(value), kind)
    }

    pub fn argument(&mut self, position: usize) -> Value {
        self.push(Operation::Argument(position), Type::Double)
    }

    /// What an assignment to a variable of type `kind` stores.
    pub fn convert(&mut self, a: Value, kind: Type) -> Value {
        match kind {
            Type::Integer if a.kind > kind => self.push(Operation::Unary(Unary::Trunc, a.id), kind),
            Type::Single if a.kind != kind => self.push(Operation::Single(a.id), kind),
            _ => a.seen_as(kind),
        }
    }

    pub fn unary(&mut self, function: Unary, a: Value) -> Value {
        let exact = self.push(Operation::Unary(function, a.id), Type::Double);
        match function {
            Unary::Abs | Unary::Floor | Unary::Trunc | Unary::Not => exact.seen_as(a.kind),
            _ if a.kind == Type::Single => self.convert(exact, Type::Single),
            _ => exact,
        }
    }

    pub fn binary(&mut self, function: Binary, a: Value, b: Value) -> Value {
        use Binary::*;
        let exact = self.push(Operation::Binary(function, a.id, b.id), Type::Double);
        let kind = a.kind.max(b.kind);
        match function {
            Less | LessEqual | Equal | NotEqual | And | Or => exact.seen_as(Type::Logical),
            Add | Subtract | Multiply | Min | Max if kind == Type::Integer => exact.seen_as(kind),
            _ => self.convert(exact, kind),
        }
    }

    pub fn negate(&mut self, a: Value) -> Value {
        let factor = self.constant(-1.0, Type::Integer);
        self.binary(Binary::Multiply, factor, a)
    }

    pub fn select(&mut self, condition: Value, a: Value, b: Value) -> Value {
        // An `I` card and an `E` card on one condition make one choice, not two.
        let within = |value: Value, taken: bool| match self.operations[value.id] {
            Operation::Select(inner, a, b) if inner == condition.id => {
                if taken {
                    a
                } else {
                    b
                }
            }
            _ => value.id,
        };
        self.push(Operation::Select(condition.id, within(a, true), within(b, false)), a.kind.max(b.kind))
    }

    /// The operations that `result` needs, and no others.
    pub fn function(&self, result: Value) -> Function {
        let mut needed = BTreeSet::new();
        let mut waiting = vec![result.id];
        while let Some(id) = waiting.pop() {
            if needed.insert(id) {
                self.operations[id].map(|operand| {
                    waiting.push(operand);
                    operand
                });
            }
        }
        let numbers: HashMap<usize, usize> = needed.iter().copied().zip(0..).collect();
        Function {
            operations: needed.iter().map(|&id| self.operations[id].map(|operand| numbers[&operand])).collect(),
            cards: needed.iter().map(|&id| self.cards[id].clone()).collect(),
        }
    }
}

/// An element type's or group type's function. The last operation gives its value.
#[derive(Clone, Debug)]
pub struct Function {
    operations: Vec<Operation>,
    /// The card of each operation.
    cards: Vec<Span>,
}

impl Function {
    pub fn size(&self) -> usize {
        self.operations.len()
    }

    /// Whether computing it again costs about as little as fetching it.
    pub fn is_cheap(&self) -> bool {
        use Binary::{Add, Multiply, Subtract};
        let cost = |operation: &Operation| match *operation {
            Operation::Constant(_) | Operation::Single(_) => 0,
            Operation::Argument(_) | Operation::Binary(Add | Subtract | Multiply, ..) => 1,
            Operation::Binary(Binary::Power, _, exponent)
                if matches!(self.operations[exponent], Operation::Constant(2.0)) =>
            {
                1
            }
            _ => 4,
        };
        self.operations.iter().map(cost).sum::<usize>() < 4
    }

    /// Its value for `arguments`: the variables, then the parameters.
    pub fn apply(&self, model: &mut Model, origins: &mut Origins, arguments: &[Node]) -> Node {
        let mut nodes: Vec<Node> = Vec::with_capacity(self.operations.len());
        for (&operation, card) in self.operations.iter().zip(&self.cards) {
            let made = model.nodes().len();
            nodes.push(match operation {
                Operation::Constant(value) => model.constant(value),
                Operation::Argument(position) => arguments[position],
                Operation::Unary(function, a) => model.unary(function, nodes[a]),
                Operation::Binary(function, a, b) => model.binary(function, nodes[a], nodes[b]),
                Operation::Select(condition, a, b) => model.select(nodes[condition], nodes[a], nodes[b]),
                Operation::Single(a) => {
                    model.as_constant(nodes[a]).map_or(nodes[a], |a| model.constant((a as f32).into()))
                }
            });
            origins.claim(made..model.nodes().len(), card);
        }
        nodes[nodes.len() - 1]
    }
}
