//! The gradient at ties of nested nonsmooth functions.
//!
//! At a tie, `abs`, `min` and `max` take half the derivative of each side. That gives the mean of the gradients on two
//! opposite sides of x, which is the gradient if f is smooth. It fails if one such function is nested in another, or is
//! combined with `if` or `sign`. Then each tie is decided as it is at a nearby point, on one side and then on the
//! other, and the two gradients are averaged.

use optlab_base::Result;
use optlab_kernels::math::{Binary, Unary};

use super::evaluation::{Evaluation, Graph, compared_operands};
use super::extended::ExtendedFloat;
use super::magnitudes::ScalarProbe;
use crate::hashing::HashSet;
use crate::model::Op;

/// The distance to the nearby points, relative to each element of x.
const STEP: f64 = 1e-9;

pub(super) struct Ties {
    count: ScalarProbe,
}

fn has_nested_ties(Graph { model, objective, .. }: &Graph) -> bool {
    let mut after_kink = HashSet::default();
    let mut decides = false;
    for node in model.reachable([*objective], |node| model.depends_on_x(node)) {
        let op = model.op(node);
        let mut follows = false;
        op.for_each_operand(|operand| follows |= after_kink.contains(&operand));
        let is_kink = model.depends_on_x(node)
            && matches!(op, Op::Unary(Unary::Abs, _) | Op::Binary(Binary::Min | Binary::Max, ..));
        if is_kink && follows {
            return true;
        }
        if is_kink || follows {
            after_kink.insert(node);
        }
        decides |= compared_operands(model, node).is_some();
    }
    decides && !after_kink.is_empty()
}

/// A point near `x`. The direction is irregular, so that it breaks ties between elements.
fn nearby_point(x: &[f64], sign: f64) -> Vec<f64> {
    let moved = |(at, x): (usize, &f64)| {
        let size = if *x == 0.0 { 1.0 } else { x.abs() };
        x + sign * STEP * size * (2.0 + Unary::Sin.of(1.0 + at as f64))
    };
    x.iter().enumerate().map(moved).collect()
}

/// The gradient with ties decided as at `near`, unless it is not finite or f jumps on the way there.
fn one_side(graph: &Graph, x: &[f64], f: f64, near: &[f64]) -> Option<Vec<ExtendedFloat>> {
    let decisions = Evaluation::new(graph, near).run().ok()?.decisions(graph);
    let mut evaluation = Evaluation::new(graph, x);
    evaluation.at_ties = Some(&decisions);
    let computed = evaluation.run().ok()?;
    // The tolerance allows for a few hundred rounding errors in f.
    let is_continuous = (f64::from(computed.at(graph.objective, 0)) - f).abs() <= 1e-13 * f.abs();
    Some(computed.g).filter(|g| is_continuous && g.iter().all(|&g| f64::from(g).is_finite()))
}

impl Ties {
    /// Returns `None` if taking half of each side is always right for this graph.
    pub fn of(graph: &mut Graph) -> Result<Option<Self>> {
        if !has_nested_ties(graph) {
            return Ok(None);
        }
        let Graph { model, nodes, .. } = graph;
        let zero = model.constant(0.0);
        let pairs =
            nodes.iter().filter_map(|&node| compared_operands(model, node)).map(|(a, b)| (a, b.unwrap_or(zero)));
        let mut pairs: Vec<_> = pairs.map(|(a, b)| (a.min(b), a.max(b))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let ties = pairs.into_iter().map(|(a, b)| model.binary(Binary::Equal, a, b)).collect();
        Ok(Some(Self { count: ScalarProbe::summing(model, ties)? }))
    }

    /// Returns whether there was a tie to resolve. If so, `g` has been overwritten.
    pub fn resolve(&mut self, graph: &Graph, x: &[f64], g: &mut [f64]) -> bool {
        let count = self.count.read(x);
        // A tie that persists nearby, as from a row of zeros in the data, needs no decision.
        if count == 0.0 || self.count.read(&nearby_point(x, 1.0)) == count {
            return false;
        }
        let Ok(f) = Evaluation::new(graph, x).run().map(|computed| computed.at(graph.objective, 0).into()) else {
            return false;
        };
        let compared_operands: Vec<_> =
            [1.0, -1.0].into_iter().filter_map(|sign| one_side(graph, x, f, &nearby_point(x, sign))).collect();
        let Some((first, last)) = compared_operands.first().zip(compared_operands.last()) else { return false };
        for (g, (&first, &last)) in g.iter_mut().zip(first.iter().zip(last)) {
            *g = ((first + last) * 0.5.into()).into();
        }
        true
    }
}
