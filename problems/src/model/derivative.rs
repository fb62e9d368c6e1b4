//! Reverse-mode differentiation. The gradient is more nodes of the same graph, so it shares work with f.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use optlab_kernels::math::{Binary, Unary};

use super::{Index, Model, Node, Op, VectorOp};
use crate::hashing::{HashMap, HashSet};

struct Reverse<'a> {
    model: &'a mut Model,
    /// The derivative of the objective with respect to each node, as far as it has been summed.
    adjoints: HashMap<Node, Node>,
    /// Contributions to adjoints from nodes that read through an index.
    scattered: HashMap<Node, Vec<(Node, Index)>>,
    /// Nodes of which some elements are unused. Their adjoint is 0 there, and must stay 0 when multiplied by a NaN.
    partly_used: HashSet<Node>,
    /// The node being differentiated, and its adjoint.
    node: Node,
    adjoint: Node,
}

impl Model {
    /// The gradient of the scalar `objective`, as nodes to add at positions of g.
    pub fn gradient(&mut self, objective: Node) -> Vec<(Node, Index)> {
        let nodes = self.reachable([objective], |node| self.depends_on_x(node));
        self.first_of_gradient = self.entries.len();
        let adjoint = self.constant(1.0);
        let mut reverse = Reverse {
            model: self,
            adjoints: HashMap::from_iter([(objective, adjoint)]),
            scattered: HashMap::default(),
            partly_used: HashSet::default(),
            node: objective,
            adjoint,
        };
        for &node in nodes.iter().rev().filter(|&&node| node != Self::X) {
            reverse.visit(node);
            reverse.model.differentiated.push((reverse.model.entries.len(), node));
        }
        let mut parts = reverse.scattered.remove(&Self::X).unwrap_or_default();
        parts.reverse();
        self.simplify_parts(parts)
    }
}

impl Reverse<'_> {
    fn visit(&mut self, node: Node) {
        let mut parts = self.scattered.remove(&node).unwrap_or_default();
        let len = self.model.len(node);
        parts.extend(self.adjoints.remove(&node).map(|adjoint| (adjoint, Index::identity(len))));
        self.node = node;
        self.adjoint = self.model.scatter(len, parts);
        if self.model.as_constant(self.adjoint) == Some(0.0) || !self.model.depends_on_x(node) {
            return;
        }
        let op = self.model.op(node).clone();
        let adjoint = self.adjoint;
        if self.partly_used.contains(&node) {
            op.for_each_operand(|operand| _ = self.partly_used.insert(operand));
        }
        if let Some(&(base, exponent)) = self.model.powers.get(&node) {
            if self.partly_used.contains(&node) {
                self.partly_used.insert(base);
            }
            return self.chain(base, |model| {
                let lower = model.integer_power(base, exponent - 1);
                model.scale(exponent.into(), lower)
            });
        }
        match op {
            Op::Constant(_) | Op::Table(_) | Op::Variables | Op::IndexValues(_) => {}
            Op::Unary(function, a) => self.unary(function, a),
            Op::Binary(function, a, b) => self.binary(function, a, b),
            Op::Select(condition, a, b) => self.choose(condition, a, b),
            Op::Gather(source, index) => {
                if source != Model::X && !self.reads_all(source, &index) {
                    self.partly_used.insert(source);
                }
                self.scattered.entry(source).or_default().push((adjoint, index));
            }
            Op::Scatter(parts) => {
                for (part, index) in parts.iter() {
                    let gathered = self.model.gather(adjoint, index.clone());
                    self.accumulate(*part, gathered, index.len());
                }
            }
            Op::Sum(a) => self.accumulate(a, adjoint, self.model.len(a)),
            Op::Vector(vector_op, a) => self.vector_op(vector_op, a),
        }
    }

    fn reads_all(&self, source: Node, index: &Index) -> bool {
        let mut unread = 0;
        let len = self.model.len(source) as i64;
        index.for_each_run(0..index.len(), |run, first, step| match step {
            0 | 1 if first <= unread => unread = unread.max(first + step * (run.len() as i64 - 1) + 1),
            _ => {}
        });
        unread >= len
    }

    /// Adds `amount`, which has a value for each of `len` elements, to the adjoint of `operand`.
    fn accumulate(&mut self, operand: Node, amount: Node, len: usize) {
        if self.model.depends_on_x(operand) {
            let amount = if self.model.len(operand) == 1 { self.model.sum(amount, len) } else { amount };
            let total = self.adjoints.get(&operand).map_or(amount, |&earlier| self.model.add(earlier, amount));
            self.adjoints.insert(operand, total);
        }
    }

    /// The chain rule, for an operand whose partial derivative `slope` builds.
    fn chain(&mut self, operand: Node, slope: impl FnOnce(&mut Model) -> Node) {
        if self.model.depends_on_x(operand) {
            let slope = slope(self.model);
            let amount = self.times(self.adjoint, slope);
            self.accumulate(operand, amount, self.model.len(self.node));
        }
    }

    fn times(&mut self, adjoint: Node, slope: Node) -> Node {
        match self.model.as_constant(slope) {
            Some(0.0) => slope,
            known if self.partly_used.contains(&self.node) && !known.is_some_and(f64::is_finite) => {
                self.model.binary(Binary::MultiplyUnlessZero, adjoint, slope)
            }
            _ => self.model.mul(adjoint, slope),
        }
    }

    fn choose(&mut self, condition: Node, a: Node, b: Node) {
        let zero = self.model.constant(0.0);
        for (operand, taken, left) in [(a, self.adjoint, zero), (b, zero, self.adjoint)] {
            let amount = self.model.select(condition, taken, left);
            self.accumulate(operand, amount, self.model.len(self.node));
            self.partly_used.insert(operand);
        }
    }

    fn unary(&mut self, function: Unary, a: Node) {
        use Unary::*;
        let value = self.node;
        let one = self.model.constant(1.0);
        self.chain(a, |model| match function {
            Exp => value,
            Log | Log10 => {
                let numerator = model.constant(if function == Log { 1.0 } else { LOG10_E });
                model.div(numerator, a)
            }
            Log1p => {
                let sum = model.add(one, a);
                model.div(one, sum)
            }
            Expm1 => model.unary(Exp, a),
            Softplus => model.unary(Sigmoid, a),
            Sigmoid => model.unary(SigmoidSlope, a),
            LogGamma => model.unary(Digamma, a),
            Sqrt => {
                let half = model.constant(0.5);
                model.div(half, value)
            }
            Sin => model.unary(Cos, a),
            Cos => {
                let sin = model.unary(Sin, a);
                model.neg(sin)
            }
            Tan => {
                let square = model.mul(value, value);
                model.add(one, square)
            }
            Asin | Acos => {
                let below = model.sub(one, a);
                let above = model.add(one, a);
                let (below, above) = (model.unary(Sqrt, below), model.unary(Sqrt, above));
                let root = model.mul(below, above);
                let sign = model.constant(if function == Asin { 1.0 } else { -1.0 });
                model.div(sign, root)
            }
            Atan => {
                let square = model.mul(a, a);
                let denominator = model.add(one, square);
                model.div(one, denominator)
            }
            Sinh => model.unary(Cosh, a),
            Cosh => model.unary(Sinh, a),
            // 1 − tanh² would lose every digit in the tails.
            Tanh => {
                let doubled = model.scale(2.0, a);
                let slope = model.unary(SigmoidSlope, doubled);
                model.scale(4.0, slope)
            }
            Erf | Erfc => {
                let square = model.mul(a, a);
                let exponent = model.neg(square);
                let bell = model.unary(Exp, exponent);
                model.scale(if function == Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI }, bell)
            }
            ScaledErfc => model.unary(ScaledErfcSlope, a),
            Abs => model.unary(Sign, a),
            Sign | Floor | Trunc | Not => model.constant(0.0),
            SigmoidSlope | Digamma | ScaledErfcSlope => unreachable!("only gradients hold {function:?}"),
        });
    }

    fn binary(&mut self, function: Binary, a: Node, b: Node) {
        use Binary::*;
        let value = self.node;
        let one = self.model.constant(1.0);
        match function {
            Add | Subtract => {
                self.chain(a, |_| one);
                self.chain(b, |model| if function == Add { one } else { model.neg(one) });
            }
            Multiply if a == b => self.chain(a, |model| model.scale(2.0, a)),
            Multiply => {
                self.chain(a, |_| b);
                self.chain(b, |_| a);
            }
            Divide => {
                let reciprocal = self.model.div(one, b);
                self.chain(a, |_| reciprocal);
                self.chain(b, |model| {
                    let quotient = model.mul(value, reciprocal);
                    model.neg(quotient)
                });
            }
            Power | QuickPower => {
                self.chain(a, |model| {
                    let exponent = model.sub(b, one);
                    let lower = model.binary(Power, a, exponent);
                    model.binary(MultiplyUnlessZero, b, lower)
                });
                self.chain(b, |model| {
                    let log = model.unary(Unary::Log, a);
                    model.binary(MultiplyUnlessZero, value, log)
                });
            }
            Min | Max => {
                for (operand, other) in [(a, b), (b, a)] {
                    let (high, low) = if function == Max { (operand, other) } else { (other, operand) };
                    let share = self.model.binary(MaxSlope, high, low);
                    let amount = self.model.binary(MultiplyUnlessZero, share, self.adjoint);
                    self.accumulate(operand, amount, self.model.len(self.node));
                    self.partly_used.insert(operand);
                }
            }
            LogSumExp => {
                for (operand, other) in [(a, b), (b, a)] {
                    self.chain(operand, |model| {
                        let lead = model.sub(operand, other);
                        model.unary(Unary::Sigmoid, lead)
                    });
                }
            }
            XLogY => {
                self.chain(a, |model| model.unary(Unary::Log, b));
                self.chain(b, |model| {
                    let quotient = model.div(a, b);
                    let zero = model.constant(0.0);
                    model.select(a, quotient, zero)
                });
                self.partly_used.insert(b);
            }
            Hypot => {
                self.chain(a, |model| model.div(a, value));
                self.chain(b, |model| model.div(b, value));
            }
            Mod => {
                self.chain(a, |_| one);
                self.chain(b, |model| {
                    let multiple = model.sub(value, a);
                    model.div(multiple, b)
                });
            }
            Atan2 => {
                let (a_squared, b_squared) = (self.model.mul(a, a), self.model.mul(b, b));
                let radius_squared = self.model.add(a_squared, b_squared);
                self.chain(a, |model| model.div(b, radius_squared));
                self.chain(b, |model| {
                    let quotient = model.div(a, radius_squared);
                    model.neg(quotient)
                });
            }
            Chebyshev => self.chain(b, |model| model.binary(ChebyshevSlope, a, b)),
            Less | LessEqual | Equal | NotEqual | And | Or | Uniform | Normal => {}
            ChebyshevSlope | MultiplyUnlessZero | MaxSlope => unreachable!("only gradients hold {function:?}"),
        }
    }

    fn vector_op(&mut self, vector_op: VectorOp, a: Node) {
        let len = self.model.len(a);
        let amount = match vector_op {
            VectorOp::RunningSum { backward } => {
                self.model.vector_op(VectorOp::RunningSum { backward: !backward }, self.adjoint, len)
            }
            VectorOp::RowProducts(ends) => {
                let starts = [0].into_iter().chain(ends.iter().copied());
                let rows = ends.iter().zip(starts).zip(0..).map(|((end, start), row)| (end - start, row));
                let adjoint = self.model.gather(self.adjoint, Index::from_rows(0, rows));
                let cofactors = self.model.vector_op(VectorOp::RowCofactors(ends), a, len);
                self.times(adjoint, cofactors)
            }
            VectorOp::RunningProduct { backward } => {
                let halves = vec![(a, Index::identity(len)), (self.adjoint, Index::affine(len, len as i64, 1))];
                let both = self.model.scatter(2 * len, halves);
                self.model.vector_op(VectorOp::RunningCofactors { backward }, both, 2 * len)
            }
            VectorOp::MatrixProduct(matrix) => {
                self.model.vector_op(VectorOp::MatrixProduct(matrix.transposed()), self.adjoint, matrix.rows())
            }
            VectorOp::RowMaxima(_) => return,
            VectorOp::RowCofactors(_) | VectorOp::RunningCofactors { .. } => {
                unreachable!("only gradients hold cofactors")
            }
        };
        self.accumulate(a, amount, len);
    }
}
