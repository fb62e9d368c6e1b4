//! A sum along a row or a column of a matrix, as one product of that matrix and a vector.

use optlab_formula::syntax::{Expr, Kind, Loop, Op};

use super::space::{Axis, Linear};
use super::{Local, Lowered, Lowering, Scope, Value};
use crate::model::{Index, VectorOp};

/// A dense matrix is multiplied in full if the sums use at least one entry in this many.
const MAX_WASTE_FACTOR: usize = 4;

/// Adds the factors of `expr`, each with its `*` or `/`, and returns its sign.
fn add_factors<'a>(expr: &'a Expr, factors: &mut Vec<(Op, &'a Expr)>) -> i64 {
    match &expr.kind {
        Kind::Negate(operand) => -add_factors(operand, factors),
        Kind::Chain(first, rest) if matches!(rest[0].0, Op::Multiply | Op::Divide) => {
            rest.iter().fold(add_factors(first, factors), |sign, (op, factor)| match op {
                Op::Multiply => sign * add_factors(factor, factors),
                _ => {
                    factors.push((*op, factor));
                    sign
                }
            })
        }
        _ => {
            factors.push((Op::Multiply, expr));
            1
        }
    }
}

/// For `A[i, j]` where the loop's `index` is j: the name, which of the two indices that is, and the other one.
fn entry_along<'a>(factor: &'a Expr, index: &str) -> Option<(&'a str, usize, &'a Expr)> {
    let Kind::Index(name, indices) = &factor.kind else { return None };
    let side = indices.iter().position(|own| matches!(&own.kind, Kind::Name(own) if own == index))?;
    if indices.len() != 2 {
        return None;
    }
    let other = &indices[1 - side];
    let mut is_free = true;
    other.free_names(&mut |name, _| is_free &= name != index);
    is_free.then_some((&name.text, side, other))
}

impl<'a> Lowering<'a> {
    /// Lowers the sum from `from` to `to` to a matrix–vector product. Each term must be the product of a matrix entry,
    /// of factors that depend only on the loop index, and of factors that do not depend on it.
    pub(super) fn product(
        &mut self,
        looped: &'a Loop,
        from: i64,
        to: i64,
        scope: Scope<'a, '_>,
    ) -> Lowered<Option<Value>> {
        let mut factors = Vec::new();
        let sign = add_factors(&looped.body, &mut factors);
        let entry = |(at, &(op, factor)): (usize, &(Op, &'a Expr))| {
            if op != Op::Multiply {
                return None;
            }
            Some((at, entry_along(factor, &looped.index.text)?))
        };
        let Some((at, (name, side, other))) = factors.iter().enumerate().find_map(entry) else { return Ok(None) };
        let Some(known) = self.known_array(name)?.filter(|known| known.extents.len() == 2) else { return Ok(None) };
        let (along, across) = (known.extents[side], known.extents[1 - side]);
        if from < along.first || to > along.last() || from >= to {
            return Ok(None);
        }
        let width = (to - from + 1) as usize;
        let (_, domain, positions) = self.checked_index(name, other, across, scope)?;
        let matrix = if side == 0 { known.matrix()?.transposed() } else { known.matrix()? };
        if !matrix.is_sparse() && positions.len().saturating_mul(MAX_WASTE_FACTOR * width) < along.len * across.len {
            return Ok(None);
        }

        factors.remove(at);
        let axis = self.space.axes.len();
        let context = self.context.clone();
        self.space.axes.push(Axis::fixed(from, to));
        self.context.axes.push(axis);
        self.context.indices.push((&looped.index.text, Linear::of(axis)));
        let index = Local { name: &looped.index.text, value: Value::Linear(Linear::of(axis)), outer: scope.locals };
        let inside = Scope { locals: Some(&index), ..scope };
        let values: Lowered<Vec<_>> =
            factors.iter().map(|&(op, factor)| Ok((op, self.lower(factor, inside)?))).collect();
        self.context = context;
        let (inner, outer): (Vec<_>, Vec<_>) = values?.into_iter().partition(|it| self.axes(&[&it.1]).contains(&axis));
        if inner.iter().any(|it| self.axes(&[&it.1]) != [axis]) {
            return Ok(None);
        }

        let vector =
            inner.iter().try_fold(Value::whole(1), |all, (op, factor)| self.operate(*op, &all, factor, false))?;
        let own = self.space.domain(vec![axis])?;
        let vector = self.broadcast(&vector, own);
        let vector = self.model.scatter(along.len, vec![(vector, Index::affine(width, from - along.first, 1))]);
        let product = self.model.vector_op(VectorOp::MatrixProduct(matrix), vector, along.len);
        let sums = self.model.gather(product, positions.mapped(-across.first, 1));
        let sums = self.value(domain, sums)?;
        let mut outer = outer.into_iter().chain([(Op::Multiply, Value::whole(sign))]);
        outer.try_fold(sums, |all, (op, factor)| self.operate(op, &all, &factor, false)).map(Some)
    }
}
