//! Arithmetic on values, which stays symbolic while it is linear in the indices.

use optlab_base::Error;
use optlab_formula::meaning::{Binary, Unary, is_true, operator};
use optlab_formula::syntax::Op;

use super::space::{AxisId, DomainId, Linear, MAX_WHOLE, SCALAR};
use super::{Interrupt, Lowered, Lowering, Value};
use crate::model::Node;
use crate::program::Compiler;

impl Value {
    pub(super) fn whole(value: i64) -> Self {
        Self::Linear(Linear::whole(value))
    }

    pub(super) fn as_whole(&self) -> Option<i64> {
        if let Self::Linear(linear) = self { linear.as_whole() } else { None }
    }
}

impl Lowering<'_> {
    pub(super) fn constant(&mut self, value: f64) -> Value {
        let whole = (value as i64).clamp(-MAX_WHOLE, MAX_WHOLE);
        let exact = (whole as f64).to_bits() == value.to_bits();
        if exact { Value::whole(whole) } else { Value::Broadcast(SCALAR, self.model.constant(value)) }
    }

    pub(super) fn constant_value(&self, value: &Value) -> Option<f64> {
        match value {
            Value::Linear(linear) => linear.as_whole().map(|whole| whole as f64),
            Value::Broadcast(_, node) => self.model.as_constant(*node),
        }
    }

    pub(super) fn depends_on_x(&self, value: &Value) -> bool {
        matches!(value, Value::Broadcast(_, node) if self.model.depends_on_x(*node))
    }

    /// The indices on which the `values` depend.
    pub(super) fn axes(&self, values: &[&Value]) -> Vec<AxisId> {
        let axes = |value: &&Value| match value {
            Value::Linear(linear) => linear.terms.iter().map(|term| term.0).collect(),
            Value::Broadcast(domain, _) => self.space.axes_of(*domain).to_vec(),
        };
        values.iter().flat_map(axes).collect()
    }

    pub(super) fn domain(&mut self, values: &[&Value]) -> Lowered<DomainId> {
        Ok(self.space.domain(self.axes(values))?)
    }

    /// Broadcasts `value` to `domain`, which must include all its indices.
    pub(super) fn broadcast(&mut self, value: &Value, domain: DomainId) -> Node {
        if !matches!(value, Value::Broadcast(own, _) if [domain, SCALAR].contains(own)) && value.as_whole().is_none() {
            self.rows_made += self.space.rows(domain).1.len();
        }
        match value {
            Value::Linear(linear) => self.model.index_values(self.space.values(domain, linear)),
            Value::Broadcast(own, node) => self.model.gather(*node, self.space.projection(domain, *own)),
        }
    }

    /// The value that `node` holds over `domain`. A single number that does not depend on x is computed now.
    pub(super) fn value(&mut self, domain: DomainId, node: Node) -> Lowered {
        self.origins.spread_over(node, domain);
        Ok(match self.model.as_constant(node) {
            Some(known) => self.constant(known),
            None if self.model.len(node) > 1 => Value::Broadcast(domain, node),
            None if self.model.depends_on_x(node) => Value::Broadcast(SCALAR, node),
            None => {
                let values = Compiler::evaluate_constant(&self.model, node, &mut self.budget)?;
                self.constant(values[0])
            }
        })
    }

    pub(super) fn unary(&mut self, function: Unary, a: &Value) -> Lowered {
        if function == Unary::Floor && matches!(a, Value::Linear(_)) {
            return Ok(a.clone());
        }
        let domain = self.domain(&[a])?;
        let a = self.broadcast(a, domain);
        let node = self.model.unary(function, a);
        self.value(domain, node)
    }

    pub(super) fn select(&mut self, condition: &Value, a: &Value, b: &Value) -> Lowered {
        if let Some(known) = self.constant_value(condition) {
            return Ok(if is_true(known) { a } else { b }.clone());
        }
        let domain = self.domain(&[condition, a, b])?;
        let [condition, a, b] = [condition, a, b].map(|value| self.broadcast(value, domain));
        let node = self.model.select(condition, a, b);
        self.value(domain, node)
    }

    /// With `whole`, division rounds down.
    pub(super) fn operate(&mut self, op: Op, a: &Value, b: &Value, whole: bool) -> Lowered {
        if whole && op == Op::Divide {
            return self.divide_down(a, b);
        }
        let (function, a, b) = operator(op, a, b);
        self.binary(function, a, b)
    }

    /// `floor`, but a value that is within four rounding errors below an integer, such as `1/49*49`, counts as that
    /// integer.
    pub(super) fn round_down(&mut self, value: &Value) -> Lowered {
        if matches!(value, Value::Linear(_)) {
            return Ok(value.clone());
        }
        let (relative, most) = (self.constant(4.0 * f64::EPSILON), self.constant(1e-4));
        let size = self.unary(Unary::Abs, value)?;
        let slack = self.binary(Binary::Multiply, &size, &relative)?;
        let slack = self.binary(Binary::Min, &slack, &most)?;
        let raised = self.binary(Binary::Add, value, &slack)?;
        self.unary(Unary::Floor, &raised)
    }

    fn divide_down(&mut self, a: &Value, b: &Value) -> Lowered {
        if let (Value::Linear(a), Some(b)) = (a, b.as_whole())
            && let Some(quotient) = a.divided(b)
        {
            return Ok(Value::Linear(quotient));
        }
        let quotient = self.binary(Binary::Divide, a, b)?;
        self.unary(Unary::Floor, &quotient)
    }

    /// A function that is called by its name.
    pub(super) fn function(&mut self, function: Binary, a: &Value, b: &Value) -> Lowered {
        if function == Binary::Chebyshev {
            let range_error =
                |degree: &str| Error::new(format!("cheb has no degree {degree}")).fix("use degrees 0, 1, 2, …");
            self.integer_values(a, 0..=u32::MAX.into(), "the degree of cheb", &range_error)?;
        }
        self.binary(function, a, b)
    }

    pub(super) fn binary(&mut self, function: Binary, a: &Value, b: &Value) -> Lowered {
        if let (Value::Linear(a), Value::Linear(b)) = (a, b)
            && let Some(linear) = self.linear(function, a, b)?.filter(|linear| self.space.interval(linear).is_some())
        {
            return Ok(Value::Linear(linear));
        }
        let domain = self.domain(&[a, b])?;
        let (a, b) = (self.broadcast(a, domain), self.broadcast(b, domain));
        let node = self.model.binary(function, a, b);
        self.value(domain, node)
    }

    /// The result, if it is linear too.
    fn linear(&self, function: Binary, a: &Linear, b: &Linear) -> Lowered<Option<Linear>> {
        let zero = Linear::whole(0);
        let holds = |test: fn(i64) -> bool| a.plus(-1, b).map_or(Ok(None), |difference| self.decide(&difference, test));
        let truth = |test| Ok(holds(test)?.map(|holds| Linear::whole(holds.into())));
        match (function, a.as_whole(), b.as_whole()) {
            (Binary::Add, ..) => Ok(a.plus(1, b)),
            (Binary::Subtract, ..) => Ok(a.plus(-1, b)),
            (Binary::Multiply, Some(a), _) => Ok(zero.plus(a, b)),
            (Binary::Multiply, _, Some(b)) => Ok(zero.plus(b, a)),
            (Binary::Divide, _, Some(b @ 1..)) if a.constant % b == 0 => Ok(a.divided(b)),
            (Binary::Less, ..) => truth(|difference| difference < 0),
            (Binary::LessEqual, ..) => truth(|difference| difference <= 0),
            (Binary::Equal, ..) => truth(|difference| difference == 0),
            (Binary::NotEqual, ..) => truth(|difference| difference != 0),
            (Binary::Min | Binary::Max, ..) => {
                // A tie may count either way.
                let never_less = a
                    .plus(-1, b)
                    .and_then(|difference| self.space.interval(&difference))
                    .is_some_and(|(low, _)| low >= 0);
                let a_is_less = if never_less { Some(false) } else { holds(|difference| difference <= 0)? };
                Ok(a_is_less.map(|a_is_less| if a_is_less == (function == Binary::Min) { a } else { b }.clone()))
            }
            _ => Ok(None),
        }
    }

    /// The result of `test`, which looks only at a sign, if it is the same for all values of `linear`. If splitting the
    /// loop would make it so, returns [`Interrupt::Split`].
    fn decide(&self, linear: &Linear, test: fn(i64) -> bool) -> Lowered<Option<bool>> {
        let Some((low, high)) = self.space.interval(linear) else { return Ok(None) };
        if (low.signum()..=high.signum()).all(|sign| test(sign) == test(low)) {
            return Ok(Some(test(low)));
        }
        match *linear.terms {
            [(axis, factor)] if self.context.splittable == Some(axis) => {
                let root = -linear.constant / factor;
                let at = |index: i64| test(linear.constant + factor * index);
                let range = self.space.axes[axis].low + 1..=self.space.axes[axis].high;
                match (root..=root + 1).find(|index| range.contains(index) && at(*index) != at(index - 1)) {
                    Some(at) => Err(Interrupt::Split { axis, at }),
                    None => Ok(None),
                }
            }
            _ => Ok(None),
        }
    }
}
