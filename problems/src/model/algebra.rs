//! Element-by-element operations, simplified as they are built.
//!
//! Constant factors move outward, where they merge and cost nothing. Sums are never reordered, since
//! that would change what cancels.

use optlab_kernels::math::{Binary, Unary, is_true};

use super::{Model, Node, Op};

/// Whole exponents up to this size become multiplications.
const MAX_MULTIPLIED_POWER: f64 = 64.0;

/// Whether moving a factor of this size is safe: it cannot make a product overflow much earlier.
fn is_moderate(factor: f64) -> bool {
    (1e-30..1e30).contains(&factor.abs())
}

impl Model {
    /// Constant folding: returns a node for `value`, the result of `op` on constants.
    fn fold(&mut self, op: Op, value: f64) -> Node {
        let made = self.entries.len();
        let mut ordinary = true;
        op.for_each_operand(|operand| ordinary &= self.as_constant(operand).is_some_and(|a| a != 0.0 && a.is_finite()));
        // A later factor of the chain rule may bring such a product back into range.
        let is_product = matches!(op, Op::Binary(Binary::Multiply | Binary::Divide, ..));
        if made >= self.first_of_gradient && is_product && ordinary && !value.is_normal() {
            return self.elementwise(op);
        }
        let node = self.constant(value);
        if !value.is_finite() && node.id() == made {
            self.folded.insert(node, op);
        }
        node
    }

    pub fn unary(&mut self, function: Unary, a: Node) -> Node {
        match self.as_constant(a) {
            Some(known) => self.fold(Op::Unary(function, a), function.of(known)),
            None => self.elementwise(Op::Unary(function, a)),
        }
    }

    pub fn binary(&mut self, function: Binary, a: Node, b: Node) -> Node {
        use Binary::*;
        match (function, self.as_constant(a), self.as_constant(b)) {
            (_, Some(k), Some(l)) => self.fold(Op::Binary(function, a, b), function.of(k, l)),
            (LogSumExp, Some(f64::NEG_INFINITY), _) => b,
            (Add, Some(0.0), _) => b,
            (Add | Subtract, _, Some(0.0)) => a,
            (Subtract, Some(0.0), _) => self.neg(b),
            (Add, ..) => self.elementwise(Op::Binary(Add, a.min(b), a.max(b))),
            (Multiply, ..) => self.mul(a, b),
            // A power of two has an exact reciprocal.
            (Divide, _, Some(b)) if is_moderate(b) && b.to_bits() << 12 == 0 => self.scale(1.0 / b, a),
            (Power, _, Some(exponent)) if exponent.abs() <= MAX_MULTIPLIED_POWER && exponent.fract() == 0.0 => {
                self.integer_power(a, exponent as i32)
            }
            (Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            // Powers of constants may be indices, so those must be exact.
            (Power, ..) if self.depends_on_x(a) || self.depends_on_x(b) => {
                self.elementwise(Op::Binary(QuickPower, a, b))
            }
            (And, Some(0.0), _) | (And, _, Some(0.0)) => self.constant(0.0),
            (Or, Some(1.0), _) | (Or, _, Some(1.0)) => self.constant(1.0),
            _ => self.elementwise(Op::Binary(function, a, b)),
        }
    }

    /// `a` where `condition` holds, and otherwise `b`. The branch not taken leaves no NaN in f or g.
    pub fn select(&mut self, condition: Node, a: Node, b: Node) -> Node {
        match self.as_constant(condition) {
            Some(known) if is_true(known) => a,
            Some(_) => b,
            None if a == b => a,
            None => self.elementwise(Op::Select(condition, a, b)),
        }
    }

    pub fn add(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn div(&mut self, a: Node, b: Node) -> Node {
        self.binary(Binary::Divide, a, b)
    }

    pub fn neg(&mut self, a: Node) -> Node {
        self.scale(-1.0, a)
    }

    pub fn scale(&mut self, factor: f64, a: Node) -> Node {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    pub fn mul(&mut self, a: Node, b: Node) -> Node {
        // The order is constants, scalars, tables and the rest, so that what changes least is multiplied first.
        let rank = |node| (self.as_constant(node).is_none(), self.len(node) > 1, self.depends_on_x(node), node);
        let (a, b) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(k), Some(l)) => return self.fold(Op::Binary(Binary::Multiply, a, b), k * l),
            (Some(1.0), _) => return b,
            _ => {}
        }
        let (k, bare_a) = self.constant_factor(a);
        let (l, bare_b) = self.constant_factor(b);
        let (factor, product) = match self.as_constant(a) {
            Some(k) if is_moderate(k * l) => (k * l, bare_b),
            None if is_moderate(k * l) => (k * l, self.bare_product(bare_a, bare_b)),
            _ => return self.elementwise(Op::Binary(Binary::Multiply, a, b)),
        };
        if factor == 1.0 {
            return product;
        }
        let factor = self.constant(factor);
        self.bare_product(factor, product)
    }

    fn bare_product(&mut self, a: Node, b: Node) -> Node {
        let (a, b) = match self.scalar_factor(b) {
            Some((factor, vector)) if self.len(a) == 1 && self.as_constant(factor).is_none() => {
                (self.mul(a, factor), vector)
            }
            _ if self.as_constant(a).is_none() && self.len(a) == self.len(b) => (a.min(b), a.max(b)),
            _ => (a, b),
        };
        self.elementwise(Op::Binary(Binary::Multiply, a, b))
    }

    /// Splits `node` into a constant factor and the rest. A node that does not depend on x is not split.
    pub(super) fn constant_factor(&self, node: Node) -> (f64, Node) {
        match *self.op(node) {
            Op::Binary(Binary::Multiply, factor, rest) if self.depends_on_x(node) => self
                .as_constant(factor)
                .filter(|&factor| is_moderate(factor))
                .map_or((1.0, node), |factor| (factor, rest)),
            _ => (1.0, node),
        }
    }

    /// A vector `node` as a scalar times a vector, if it is such a product.
    pub fn scalar_factor(&self, node: Node) -> Option<(Node, Node)> {
        match *self.op(node) {
            Op::Binary(Binary::Multiply, a, b) if self.len(a) == 1 && self.len(b) > 1 => Some((a, b)),
            _ => None,
        }
    }

    pub(super) fn integer_power(&mut self, base: Node, exponent: i32) -> Node {
        let one = self.constant(1.0);
        let (factor, base) = match self.constant_factor(base) {
            (factor, rest) if is_moderate(libm::pow(factor, exponent.into())) => (factor, rest),
            _ => (1.0, base),
        };
        let power = match exponent {
            0 => one,
            1 => base,
            ..0 => {
                let positive = self.integer_power(base, -exponent);
                self.div(one, positive)
            }
            _ => {
                let rest = self.integer_power(base, if exponent % 2 == 0 { exponent / 2 } else { exponent - 1 });
                let power = self.mul(rest, if exponent % 2 == 0 { rest } else { base });
                // A factor that has moved out may leave `base` unused, and so without an adjoint.
                if self.constant_factor(base).0 == 1.0 {
                    self.powers.entry(power).or_insert((base, exponent));
                }
                power
            }
        };
        self.scale(libm::pow(factor, exponent.into()), power)
    }
}
